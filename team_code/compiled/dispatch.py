"""What `@compiled` makes of a function."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from team_code.compiled.machine_code import MachineCode
from team_code.compiled.notice import announce
from team_code.compiled.pipeline import LinkingCompiler, emit
from team_code.compiled.store import StoredCode

Arguments = tuple[Any, ...]  # numba's type of each

# Each kernel and argument types that this process has called, in the order of the first calls.
CALLED: list[tuple["Kernel", Arguments]] = []

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp"},
    "no_cfunc_wrapper": True,
}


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


class _Callee(CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels see it. It has no machine code of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = _OPTIONS | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=LinkingCompiler)

    def add_overload(self, result: Any) -> None:
        key = object()  # numba finds a callee's code by its entry point, which this one lacks
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python sees it. `linked` has its code for each tuple of argument types."""

    only_loops = False  # whether an optional kernel that has no code yet runs as Python

    def __init__(self, function: Callable[..., Any], optional: bool = False) -> None:
        super().__init__(function, targetoptions=_OPTIONS, pipeline_class=LinkingCompiler)
        self.optional = optional
        self.typingctx._remove_global(self)  # so that numba asks for `_numba_type_`
        self.linked: dict[Arguments, Any] = {}

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)

    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def compile(self, arguments: Arguments) -> Any:
        """The code for these argument types. numba calls this when it meets new ones."""
        with global_compiler_lock:
            if arguments not in self.linked:
                stored = StoredCode(self.py_func, arguments)
                if not (code := stored.load()):
                    if self.optional and Kernel.only_loops:
                        return self.py_func
                    announce()
                    with stored.locked(wait=True):
                        code = self._code(arguments, stored)
                self.linked[arguments] = code.link(self.py_func)
                self._insert([each._code for each in arguments], self.linked[arguments], False)
                CALLED.append((self, arguments))
            return self.linked[arguments]

    def compile_ahead(self, arguments: Arguments) -> None:
        """Put the code into the cache, unless it is there or another process is at it."""
        stored = StoredCode(self.py_func, arguments)
        if not stored.load():
            with global_compiler_lock, stored.locked(wait=False) as taken:
                if taken:
                    self._code(arguments, stored)

    def _code(self, arguments: Arguments, stored: StoredCode) -> MachineCode:
        if code := stored.load():  # the last holder of the lock compiled it
            return code
        with _no_collection():
            code = emit(self._compiler.compile(arguments, None))
        stored.save(code)
        return code
