"""A cohort: its records' signal-averaged measurements, and the table of their groups."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from team_code.arrays import Array, Floats, Ints
from team_code.errors import DataError, UsageError
from team_code.files.tables import read_table, write_table
from team_code.records.entry import Entry, match_records, some_of
from team_code.waves.late_potentials import AveragingOptions
from team_code.waves.saecg import INDEX_UNITS, SignalAverage, signal_average
from team_code.workflows.runtime import Notes, Reporter, Runtime

_LEAST_PATIENTS = 3  # with one left out, two remain to show a group's spread


@dataclass(frozen=True, eq=False)
class Measured:
    """One record's signal average."""

    entry: Entry
    average: SignalAverage
    synthetic: bool
    notes: tuple[str, ...]


def index_table(records: Sequence[Measured]) -> Floats:
    """Records × the indices of `INDEX_UNITS`."""
    return np.array([list(record.average.indices.values()) for record in records])


def beat_windows(records: Sequence[Measured]) -> Floats:
    """Records × X, Y and Z × samples."""
    return np.array([record.average.window_uv for record in records])


@dataclass(frozen=True, eq=False)
class Cohort:
    """Measured records, each with its place in `groups` and its patient."""

    records: list[Measured]
    groups: list[str]
    labels: Ints
    patients: Array

    @property
    def synthetic(self) -> bool:
        return any(record.synthetic for record in self.records)


def _measure(options: AveragingOptions, entry: Entry) -> Measured:
    record = entry.read()
    average = signal_average(replace(record, name=str(entry.path)), options)
    if average.beats_averaged < 2:
        raise DataError(entry.path, "has only one beat fit to average")
    return Measured(entry, average, record.source.lower() == "synthetic", record.notes)


def measure_averages(
    entries: Sequence[Entry], options: AveragingOptions, runtime: Runtime
) -> list[Measured]:
    """The records that can be averaged. The others are reported as failures."""
    records = list(runtime.map_usable(partial(_measure, options), entries, "Averaging beats"))
    with closing(Notes(runtime.reporter)) as notes:
        for record in records:
            notes.add(record.entry.path, record.notes)
    if poor := [record.entry.key for record in records if record.average.shortcomings]:
        runtime.reporter.warn(
            f"the late-potential criteria do not apply to {len(poor)} record(s), whose indices "
            f"are used all the same (indices.csv says why): {some_of(poor)}"
        )
    return records


def _read_groups(path: Path, entries: Sequence[Entry], reporter: Reporter) -> dict[Entry, str]:
    """Each listed record's group. A `patient` column takes the place of `patients.csv`."""
    rows = read_table(path, ("record", "group"), ("patient",), aliases={"stage": "group"})
    listed: dict[str, tuple[Entry, str]] = {}
    matched = match_records(entries, [row["record"] for row in rows], path)
    for row, entry in zip(rows, matched, strict=True):
        if not row["group"]:
            continue
        member = replace(entry, patient=row.get("patient") or entry.patient), row["group"]
        if listed.setdefault(entry.key, member) != member:
            raise row.error(f"{entry.key} is listed before, with another group or patient")
    if unlisted := [entry.key for entry in entries if entry.key not in listed]:
        reporter.warn(f"{path}: no group for {len(unlisted)} record(s): {some_of(unlisted)}")
    return dict(listed[key] for key in sorted(listed))


def _without_copies(records: Sequence[Measured], reporter: Reporter) -> list[Measured]:
    """A copy would stay among the training records while its original is left out."""
    first: dict[bytes, Measured] = {}
    for record in records:
        original = first.setdefault(record.average.average_uv.tobytes(), record)
        if original is not record:
            reporter.warn(f"{record.entry.key} is left out: it repeats {original.entry.key}")
    return list(first.values())


def _patient(entry: Entry) -> str:
    return entry.patient or f"record {entry.key}"


def _check_sizes(path: Path, group_of: dict[Entry, str]) -> None:
    sizes = Counter(group for _, group in {(_patient(e), g) for e, g in group_of.items()})
    if len(sizes) < 2:
        raise DataError(path, f"a study needs usable records in two groups, not {len(sizes)}")
    if small := sorted(group for group, size in sizes.items() if size < _LEAST_PATIENTS):
        raise DataError(
            path,
            f"each group needs {_LEAST_PATIENTS} patients with usable records; add some, or "
            f"--exclude: {some_of(small)}",
        )


def read_cohort(
    entries: Sequence[Entry],
    table: Path,
    excluded: Collection[str],
    options: AveragingOptions,
    runtime: Runtime,
) -> Cohort:
    """Measure the records that `table` puts in a group, apart from the `excluded` groups."""
    group_of = _read_groups(table, entries, runtime.reporter)
    if unknown := sorted(set(excluded) - set(group_of.values())):
        raise UsageError(f"{table} has no group {some_of(unknown)} to exclude")
    group_of = {entry: group for entry, group in group_of.items() if group not in excluded}
    _check_sizes(table, group_of)
    records = _without_copies(measure_averages(list(group_of), options, runtime), runtime.reporter)
    group_of = {record.entry: group_of[record.entry] for record in records}
    _check_sizes(table, group_of)
    if len({record.average.derived for record in records}) > 1:
        runtime.reporter.warn("recorded and derived XYZ leads are mixed; their indices differ")
    groups, labels = np.unique(list(group_of.values()), return_inverse=True)
    return Cohort(records, groups.tolist(), labels, np.array([_patient(e) for e in group_of]))


def write_indices(path: Path, records: Sequence[Measured]) -> None:
    facts = ("noise_uv", "beats_averaged", "derived_leads", "late_potentials", "notes")
    rows = (
        (
            record.entry.key,
            *np.round([*record.average.indices.values(), record.average.qrs.noise_uv], 3),
            record.average.beats_averaged,
            record.average.derived,
            record.average.late_potentials,
            "; ".join(("synthetic",) * record.synthetic + record.average.shortcomings),
        )
        for record in records
    )
    write_table(path, ("record", *INDEX_UNITS, *facts), rows)
