"""What kernels do most, typed and written as LLVM instructions directly.

numba builds `np.zeros`, `min` and the like from Python functions, which it compiles anew in each
process, and it takes some fifty instructions to index an array. Each shortcut here is given the
types of a call's arguments, and returns a signature and the writer of its instructions, or None
to leave the call to numba. Results are the same as numba's.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numba.core import cgutils, types, typing
from numba.core.datamodel import models, register_default
from numba.core.registry import cpu_target
from numba.core.typing.npydecl import parse_dtype
from numba.cpython.builtins import do_minmax
from numba.np.arrayobj import populate_array

Shortcut = tuple[Any, Callable[..., Any]] | None
_REAL = (types.Integer, types.Float, types.Boolean)
_ALIGNMENT_BYTES = 64  # of a cache line, and of the widest vector


def field(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    """A field of one of numba's structures, such as the shape of an array."""
    return builder.extract_value(value, context.data_model_manager[kind].get_field_position(name))


def _members(kind: Any) -> Sequence[Any]:
    return kind.types if isinstance(kind, types.BaseTuple) else [kind]


def _are_integers(kind: Any) -> bool:
    return all(isinstance(member, types.Integer) for member in _members(kind))


def _integers(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """An index or a shape, as one machine word for each axis."""
    values = cgutils.unpack_tuple(builder, value) if isinstance(kind, types.BaseTuple) else [value]
    pairs = zip(values, _members(kind), strict=True)
    return [context.cast(builder, each, member, types.intp) for each, member in pairs]


def _is_element(array: Any, index: Any) -> bool:
    plain = isinstance(array, types.Array) and array.layout == "C" and array.aligned
    whole = plain and _are_integers(index) and len(_members(index)) == array.ndim > 0
    return whole and isinstance(array.dtype, _REAL)


def _address(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    """Of the element at an index. A negative index counts from the end."""
    (array, index), offset = signature.args[:2], None
    shape = field(context, builder, array, values[0], "shape")
    for axis, position in enumerate(_integers(context, builder, index, values[1])):
        length, at = builder.extract_value(shape, axis), position
        if _members(index)[axis].signed:
            negative = builder.icmp_signed("<", position, position.type(0))
            at = builder.select(negative, builder.add(position, length), position)
        offset = builder.add(builder.mul(offset, length), at) if axis else at
    return builder.gep(field(context, builder, array, values[0], "data"), [offset], inbounds=True)


def _get(array: Any, index: Any) -> Shortcut:
    def write(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        address = _address(context, builder, signature, values)
        return context.unpack_value(builder, array.dtype, address)

    return (array.dtype(array, index), write) if _is_element(array, index) else None


def _set(array: Any, index: Any, value: Any) -> Shortcut:
    def write(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        address = _address(context, builder, signature, values)
        context.pack_value(builder, array.dtype, values[2], address)

    fits = _is_element(array, index) and array.mutable and isinstance(value, _REAL)
    return (types.none(array, index, array.dtype), write) if fits else None


def _length(array: Any) -> Shortcut:
    def write(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        return builder.extract_value(field(context, builder, array, values[0], "shape"), 0)

    return (types.intp(array), write) if isinstance(array, types.Array) and array.ndim else None


def _extreme(beats: Callable[..., Any], *numbers: Any) -> Shortcut:
    def write(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        return do_minmax(context, builder, numbers, values, beats)

    if len(numbers) < 2 or not all(isinstance(each, _REAL) for each in numbers):
        return None
    common = cpu_target.typing_context.unify_types(*numbers)
    return common(*numbers), write


def _truncated(number: Any) -> Shortcut:
    def write(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        return context.cast(builder, values[0], number, result)

    result = number if isinstance(number, types.Integer) else types.intp
    return (result(number), write) if isinstance(number, _REAL) else None


def _allocated(context: Any, builder: Any, kind: Any, shape: Sequence[Any]) -> Any:
    """A new array, as numba's structure."""
    element = context.get_data_type(kind.dtype)
    sizes = [cgutils.intp_t(context.get_abi_sizeof(element))]  # in bytes, from the last axis
    wrong = cgutils.false_bit
    for length in reversed(shape):
        product = builder.smul_with_overflow(sizes[-1], length)
        sizes.append(builder.extract_value(product, 0))
        negative = builder.icmp_signed("<", length, length.type(0))
        wrong = builder.or_(wrong, builder.or_(negative, builder.extract_value(product, 1)))
    with builder.if_then(wrong, likely=False):
        context.call_conv.return_user_exc(builder, ValueError, ("no array can have that shape",))
    memory = context.nrt.meminfo_alloc_aligned(builder, sizes[-1], _ALIGNMENT_BYTES)
    data = builder.bitcast(context.nrt.meminfo_data(builder, memory), element.as_pointer())
    array = context.make_array(kind)(context, builder)
    return populate_array(array, data, shape, sizes[-2::-1], sizes[0], memory)


def _filled(context: Any, builder: Any, kind: Any, shape: Sequence[Any], value: Any) -> Any:
    array = _allocated(context, builder, kind, shape)
    data = array.data
    if value is not None:
        with cgutils.for_range(builder, array.nitems) as loop:
            context.pack_value(builder, kind.dtype, value, builder.gep(data, [loop.index]))
    return array._getvalue()


def _new(fill: int | None, shape: Any, *dtype: Any) -> Shortcut:
    """`np.empty`, `np.zeros` and `np.ones`."""

    def write(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        value = None if fill is None else context.get_constant(element, fill)
        return _filled(context, builder, kind, _integers(context, builder, shape, values[0]), value)

    element = parse_dtype(dtype[0]) if dtype else types.float64
    if not (_are_integers(shape) and isinstance(element, _REAL)):
        return None
    kind = types.Array(element, len(_members(shape)), "C")
    return kind(shape, *dtype), write


def _full(shape: Any, value: Any, *dtype: Any) -> Shortcut:
    def write(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        lengths = _integers(context, builder, shape, values[0])
        return _filled(context, builder, kind, lengths, values[1])

    element = parse_dtype(dtype[0]) if dtype else value
    if not (_are_integers(shape) and isinstance(element, _REAL) and isinstance(value, _REAL)):
        return None
    kind = types.Array(element, len(_members(shape)), "C")
    return kind(shape, element, *dtype), write


_SHORTCUTS: dict[object, Callable[..., Shortcut]] = {
    operator.getitem: _get,
    operator.setitem: _set,
    len: _length,
    min: partial(_extreme, operator.lt),
    max: partial(_extreme, operator.gt),
    int: _truncated,
    np.empty: partial(_new, None),
    np.zeros: partial(_new, 0),
    np.ones: partial(_new, 1),
    np.full: _full,
}


class _Function(types.Function):  # type: ignore[misc]
    """A function that numba knows. It tries the shortcut first, and types each call only once."""

    def __init__(self, templates: Sequence[Any]) -> None:
        super().__init__(templates)
        self._known: dict[tuple[Any, ...], Any] = {}

    def get_call_type(self, context: Any, arguments: Sequence[Any], named: dict[str, Any]) -> Any:
        call = (*arguments, *dict(named).items())
        if call not in self._known:
            quick = None if named else self._shortcut(arguments)
            self._known[call] = quick or super().get_call_type(context, arguments, named)
        return self._known[call]

    def _shortcut(self, arguments: Sequence[Any]) -> Any:
        shortcut = _SHORTCUTS.get(self.typing_key)
        if not (found := shortcut and shortcut(*map(types.unliteral, arguments))):
            return None
        signature, write = found
        self._impl_keys[signature.args] = write
        cpu_target.target_context.insert_func_defn([(write, write, signature.args)])
        return signature


register_default(_Function)(models.OpaqueModel)
_with_shortcut = cache(_Function)


class Typing(typing.Context):  # type: ignore[misc]
    """numba's rules of typing, with the shortcuts. Other users of numba do not see these."""

    def __init__(self) -> None:
        self.__dict__ = vars(cpu_target.typing_context)  # one state: what is registered, and so on

    def resolve_value_type(self, value: object) -> Any:
        kind = super().resolve_value_type(value)
        return _with_shortcut(kind.templates) if type(kind) is types.Function else kind
