"""A median beat for each group of beats: which waves it has, and then where they lie."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import (
    FEW_LEADS,
    P_ONSET,
    P_PEAK,
    P_WAVE,
    T_OFFSET,
    T_PEAK,
    Template,
)
from team_code.waves.boundaries import mark_leads
from team_code.waves.consensus import agreed_marks, agreement_of
from team_code.waves.delineation import delineate_beat, is_steady
from team_code.waves.grouping import median_beat
from team_code.waves.ordering import ordered
from team_code.waves.p_presence import Candidate, is_conducted
from team_code.waves.tracking import Beats, guided, track, usual_interval
from team_code.waves.wavelets import P_SCALE, slopes

_STRETCH = 64  # beats that share median beats; a long record gets new ones as it goes


@compilable
def _end_t_before_p(marks: Floats, rr_before: float, rr_after: float) -> None:
    """A T wave on which the next P wave rides ends as that begins, in place."""
    next_p = marks[P_ONSET] + rr_before
    if next_p < marks[T_OFFSET] and is_steady(rr_before, rr_after):
        marks[T_OFFSET] = max(next_p, marks[T_PEAK] + 1)


@compilable
def _medians(
    signal_mv: Floats, present: Bools, weights: Floats, samples: Ints
) -> tuple[Floats, Floats, Floats]:
    """The median of the beats at `samples`; that as it guides the marks; and its transform."""
    beat_mv = median_beat(signal_mv, present, samples)
    guide_mv = guided(beat_mv, weights)
    return beat_mv, guide_mv, slopes(guide_mv, P_SCALE)


@compilable
def _settled(
    beat_mv: Floats, weights: Floats, first: Floats, rr: tuple[float, float], few_leads: bool
) -> tuple[Floats, Floats, Floats]:
    """The global marks, the leads' marks and their agreement, from the `first` estimate.

    `rr` is the usual interval before the beats, and that after them.
    """
    _end_t_before_p(first, rr[0], rr[1])
    lead_marks, heights_mv = mark_leads(beat_mv, weights, first)
    agreement = agreement_of(first, lead_marks, heights_mv, weights)
    marks = agreed_marks(first, agreement, few_leads)
    _end_t_before_p(marks, rr[0], rr[1])
    return marks, lead_marks, agreement


def make_template(beats: Beats, members: Ints) -> tuple[Template, Floats]:
    """The template of the given beats, and their own marks."""
    samples, weights = beats.samples[members], beats.weights
    beat_mv, guide_mv, shape = _medians(beats.signal_mv, beats.present, weights, samples)
    rr_before = usual_interval(beats.intervals, members, 0)
    rr_after = usual_interval(beats.intervals, members, 1)
    first = delineate_beat(guide_mv, rr_before, rr_after)
    candidate = Candidate(
        members=members, samples=samples, beat_mv=beat_mv, shape=shape, marks=first, rr=rr_before
    )
    if not math.isnan(first[P_PEAK]) and not is_conducted(beats, candidate):
        first[P_WAVE] = np.nan
    marks, lead_marks, agreement = _settled(
        beat_mv, weights, first, (rr_before, rr_after), len(shape) <= FEW_LEADS
    )
    template = Template(
        members=members,
        beat_mv=beat_mv,
        weights=weights,
        marks=marks,
        lead_marks=lead_marks,
        agreement=agreement,
        rr=rr_after,
    )
    return template, track(beats.slope, samples, shape, marks)


def make_templates(beats: Beats, groups: Ints) -> Iterator[tuple[Template, Floats]]:
    """A template for each group in each stretch of the record, with its beats' marks."""
    count = len(groups)
    stretches = max(1, round(count / _STRETCH))
    for stretch in range(stretches):
        start = stretch * count // stretches
        part = groups[start : (stretch + 1) * count // stretches]
        for group in sorted(set(part.tolist())):
            yield make_template(beats, start + (part == group).nonzero()[0])


def with_p_wave(template: Template, p_wave: list[float]) -> Template:
    """`template` with the onset, peak and offset of a P wave that was found in its beats."""
    marks, lead_marks = template.marks.copy(), template.lead_marks.copy()
    marks[P_WAVE] = p_wave
    ordered(marks[None])
    if math.isnan(marks[P_PEAK]):
        return template
    found, heights_mv = mark_leads(template.beat_mv, template.weights, marks)
    lead_marks[:, P_WAVE] = found[:, P_WAVE]
    agreement = template.agreement.copy()
    agreement[P_WAVE] = agreement_of(marks, found, heights_mv, template.weights)[P_WAVE]
    return replace(template, marks=marks, lead_marks=lead_marks, agreement=agreement)
