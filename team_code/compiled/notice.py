"""Saying that a run is about to compile, so that nobody waits in silence."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from team_code.caching import cache_root

MESSAGE = "Compiling the ECG measurements for this computer. That takes some seconds, once."

_STARTED_S = time.time()

# Each is called once, when this process first has to compile.
listeners: list[Callable[[], None]] = []


def _is_first_of_its_run() -> bool:
    """A run's processes leave its id in a file, so that only one of them speaks."""
    import multiprocessing

    parent, marker = multiprocessing.parent_process(), cache_root() / "compiling"
    run = str(parent.pid if parent else os.getpid())
    with suppress(OSError):
        # In a container, an earlier run may have had the same id.
        if marker.read_text() == run and (parent or marker.stat().st_mtime >= _STARTED_S):
            return False
    with suppress(OSError):
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.write_text(run)
    return True


@cache
def announce() -> None:
    """Log a warning, which Python writes to standard error unless logging is set up otherwise."""
    import logging

    if _is_first_of_its_run():
        logging.getLogger("team_code.compiled").warning(MESSAGE)
    for listener in listeners:
        listener()
