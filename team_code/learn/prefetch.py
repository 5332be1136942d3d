"""A hint to the processor, for a kernel that walks through more memory than its cache holds."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, type_callable

from team_code.arrays import Array

_READ, _LOCALITY, _DATA = 0, 3, 1  # the arguments of LLVM's prefetch, after the address


def prefetch(array: Array, index: int) -> None:
    """Start to fetch `array[index]`, and do not wait for it. An index past the end does no harm."""


@type_callable(prefetch)  # type: ignore[untyped-decorator]
def _type(_context: Any) -> Any:
    return lambda array, index: types.none


@lower_builtin(prefetch, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.bitcast(builder.gep(start, [arguments[1]]), ir.IntType(8).as_pointer())
    values = [address, *map(ir.IntType(32), (_READ, _LOCALITY, _DATA))]
    kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    builder.call(builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), values)
    return context.get_dummy_value()
