"""Marks that come from elsewhere: from NeuroKit2, or from a person."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.errors import UsageError
from team_code.waves.added_beats import NEW_BEAT, with_added_beat
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_ONSET,
    QRS_ONSET,
    RATE_HZ,
    Analysis,
    MovedMark,
)
from team_code.waves.dominant import levelled
from team_code.waves.ordering import ordered, put_in_order
from team_code.waves.peers import delineate_with_neurokit

USUAL_OFFSETS = (-45, -32, -20, -10, 0, 12, 60, 80)  # of each mark from the fiducial point


def _consensus(marks: Floats) -> Floats:
    """The median along the first axis, where at least half have the mark."""
    enough = 2 * np.isfinite(marks).sum(axis=0) >= len(marks)
    return np.where(enough, np.nanmedian(np.where(enough, marks, 0), axis=0), np.nan)


def with_neurokit_marks(analysis: Analysis, leads: Bools) -> Analysis:
    """NeuroKit2's marks in the chosen leads, with their medians as the global marks."""
    by_lead = np.full((len(leads), *analysis.beat_marks.shape), np.nan)
    for lead in np.flatnonzero(leads):
        by_lead[lead] = delineate_with_neurokit(analysis.signal_mv[lead], analysis.beats)
        put_in_order(by_lead[lead], analysis.valid)
    beat_marks = _consensus(by_lead[leads])
    put_in_order(beat_marks, analysis.valid)
    dominant, starts = analysis.groups == 0, analysis.beats[:, None] - MEDIAN_BEFORE
    median_marks = ordered(_consensus((beat_marks - starts)[dominant])[None])[0]
    median_lead_marks = _consensus((by_lead - starts)[:, dominant].swapaxes(0, 1))
    median_lead_marks[analysis.usable & ~leads] = median_marks
    return replace(
        analysis,
        beat_marks=beat_marks,
        median_mv=levelled(analysis.median_mv, median_marks[QRS_ONSET]),
        median_marks=median_marks,
        median_lead_marks=ordered(np.ascontiguousarray(median_lead_marks)),
        given_lead_marks=by_lead,
    )


def _place(marks: Floats, mark: int, sample: float) -> None:
    """Set one mark, and push any others that are now on its wrong side."""
    apart = np.arange(len(MARKS)) - mark
    marks[:mark] = np.minimum(marks, sample + apart)[:mark]
    marks[mark:] = np.maximum(marks, sample + apart)[mark:]
    marks[mark] = sample


def _owner(analysis: Analysis, mark: int, sample: float) -> int:
    """The beat whose own such mark is nearest; for P and T, where it has none, the usual place."""
    usual = USUAL_OFFSETS[mark]
    own = analysis.beat_marks[:, mark]
    return int(np.abs(np.where(np.isnan(own), analysis.beats + usual, own) - sample).argmin())


def with_moved_marks(analysis: Analysis, moved: Sequence[MovedMark]) -> Analysis:
    """The analysis with a person's marks in place of its own.

    The median beat's mark goes to the mean of the places given in dominant beats, and each lead's
    mark moves by as much. Beats that were missed are added first.
    """
    for added in (move for move in moved if move.mark == NEW_BEAT):
        analysis = with_added_beat(analysis, added.time_s)
    beat_marks, median_marks = analysis.beat_marks.copy(), analysis.median_marks.copy()
    in_median: dict[int, dict[int, float]] = {}
    for move in (move for move in moved if move.mark != NEW_BEAT):
        if move.mark not in MARKS or not math.isfinite(move.time_s):
            raise UsageError(f"cannot move {move.mark!r} to {move.time_s} s; the marks: {MARKS}")
        mark, sample = MARKS.index(move.mark), move.time_s * RATE_HZ
        beat = _owner(analysis, mark, sample)
        _place(beat_marks[beat], mark, sample)
        if analysis.groups[beat] == 0:
            in_median.setdefault(mark, {})[beat] = sample - analysis.beats[beat] + MEDIAN_BEFORE
    for mark, positions in in_median.items():
        position = sum(positions.values()) / len(positions)
        _place(median_marks, mark, min(max(position, mark), MEDIAN_LENGTH - len(MARKS) + mark))
    by_lead = analysis.median_lead_marks + (median_marks - analysis.median_marks)
    by_lead = np.where(
        np.isnan(analysis.median_marks) & analysis.usable[:, None], median_marks, by_lead
    )
    return replace(
        analysis,
        beat_marks=beat_marks,
        median_mv=levelled(analysis.median_mv, median_marks[QRS_ONSET]),
        median_marks=median_marks,
        median_lead_marks=ordered(by_lead),
        p_placed=P_ONSET in in_median and math.isnan(analysis.median_marks[P_ONSET]),
    )
