"""How a workflow spreads its work and tells its caller how it is going."""

import os
import re
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from team_code.compiled.ahead import share_among_workers
from team_code.errors import DataError, DataWarning, Note, UsageError

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 60
_PARENT_CHECK_S = 0.5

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


class Notes:
    """Warnings about single records. Those that many records share are counted, not repeated.

    A `Note` states its kind. Other warnings are of one kind if only their leads and numbers differ.
    """

    _REPEATS = 10
    _KINDS = 1000  # counted at most, so that memory does not grow with the records
    _PARTICULARS = re.compile(r"\b(?:I{1,3}|aV[RLF]|V\d|and|more)\b|[\W\d]")

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, where: object, notes: Iterable[str]) -> None:
        for note in notes:
            kind = note.kind if isinstance(note, Note) else self._PARTICULARS.sub("", note)
            if kind in self._counts or len(self._counts) < self._KINDS:
                self._counts[kind] += 1
            often = self._counts[kind] > self._REPEATS
            if often:
                self._examples.setdefault(kind, note)
            (self._reporter.info if often else self._reporter.warn)(f"{where}: {note}")

    def add_all(self, records: Sequence[tuple[object, Sequence[str]]]) -> None:
        """As `add` for each record. What very many share word for word is said just once."""
        sharing: dict[str, list[str]] = {}
        for where, notes in records:
            for note in notes:
                sharing.setdefault(note, []).append(str(where))
        common = {note: names for note, names in sharing.items() if len(names) > self._REPEATS}
        for where, notes in records:
            self.add(where, [note for note in notes if note not in common])
        for note, names in common.items():
            self._reporter.warn(f"{names[0]} and {len(names) - 1} more (-v lists them): {note}")
            for name in names[1:]:
                self._reporter.info(f"{name}: {note}")

    def close(self) -> None:
        for kind, note in self._examples.items():
            more = self._counts[kind] - self._REPEATS
            self._reporter.warn(f"{more} more like this (-v lists them): {note}")


def _end_with(parent: int) -> None:
    """Make a worker end when `parent` is killed, not linger with its memory and output pipes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK_S)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=watch, daemon=True).start()


def _start_worker(parent: int, folder: Path) -> None:
    """joblib keeps its workers until these arguments change, so relative paths stay true."""
    os.chdir(folder)
    _end_with(parent)
    share_among_workers()


def _on_cluster(
    address: str, function: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Result]:
    """Tasks carry their own data, so the scheduler can rerun those of a worker that is lost."""
    from joblib import Parallel, delayed, effective_n_jobs, parallel_config

    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError("--scheduler needs Dask: install the extra `cluster`") from error
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise UsageError(f"no Dask scheduler answers at {address}: {error}") from error
    with client, parallel_config("dask", client=client, wait_for_workers_timeout=_WORKER_TIMEOUT_S):
        try:
            effective_n_jobs(-1)  # waits for a worker, and prompts an adaptive cluster to start one
        except TimeoutError as error:
            raise UsageError(f"the Dask scheduler at {address} has no worker") from error
        yield from Parallel(n_jobs=-1, return_as="generator")(map(delayed(function), items))


def _caught(function: Callable[[Item], Result], item: Item) -> Result | DataError:
    try:
        return function(item)
    except DataError as error:
        return error


@dataclass(frozen=True)
class Runtime:
    """Where work runs and who hears of it. No result depends on either.

    Attributes:
        jobs: Worker processes on this machine; -1 is one for each core.
        scheduler: The address of a Dask scheduler, whose workers are then used instead.
    """

    jobs: int = 1
    reporter: Reporter = field(default_factory=Reporter)
    scheduler: str | None = None

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], title: str
    ) -> Iterator[Result]:
        """`function` of each item, in order, yielded as the results come."""
        results: Iterable[Result]
        if not items:
            return iter(())
        if self.scheduler:
            results = _on_cluster(self.scheduler, function, items)
        elif self.jobs == 1 or len(items) == 1:
            results = map(function, items)
        else:
            from joblib import Parallel, delayed

            # Compiling makes a worker grow, so joblib replaces it between jobs. None is lost, and
            # the warning comes from another thread, where no `catch_warnings` block would last.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
            parallel = Parallel(
                self.jobs,
                return_as="generator",
                initializer=_start_worker,
                initargs=(os.getpid(), Path.cwd()),
            )
            results = parallel(map(delayed(function), items))
        return self.reporter.track(results, title, len(items))

    def map_usable(
        self, function: Callable[[Item], Result], items: Sequence[Item], title: str
    ) -> Iterator[Result]:
        """Like `map`, but an item that raises DataError is reported as a failure and left out."""
        for result in self.map(partial(_caught, function), items, title):
            if isinstance(result, DataError):
                self.reporter.fail(result)
            else:
                yield result
