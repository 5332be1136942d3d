"""From a record to its beats, median beat and wave marks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.records.record import Record
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    QRS_ONSET,
    RATE_HZ,
    Analysis,
    MovedMark,
    WaveOptions,
)
from team_code.waves.detection import detect_beats
from team_code.waves.filtering import CleanSignal, clean_signal, resampled_length
from team_code.waves.gaps import unpadded_span
from team_code.waves.grouping import QRS_REACH, group_beats, match_beats
from team_code.waves.tracking import Beats, intervals_around, put_in_order
from team_code.waves.wavelets import P_SCALE, slopes

_DEFAULTS = WaveOptions()


def _rows(array: Array, chosen: Bools) -> Array:
    return array if chosen.all() else array[chosen]


def _without_beats(leads: tuple[str, ...], clean: CleanSignal) -> Analysis:
    return Analysis(
        leads=leads,
        signal_mv=clean.signal_mv,
        usable=clean.usable,
        noise_mv=clean.noise_mv,
        valid=_rows(clean.present, clean.usable).any(axis=0),
        beats=np.zeros(0, np.int64),
        groups=np.zeros(0, np.int64),
        likeness=np.zeros(0),
        beat_marks=np.zeros((0, len(MARKS))),
        median_mv=np.full((len(leads), MEDIAN_LENGTH), np.nan, np.float32),
        median_marks=np.full(len(MARKS), np.nan),
        median_lead_marks=np.full((len(leads), len(MARKS)), np.nan),
        spikes=clean.spikes,
    )


def _by_size(groups: Ints) -> Ints:
    order = np.argsort(-np.bincount(groups), kind="stable")
    return np.argsort(order)[groups]


def _measure(leads: tuple[str, ...], clean: CleanSignal) -> Analysis:
    empty = _without_beats(leads, clean)
    if not clean.usable.any():
        return empty
    signal_mv, present = _rows(clean.signal_mv, clean.usable), _rows(clean.present, clean.usable)
    samples, _ = detect_beats(signal_mv, present)
    if not len(samples):
        return empty
    slope = slopes(signal_mv, P_SCALE)
    samples, groups = group_beats(slope, samples)
    groups = _by_size(groups)
    beats = Beats(signal_mv, present, slope, samples, intervals_around(samples))
    marks = np.empty((len(samples), len(MARKS)))
    dominant = None
    members = np.flatnonzero(groups == 0)
    for template in beats.templates(groups):
        marks[template.members] = template.member_marks
        if np.array_equal(template.members, members):
            dominant = template
    dominant = dominant or beats.template(members)
    put_in_order(marks, empty.valid)
    median_mv = empty.median_mv
    onset = int(dominant.marks[QRS_ONSET])
    level = dominant.beat_mv[:, onset - 3 : onset + 1].mean(axis=1, keepdims=True)
    median_mv[clean.usable] = dominant.beat_mv - level
    shape = slopes(dominant.beat_mv, P_SCALE)
    pattern = shape[:, MEDIAN_BEFORE - QRS_REACH : MEDIAN_BEFORE + QRS_REACH].copy()
    empty.median_lead_marks[clean.usable] = dominant.marks
    return replace(
        empty,
        beats=samples,
        groups=groups,
        likeness=match_beats(slope, pattern, samples - QRS_REACH, -4, 4)[1],
        beat_marks=marks,
        median_marks=dominant.marks,
    )


def _padded(analysis: Analysis, before: int, length: int) -> Analysis:
    """The analysis of an unpadded signal, placed back among the record's padding."""
    after = max(length - before - len(analysis.valid), 0)
    if before == after == 0:
        return analysis
    return replace(
        analysis,
        signal_mv=np.pad(analysis.signal_mv, ((0, 0), (before, after))),
        valid=np.pad(analysis.valid, (before, after)),
        beats=analysis.beats + before,
        beat_marks=analysis.beat_marks + before,
        spikes=analysis.spikes + before,
    )


def analyse(
    record: Record, options: WaveOptions = _DEFAULTS, moved: Sequence[MovedMark] = ()
) -> Analysis:
    """Find the beats and waves of `record`. One with no ECG in it has no beats."""
    raw_mv = np.require(record.signal_mv, np.float32, ["C", "W"])
    start, stop = unpadded_span(raw_mv)
    analysis = _measure(record.leads, clean_signal(raw_mv[:, start:stop], float(record.rate_hz)))
    before = round(start * RATE_HZ / record.rate_hz)
    return _padded(analysis, before, resampled_length(raw_mv.shape[1], record.rate_hz))


def lead_marks(analysis: Analysis) -> Floats:
    """Leads × beats × marks."""
    marks = np.repeat(analysis.beat_marks[None], len(analysis.leads), axis=0)
    marks[~analysis.usable] = np.nan
    return marks
