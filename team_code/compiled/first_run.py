"""Reading a few ECGs without waiting for all of the compiling."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from team_code.compiled.dispatch import NeedsMachineCodeError, interpreting

Result = TypeVar("Result")


def compiling_only_loops(work: Callable[[], Result]) -> Result:
    """Do `work`, with each `@compilable` kernel that has no machine code yet run as Python.

    Machine code neither warns nor fails at 0 / 0. If Python does fail, the work is done again with
    machine code, so it must be safe to repeat.
    """
    with suppress(NeedsMachineCodeError), interpreting("uncached"), np.errstate(all="ignore"):
        return work()
    return work()
