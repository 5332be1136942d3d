"""Mark the beats and waves of records, as tables and WFDB annotations."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.errors import DataError
from team_code.features.extract import judge_record
from team_code.files.annotations import CODES, write_annotations
from team_code.files.atomic import check_writable
from team_code.files.tables import write_table
from team_code.records.reader import read_record
from team_code.records.record import Record
from team_code.records.search import RecordFile
from team_code.waves.analyse import analyse, lead_marks
from team_code.waves.analysis import (
    MARKS,
    MS_PER_SAMPLE,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    Analysis,
    WaveOptions,
)
from team_code.waves.tracking import intervals_around
from team_code.waves.uncertainty import INTERVALS, uncertainties_ms
from team_code.workflows.common.runtime import Notes, Reporter, Runtime

if TYPE_CHECKING:
    import pandas as pd

_INTERVALS = ("pr", "qrs", "qt")
BEAT_COLUMNS = (
    *("sample", "time_s", "beat", "group", "rr_ms"),
    *(f"{name}_ms" for name in _INTERVALS),
    *MARKS,
    *(f"{name}_uncertainty_ms" for name in _INTERVALS),
)
WAVE_COLUMNS = ("lead", "beat", *MARKS)
# For each mark, its symbol, and the number that tells P, QRS and T apart as in the QT database.
_MARK_CODES = np.array([CODES[symbol] for symbol in "(p)(N)t)"])
_MARK_NUMBERS = np.array([0, 0, 0, 1, 1, 1, 2, 2])
_DEFAULTS = WaveOptions()


@dataclass(frozen=True, eq=False)
class Delineation:
    """A record's beats and marks, as whole sample numbers at its own rate; NaN where absent.

    Attributes:
        intervals_ms: Beats × (RR, PR, QRS, QT).
        beat_marks: Beats × marks, over all leads.
        lead_marks: Leads × beats × marks.
    """

    record: Record
    beats: Ints
    groups: Ints
    intervals_ms: Floats
    beat_marks: Floats
    lead_marks: Floats
    analysis: Analysis

    @cached_property
    def uncertainties_ms(self) -> Floats:
        """Beats × (PR, QRS, QT): the likely error, as an SD, for the median of each beat's shape.

        NaN where the beat or that median lacks the interval, and for another delineator's marks.
        """
        found = np.full((len(self.beats), len(_INTERVALS)), np.nan)
        if self.analysis.given_lead_marks is None:
            for template in self.analysis.templates:
                by_name = dict(zip(INTERVALS, uncertainties_ms(template), strict=True))
                found[template.members] = [by_name[name] for name in _INTERVALS]
        return np.where(np.isnan(self.intervals_ms[:, 1:]), np.nan, found)

    def notes(self) -> tuple[str, ...]:
        """What is wrong with the record, and what could not be marked."""
        notes = self.record.notes + judge_record(self.record, self.analysis).notes
        if len(self.beats) and np.isnan(self.beat_marks[:, QRS_ONSET]).all():
            notes += ("the delineator could not mark the waves",)
        return notes


def mark_record(record: Record, options: WaveOptions = _DEFAULTS) -> Delineation:
    analysis = analyse(record, options)
    marks, last = analysis.beat_marks, record.signal_mv.shape[1] - 1

    def own_samples(positions: Floats) -> Floats:
        return np.asarray(np.minimum(np.rint(positions * (record.rate_hz / RATE_HZ)), last))

    peaks = np.where(np.isnan(marks[:, R_PEAK]), analysis.beats, marks[:, R_PEAK])
    known = np.isfinite(intervals_around(analysis.beats, analysis.valid)[:-1])
    rr = np.where(known, np.diff(peaks, prepend=np.nan), np.nan)
    spans = (INTERVALS[name] for name in _INTERVALS)
    intervals = np.column_stack([rr, *(marks[:, stop] - marks[:, start] for start, stop in spans)])
    return Delineation(
        record,
        own_samples(peaks).astype(np.int64),
        analysis.groups,
        intervals * MS_PER_SAMPLE,
        own_samples(marks),
        own_samples(lead_marks(analysis)),
        analysis,
    )


class WaveTables(NamedTuple):
    beats: "pd.DataFrame"
    waves: "pd.DataFrame"


def delineate(record: Record | str | PathLike[str]) -> WaveTables:
    """Find the beats and waves of one ECG. A fault of quality is a `DataWarning`.

    Args:
        record: A record, or the path of one.

    Returns:
        `beats`, with a row for each beat, and `waves`, with a row for each lead and beat: the
        tables of `twelvelead delineate`. Marks are the record's sample numbers, NaN where absent.
        `beats` ends in the uncertainty of its PR, QRS and QT, each a standard deviation in ms.

    >>> from team_code.simulate.resting import simulate_record
    >>> beats, waves = delineate(simulate_record(0, heart_rate_bpm=60, rr_variation=0).record)
    >>> round(beats["rr_ms"].median(), -1).item(), len(waves) // len(beats)
    (1000.0, 12)
    """
    import pandas as pd

    found = mark_record(record := record if isinstance(record, Record) else read_record(record))
    for note in found.notes():
        Reporter().warn(f"{record.name or 'the record'}: {note}")
    numbers, leads = np.arange(len(found.beats)), record.header_leads
    beats = [found.beats, found.beats / record.rate_hz, numbers, found.groups]
    beats += [*found.intervals_ms.T, *found.beat_marks.T, *found.uncertainties_ms.T]
    waves = [np.repeat(leads, len(numbers)), np.tile(numbers, len(leads))]
    waves += [*found.lead_marks.reshape(-1, len(MARKS)).T]
    return WaveTables(
        pd.DataFrame(dict(zip(BEAT_COLUMNS, beats, strict=True))),
        pd.DataFrame(dict(zip(WAVE_COLUMNS, waves, strict=True))),
    )


def _cells(values: Floats) -> list[str]:
    return [f"{value:.0f}" if value == value else "" for value in values.tolist()]


def _beat_rows(found: Delineation) -> Iterator[list[object]]:
    for beat, sample in enumerate(found.beats.tolist()):
        known = [sample, f"{sample / found.record.rate_hz:.3f}", beat, int(found.groups[beat])]
        measured = (found.intervals_ms, found.beat_marks, found.uncertainties_ms)
        yield [*known, *(cell for table in measured for cell in _cells(table[beat]))]


def _wave_rows(found: Delineation) -> Iterator[list[object]]:
    for lead, marks in zip(found.record.header_leads, found.lead_marks, strict=True):
        for beat, own in enumerate(marks):
            yield [lead, beat, *_cells(own)]


def write_delineation(found: Delineation, stem: Path) -> None:
    """Write `stem` + .beats.csv, .waves.csv, .beats and .waves."""
    write_table(Path(f"{stem}.beats.csv"), BEAT_COLUMNS, _beat_rows(found))
    write_table(Path(f"{stem}.waves.csv"), WAVE_COLUMNS, _wave_rows(found))
    rate_hz, zeros = found.record.rate_hz, np.zeros_like(found.beats)
    write_annotations(Path(f"{stem}.beats"), rate_hz, found.beats, zeros + CODES["N"], zeros, zeros)
    channels = np.array(found.record.channels or range(len(found.record.leads)))
    lead, _, mark = indices = np.nonzero(np.isfinite(found.lead_marks))
    samples = found.lead_marks[indices].astype(np.int64)
    write_annotations(
        Path(f"{stem}.waves"),
        rate_hz,
        samples,
        _MARK_CODES[mark],
        channels[lead],
        _MARK_NUMBERS[mark],
    )


class _Done(NamedTuple):
    beats: int
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Delineate:
    folder: Path
    options: WaveOptions
    draw: Callable[[Delineation, Path], None] | None

    def __call__(self, file: RecordFile) -> _Done | DataError:
        stem = self.folder / file.key
        try:
            record = file.read()
            found = mark_record(record, self.options)
            write_delineation(found, stem)
            if self.draw:
                self.draw(found, Path(f"{stem}.png"))
        except DataError as error:
            return error
        return _Done(len(found.beats), found.notes())


def delineate_records(
    files: Sequence[RecordFile],
    folder: Path,
    options: WaveOptions,
    runtime: Runtime,
    draw: Callable[[Delineation, Path], None] | None = None,
) -> list[int]:
    """Write each record's marks below `folder`. Returns the number of beats in each one done."""
    check_writable(folder)
    counts = []
    results = runtime.map(_Delineate(folder.absolute(), options, draw), files, "Delineating")
    with closing(Notes(runtime.reporter)) as notes:
        for result, file in zip(results, files, strict=True):
            if isinstance(result, DataError):
                runtime.reporter.fail(result)
            else:
                notes.add(file.path, result.notes)
                counts.append(result.beats)
    return counts
