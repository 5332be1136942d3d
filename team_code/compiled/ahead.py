"""Compiling on the other cores what a first run is about to need.

A kernel's argument types are only known when it is called, so `signatures.json` lists them in the
order of their first calls. Helper processes work through the list from its end, until they meet
the main process. The list only saves time: whatever it lacks is compiled when it is called.
`make signatures` rewrites it.
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Literal

from team_code.caching import cache_root, is_writable
from team_code.compiled import notice

SIGNATURES = Path(__file__).with_name("signatures.json")
_MOST_HELPERS = 3  # each must first compile numba's own parts, so more would gain little

# "usual" is what reading a plain ECG calls. "rare" is what gaps, pacing and other commands add.
# "loops" takes the place of both while the `@compilable` kernels run as Python.
Part = Literal["usual", "rare", "loops"]


def signatures_of(work: Callable[[], None]) -> list[str]:
    """The signatures whose machine code `work` calls, as the list holds them."""
    from team_code.compiled.dispatch import CALLED, forget_calls

    forget_calls()
    work()
    return [f"{kernel.__module__}.{kernel.__name__} {types!r}" for kernel, types in CALLED]


def compile_listed(parts: list[str]) -> None:
    """Compile those parts of the list, from the end. Signatures that are out of date are passed."""
    from numba.core.errors import NumbaError
    from numba.core.sigutils import normalize_signature

    listed = json.loads(SIGNATURES.read_text(encoding="utf-8"))
    for signature in reversed([each for part in parts for each in listed[part]]):
        name, types = signature.split(" ", 1)
        module, kernel = name.rsplit(".", 1)
        with suppress(ImportError, AttributeError, TypeError, NumbaError):
            getattr(import_module(module), kernel).compile_ahead(normalize_signature(types)[0])


def _can_share() -> bool:
    """Without locks or a cache, processes cannot compile for each other."""
    return sys.platform != "win32" and is_writable(cache_root() / "compiled")


def share_among_workers() -> None:
    """If this worker has to compile, have it take its part of the list before it goes on.

    Workers meet the kernels in the same order, so otherwise all but one would only wait.
    """

    def take_part() -> None:
        if _can_share():
            compile_listed(["usual", "rare"])

    notice.listeners.append(take_part)


def _spare_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (usable or 1) - 1


@contextmanager
def helped(*parts: Part) -> Iterator[None]:
    """If the block has to compile, have the other cores compile `parts` until it ends."""
    with ExitStack() as helpers:

        def start() -> None:
            import subprocess

            from team_code.compiled.dispatch import Kernel

            needed = parts if Kernel.interpreted == "none" else ("loops",)
            for _ in range(min(_spare_cores(), _MOST_HELPERS) if _can_share() else 0):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, *needed],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    start_new_session=True,  # Ctrl-C is for the main process, which ends this one
                )
                helpers.enter_context(helper)
                helpers.callback(helper.terminate)

        notice.listeners.append(start)
        helpers.callback(notice.listeners.remove, start)
        yield


if __name__ == "__main__":
    compile_listed(sys.argv[1:])
