"""The dominant beat: which template it is, and that median beat as an analysis gives it."""

import math
from collections.abc import Sequence

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MARK_COUNT,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_PEAK,
    P_WAVE,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_PEAK,
    Template,
    samples_in,
)
from team_code.waves.boundaries import has_wave
from team_code.waves.lead_presence import curves_and_least_mv
from team_code.waves.ordering import ordered
from team_code.waves.templates import make_template, with_p_wave
from team_code.waves.tracking import Beats

_RIVAL = 0.6  # a group with this fraction of the largest one's beats may be the dominant one
_CLEARLY_NARROWER = samples_in(0.02)
_UNRELATED = 0.04 * RATE_HZ  # P waves that typically stray so far from one place give no PR
_LEVEL = samples_in(0.016)


def _chosen(beats: Beats, groups: Ints, templates: Sequence[Template]) -> Template:
    """The largest group's template; but of rivals, as in bigeminy, the narrow or unhurried one."""
    if len(templates[0].members) * (1 + _RIVAL) > len(groups):  # the usual case, with no rival
        return templates[0]
    sizes, rivals = np.bincount(groups), []
    for group in np.flatnonzero(sizes >= _RIVAL * sizes[0])[:4]:
        members = np.flatnonzero(groups == group)
        whole = (
            t for t in templates if t.members[0] == members[0] and len(t.members) == len(members)
        )
        rivals.append(next(whole, None) or make_template(beats, members)[0])
    if len(rivals) == 1:
        return rivals[0]
    widths = [rival.marks[QRS_OFFSET] - rival.marks[QRS_ONSET] for rival in rivals]
    narrow = [r for r, w in zip(rivals, widths, strict=True) if w < min(widths) + _CLEARLY_NARROWER]
    return max(narrow, key=lambda rival: np.nansum(beats.intervals[rival.members]))


def _with_lone_p_wave(template: Template, marks: Floats, samples: Ints) -> Template:
    """Where the median's P wave could not be confirmed but most beats have one, their median."""
    own = (marks[:, P_WAVE] - samples[:, None] + MEDIAN_BEFORE)[template.members]
    own = own[(own >= 0).all(axis=1)]
    if 2 * len(own) < len(template.members) or not len(own):
        return template
    if np.median(np.abs(own[:, P_PEAK] - np.median(own[:, P_PEAK]))) > _UNRELATED:
        return template
    return with_p_wave(template, np.median(own, axis=0).tolist())


def dominant_template(
    beats: Beats, groups: Ints, templates: Sequence[Template], marks: Floats
) -> Template:
    """The template of the dominant beat, given every beat's `marks`."""
    template = _chosen(beats, groups, templates)
    if math.isnan(template.marks[P_PEAK]):
        return _with_lone_p_wave(template, marks, beats.samples)
    return template


@compilable
def _level(row_mv: Floats, qrs_onset: float, levelled_mv: Floats) -> None:
    before_mv, level_mv = row_mv[max(int(qrs_onset) + 1 - _LEVEL, 0) : int(qrs_onset) + 1], 0.0
    for value_mv in before_mv:
        level_mv += float(value_mv) / len(before_mv)
    for i in range(len(row_mv)):
        levelled_mv[i] = row_mv[i] - np.float32(level_mv)


def levelled(median_mv: Floats, qrs_onset: float) -> Floats:
    """The median beat with 0 mV at its level in the 16 ms before the QRS."""
    levelled_mv = median_mv.copy()
    if not math.isnan(qrs_onset):
        for row_mv in levelled_mv:
            _level(row_mv, qrs_onset, row_mv)
    return levelled_mv


@compilable
def _shown_marks(beat_mv: Floats, marks: Floats, lead_marks: Floats, agreement: Floats) -> Floats:
    """A template's `lead_marks` in order, without the waves that a lead does not show."""
    shown = lead_marks.copy()
    for peak in (P_PEAK, T_PEAK):
        if has_wave(marks, peak):
            curves_mv, least_mv = curves_and_least_mv(beat_mv, marks, agreement, peak)
            for lead in range(len(shown)):
                if curves_mv[lead] < least_mv:
                    shown[lead, peak] = np.nan
    return ordered(shown)


@compilable
def in_every_lead(
    usable: Bools, beat_mv: Floats, marks: Floats, lead_marks: Floats, agreement: Floats
) -> tuple[Floats, Floats]:
    """`Analysis.median_mv` and `median_lead_marks`, from the fields of the dominant template."""
    median_mv = np.full((len(usable), MEDIAN_LENGTH), np.nan, np.float32)
    all_marks, row = np.full((len(usable), MARK_COUNT), np.nan), 0
    shown = _shown_marks(beat_mv, marks, lead_marks, agreement)
    for lead in range(len(usable)):
        if usable[lead]:
            _level(beat_mv[row], marks[QRS_ONSET], median_mv[lead])
            for mark in range(MARK_COUNT):
                all_marks[lead, mark] = shown[row, mark]
            row += 1
    return median_mv, all_marks
