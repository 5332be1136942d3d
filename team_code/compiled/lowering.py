"""From numba's typed statements to LLVM instructions, with plain loops and few reference counts.

numba counts a reference whenever a variable takes an array or a view. Each count is an atomic
call, which also keeps the loop around it from being optimised. Here the statement that makes an
array holds it until the function returns, as the caller holds the arguments, so variables only
borrow. A function that makes arrays inside a loop counts as numba does, and so frees each in time.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.datamodel import default_manager
from numba.core.lowering import Lower
from numba.core.postproc import PostProcessor
from numba.core.runtime.context import NRTContext

from team_code.compiled.shortcuts import field

_INDEXING = {"getitem", "static_getitem"}
_PASSING_ON = {"build_tuple", "cast", "pair_first"}
_TAKING_PARTS = {"getattr", "exhaust_iter", "getiter", "iternext", *_INDEXING}
_WITH_PARTS = (types.Array, types.BaseTuple, types.ArrayIterator, types.UniTupleIter)


class _NoCounts(NRTContext):  # type: ignore[misc]
    def _call_incref_decref(self, *_: object) -> None:
        pass


@cache
def _has_references(kind: Any) -> bool:
    return bool(default_manager[kind].contains_nrt_meminfo())


def _is_basic(index: Any) -> bool:
    """Whether indexing gives a view, and not a copy."""
    members = index.types if isinstance(index, types.BaseTuple) else [index]
    return all(isinstance(each, types.Integer | types.SliceType) for each in members)


class KernelLower(Lower):  # type: ignore[misc]
    """Lowers one function. `_holders` has a slot for each statement that makes an array."""

    context: Any

    def init(self) -> None:
        blocks = self.func_ir.blocks
        loops = compute_cfg_from_blocks(blocks).loops().values()
        made = {
            statement: label
            for label, block in blocks.items()
            for statement in block.find_insts(ir.Assign)
            if self._is_counted(statement) and not self._borrows(statement)
        }
        repeats = any(label in loop.body for label in made.values() for loop in loops)
        self._counts = repeats or self.func_ir.is_generator
        self._holders: dict[Any, Any] = {} if self._counts else dict.fromkeys(made)
        self._is_long = bool(made) or len(loops) > 1
        self._borrowing = self.context.subtarget(nrt=_NoCounts(self.context, True))
        if self._counts:
            PostProcessor(self.func_ir).run(emit_dels=True)
        super().init()

    def _is_counted(self, statement: Any) -> bool:
        return _has_references(self.typeof(statement.target.name))

    def _borrows(self, statement: Any) -> bool:
        """Whether an assignment is sure to take no arrays but those of other variables."""
        value, kind = statement.value, self.typeof(statement.target.name)
        if not isinstance(value, ir.Expr) or value.op in _PASSING_ON:
            return True
        if value.op not in _TAKING_PARTS:
            return False
        whole = self.typeof(value.value.name)
        if isinstance(whole, types.Array) and value.op in _INDEXING:
            signature = self.fndesc.calltypes.get(value)
            return signature is not None and _is_basic(signature.args[1])
        if isinstance(whole, types.Array) and value.op == "getattr":
            return value.attr == "T" or isinstance(kind, types.BoundFunction)
        return isinstance(whole, _WITH_PARTS)

    @contextmanager
    def _uncounted(self) -> Iterator[None]:
        counting = self.context
        self.context = counting if self._counts else self._borrowing
        yield
        self.context = counting

    def pre_lower(self) -> None:
        super().pre_lower()
        if self._is_long:  # a call costs it little, and LLVM would optimise it again in each caller
            self.function.attributes.add("noinline")
        for statement in self._holders:
            kind = self.context.get_value_type(self.typeof(statement.target.name))
            self._holders[statement] = cgutils.alloca_once(self.builder, kind)

    def lower_assign(self, kind: Any, statement: Any) -> Any:
        if statement in self._holders:
            value = super().lower_assign(kind, statement)
            self.builder.store(value, self._holders[statement])
            return value
        if not self._is_counted(statement):
            return super().lower_assign(kind, statement)
        with self._uncounted():
            return super().lower_assign(kind, statement)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        with self._uncounted():
            super().storevar(value, name)

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """A variable's slot. numba would ask LLVM for its size, which only a debugger needs."""
        return cgutils.alloca_once(self.builder, kind, name=name)

    def lower_inst(self, statement: Any) -> None:
        if isinstance(statement, ir.Return) and not self._counts:
            self.incref(self.typeof(statement.value.name), self.loadvar(statement.value.name))
            for maker, holder in self._holders.items():
                self.decref(self.typeof(maker.target.name), self.builder.load(holder))
        super().lower_inst(statement)

    def lower_expr(self, kind: Any, expression: Any) -> Any:
        """Loops over a range and the shapes of arrays, in a tenth of numba's instructions."""
        if expression.op not in {"getattr", "getiter", "iternext", "pair_first", "pair_second"}:
            return super().lower_expr(kind, expression)
        name = expression.value.name
        whole = self.typeof(name)
        match whole, expression.op:
            case types.Array(), "getattr" if expression.attr == "shape":
                own, value = types.UniTuple(types.intp, whole.ndim), self._field(name, "shape")
            case types.RangeType(), "getiter":
                own, value = whole.iterator_type, self._start(name)
            case types.RangeIteratorType(), "iternext":
                own, value = types.Pair(whole.yield_type, types.boolean), self._advance(name)
            case types.Pair(first_type=types.Integer()), "pair_first":
                own, value = whole.first_type, self._field(name, "first")
            case types.Pair(), "pair_second":
                own, value = whole.second_type, self._field(name, "second")
            case _:
                return super().lower_expr(kind, expression)
        return self.context.cast(self.builder, value, own, kind)

    def _field(self, variable: str, name: str) -> Any:
        kind, value = self.typeof(variable), self.loadvar(variable)
        return field(self.context, self.builder, kind, value, name)

    def _start(self, span: str) -> Any:
        """numba's iterator over a range, but for its count, which `_advance` does not use."""
        start, stop, step = cgutils.unpack_tuple(self.builder, self.loadvar(span), 3)
        with cgutils.if_zero(self.builder, step):
            self.return_exception(ValueError, ("range() arg 3 must not be zero",))
        index = cgutils.alloca_once_value(self.builder, start)
        return cgutils.make_anonymous_struct(self.builder, [index, stop, step, index])

    def _advance(self, iterator: str) -> Any:
        builder = self.builder
        slot, stop, step = cgutils.unpack_tuple(builder, self.loadvar(iterator), 3)
        index = builder.load(slot)
        builder.store(builder.add(index, step, flags=["nsw"]), slot)
        rising = builder.icmp_signed(">", step, step.type(0))
        below, above = (builder.icmp_signed(order, index, stop) for order in "<>")
        return cgutils.make_anonymous_struct(builder, [index, builder.select(rising, below, above)])
