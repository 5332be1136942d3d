"""How a workflow spreads its work and tells its caller how it is going."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from team_code.errors import DataError, DataWarning

Item = TypeVar("Item")
Result = TypeVar("Result")


class Reporter:
    """Hears a workflow's progress and troubles. This one turns troubles into Python warnings."""

    def __init__(self) -> None:
        self.failures = 0

    def track(self, items: Iterable[Item], title: str, total: int) -> Iterator[Item]:
        """Pass `items` through, showing how many of `total` have gone by."""
        yield from items

    def info(self, message: str) -> None:
        """Detail that only `--verbose` shows."""

    def warn(self, message: str) -> None:
        warnings.warn(message, DataWarning, stacklevel=2)

    def fail(self, error: DataError) -> None:
        """One record could not be used; the others go on."""
        self.failures += 1
        self.warn(str(error))


@dataclass(frozen=True)
class Runtime:
    """Where work runs and who hears of it. No result depends on either.

    `jobs` counts worker processes; -1 is one for each core.
    """

    jobs: int = 1
    reporter: Reporter = field(default_factory=Reporter)

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], title: str
    ) -> Iterator[Result]:
        """`function` of each item, in order, yielded as the results come."""
        results: Iterable[Result]
        if self.jobs == 1 or len(items) < 2:
            results = map(function, items)
        else:
            from joblib import Parallel, delayed

            parallel = Parallel(n_jobs=self.jobs, return_as="generator")
            results = parallel(delayed(function)(item) for item in items)
        return self.reporter.track(results, title, len(items))
