"""The decorators for kernels: per-sample loops, and the steps that join them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile `function` with numba on its first call, and keep the machine code on disk.

    Where no cache can be written, each process compiles afresh. With `NUMBA_DISABLE_JIT=1` the
    function stays plain Python, for a debugger.
    """
    return _kernel(function, optional=False)


def compilable(function: Function) -> Function:
    """As `compiled`, for a function that is quick enough as Python to read one ECG.

    A command that reads only a few does not wait for it to be compiled. So it must give the same
    result either way: as Python, it may neither divide by zero nor take `int` of NaN.
    """
    return _kernel(function, optional=True)


def _kernel(function: Function, *, optional: bool) -> Function:
    import numba  # here, so that a command without kernels can import `notice`

    from team_code.compiled.dispatch import Kernel

    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, Kernel(function, optional=optional))
