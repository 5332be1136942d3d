"""The one decorator for per-sample loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from team_code.caching import cache_root, is_writable, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp"}


def compiled(function: Function) -> Function:
    """Compile `function` with numba on its first call, and keep the machine code on disk.

    numba notices a change to the function's own file, but not to a constant or a function that it
    imports. So each module's cache folder is named for the digest of all that it imports. Where
    no cache can be written, each process compiles afresh.
    """
    folder = cache_root() / "compiled" / source_digest(function.__module__)
    compile_ = numba.njit(
        cache=is_writable(folder), nogil=True, error_model="numpy", fastmath=_FAST_MATH
    )
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = usual
