"""What `@compiled` and `@compilable` make of a function."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar, Literal

from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher

from team_code.compiled.machine_code import MachineCode
from team_code.compiled.notice import announce
from team_code.compiled.store import StoredCode

Arguments = tuple[Any, ...]  # numba's type of each
# Which of the `@compilable` kernels run as Python. "uncached" ones have no machine code yet.
Interpreted = Literal["none", "uncached", "all"]

# Each kernel and argument types whose machine code has been called, in the order of first calls.
CALLED: list[tuple["Kernel", Arguments]] = []
_OPTIONAL: list["Kernel"] = []


class NeedsMachineCodeError(Exception):
    """Run as Python, a kernel failed at something that machine code does, such as `1 / 0.0`."""


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes millions of objects, which need not be searched for cycles meanwhile."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python sees it. `linked` has its code for each tuple of argument types."""

    interpreted: ClassVar[Interpreted] = "none"

    def __init__(self, function: Callable[..., Any], *, optional: bool) -> None:
        super().__init__(function, targetoptions={"nopython": True})
        self.typingctx._remove_global(self)  # so that numba asks for `_numba_type_`
        self.optional = optional
        self.linked: dict[Arguments, Any] = {}
        if optional:
            _OPTIONAL.append(self)

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)

    @cached_property
    def _callee(self) -> Any:
        from team_code.compiled.pipeline import Callee  # here, as only compiling needs it

        return Callee(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def compile(self, arguments: Arguments) -> Any:
        """What to run for these argument types. numba calls this when it meets new ones."""
        with global_compiler_lock:
            if arguments not in self.linked:
                stored = StoredCode(self.py_func, arguments)
                code, rule = stored.load(), Kernel.interpreted if self.optional else "none"
                if rule == "all" or (rule == "uncached" and not code):
                    self.__class__ = _AsPython
                    return self._call_again
                if not code:
                    announce()
                    with stored.locked(wait=True):
                        code = self._code(arguments, stored)
                self.linked[arguments] = code.link(self.py_func)
            if (self, arguments) not in CALLED:
                self._insert([each._code for each in arguments], self.linked[arguments], False)
                CALLED.append((self, arguments))
            return self.linked[arguments]

    def _call_again(self, *values: Any) -> Any:
        return self(*(each.value if isinstance(each, OmittedArg) else each for each in values))

    def compile_ahead(self, arguments: Arguments) -> None:
        """Put the code into the cache, unless it is there or another process is at it."""
        stored = StoredCode(self.py_func, arguments)
        if not stored.load():
            with global_compiler_lock, stored.locked(wait=False) as taken:
                if taken:
                    self._code(arguments, stored)

    def _code(self, arguments: Arguments, stored: StoredCode) -> MachineCode:
        from team_code.compiled.emit import emit

        if code := stored.load():  # the last holder of the lock compiled it
            return code
        with _no_collection():
            self._callee.compile(arguments)
            code = emit(self._callee.overloads[arguments])
        stored.save(code)
        return code


class _AsPython(Kernel):
    """What a kernel turns into while it runs as Python. A plain `Kernel` is called from C."""

    def __call__(self, *values: Any, **named: Any) -> Any:
        try:
            return self.py_func(*values, **named)
        except (ArithmeticError, IndexError, ValueError) as error:
            raise NeedsMachineCodeError(self.__name__) from error


@contextmanager
def interpreting(which: Interpreted) -> Iterator[None]:
    """Within the block, run those `@compilable` kernels as Python. It holds for every thread."""
    Kernel.interpreted = which
    for kernel in _OPTIONAL if which == "all" else ():
        kernel.__class__ = _AsPython
    try:
        yield
    finally:
        Kernel.interpreted = "none"
        for kernel in _OPTIONAL:
            kernel.__class__ = Kernel


def forget_calls() -> None:
    """Empty `CALLED`, and have each kernel enter itself again when it is next called."""
    for kernel, _ in CALLED:
        kernel._clear()
    CALLED.clear()
