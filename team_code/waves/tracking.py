"""Marks for every beat: each wave of a median beat is looked for again in its own beats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.waves.analysis import (
    MEDIAN_BEFORE,
    P_OFFSET,
    P_ONSET,
    P_WAVE,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    T_WAVE,
    Template,
)
from team_code.waves.delineation import delineate_beat, is_flutter_wave
from team_code.waves.grouping import QRS_REACH, match_beats, median_beat
from team_code.waves.kernels import middle
from team_code.waves.wavelets import P_SCALE, slopes

Span = tuple[float, float]

_STRETCH = 64  # beats that share median beats; a long record gets new ones as it goes
_FEWEST_TO_REPEAT = 3  # with fewer beats, anything in them is in their median too
_P_LOCKED = 0.45  # the typical beat's correlation with a true P wave, at the median's own PR
_P_LOCKED_IF_IRREGULAR = 0.62  # where fibrillation is likely
_IRREGULAR = 0.06  # the typical change from one RR interval to the next
_P_SEEN = 0.4  # any one beat's correlation, and its size
_P_SHIFT = 8  # samples that a P wave may move against its QRS
_T_SHIFT = 5


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats, and the usable leads that they are measured on.

    Attributes:
        weights: How much each lead counts towards the global marks; 0 for not at all.
        slope: The weighted signal's transform at the P wave's scale, in the leads that count.
        intervals: Samples before each beat, and after the last; NaN where unknown.
    """

    signal_mv: Floats
    present: Bools
    weights: Floats
    slope: Floats
    samples: Ints
    intervals: Floats

    def template(self, members: Ints) -> tuple[Template, Floats]:
        """The template of the given beats, and their own marks."""
        samples = self.samples[members]
        beat_mv = median_beat(self.signal_mv, self.present, samples)
        guide_mv = self._guide(beat_mv)
        marks = delineate_beat(guide_mv, self._usual(members), self._usual(members + 1))
        own = samples[:, None] + (marks - MEDIAN_BEFORE)
        if len(members) > 1:
            self._track(slopes(guide_mv, P_SCALE), marks, members, own)
        if len(members) < _FEWEST_TO_REPEAT:
            marks[P_WAVE] = own[:, P_WAVE] = np.nan
        return Template(members, beat_mv, self.weights, marks), own

    def templates(self, groups: Ints) -> Iterator[tuple[Template, Floats]]:
        """A template for each group in each stretch of the record."""
        count = len(groups)
        stretches = max(1, round(count / _STRETCH))
        for stretch in range(stretches):
            start = stretch * count // stretches
            part = groups[start : (stretch + 1) * count // stretches]
            for group in sorted(set(part.tolist())):
                yield self.template(start + np.flatnonzero(part == group))

    def likeness(self, template: Template) -> Floats:
        """Each beat's QRS correlation with the template's."""
        first, last = MEDIAN_BEFORE - QRS_REACH, MEDIAN_BEFORE + QRS_REACH
        shape = slopes(self._guide(template.beat_mv), P_SCALE, first - 8, last + 8)
        return np.asarray(self._match(shape, self.samples - MEDIAN_BEFORE, first, last - 1, 2)[1])

    def _guide(self, beat_mv: Floats) -> Floats:
        weighted = beat_mv * self.weights[:, None]
        return weighted if len(self.slope) == len(beat_mv) else weighted[self.weights > 0]

    def _track(self, shape: Floats, marks: Floats, members: Ints, own: Floats) -> None:
        """Move each wave in `own` to where it fits; drop a P wave that does not repeat."""
        starts, before = self.samples[members] - MEDIAN_BEFORE, self.intervals[members]
        own += self._match(shape, starts, marks[QRS_ONSET], marks[QRS_OFFSET], 1)[0, :, None]
        if not math.isnan(marks[T_PEAK]):
            first = max(marks[QRS_OFFSET] + 6, marks[T_PEAK] - 20)
            shift, score, _ = self._match(shape, starts, first, marks[T_OFFSET], _T_SHIFT)
            # The worse the fit, the less its place is believed.
            own[:, T_WAVE] = (starts + shift * np.maximum(score, 0) ** 2)[:, None] + marks[T_WAVE]
        if math.isnan(marks[P_ONSET]):
            return
        span = marks[P_ONSET] - 3, min(marks[P_OFFSET] + 3, marks[QRS_ONSET] - 5)
        if self._is_locked(shape, starts, span, before) and not is_flutter_wave(shape, marks):
            shift, score, size = self._match(shape, starts, *span, _P_SHIFT)
            own[:, P_WAVE] = (starts + shift)[:, None] + marks[P_WAVE]
            own[np.minimum(score, size) < _P_SEEN, P_WAVE] = np.nan
        else:
            marks[P_WAVE] = own[:, P_WAVE] = np.nan

    def _is_locked(self, shape: Floats, starts: Ints, span: Span, before: Floats) -> bool:
        """Whether the typical beat has this stretch of the median in just the same place.

        In an irregular rhythm the beats that come late are judged, and more strictly: they are the
        sinus beats among premature ones, and in fibrillation they lie clear of the last T wave.
        """
        scores = self._match(shape, starts, *span, 1)[1]
        own_part = 1.7 / len(starts)  # each beat is itself a part of the median
        changes = np.abs(before[1:] / before[:-1] - 1)
        if middle(changes[changes >= 0]) > _IRREGULAR:
            late = scores[before >= middle(before[before > 0])]
            return bool(late.mean() > _P_LOCKED_IF_IRREGULAR * (1 - own_part) + own_part)
        return middle(scores[starts + span[0] >= 0]) > _P_LOCKED * (1 - own_part) + own_part

    def _usual(self, places: Ints) -> float:
        """The typical one of some intervals, else of those nearby, else a second."""
        for known in (self.intervals[places], self.intervals[max(places[0] - 8, 0) :][:16]):
            if not math.isnan(usual := middle(known[known > 0])):
                return usual
        return RATE_HZ

    def _match(self, shape: Floats, starts: Ints, first: float, last: float, reach: int) -> Floats:
        start = max(int(first), 0)
        pattern = shape[:, start : max(int(last), start + 2) + 1].copy()
        return match_beats(self.slope, pattern, starts + start, -reach, reach)


def intervals_around(samples: Ints, valid: Bools) -> Floats:
    """The interval before each beat and after the last; NaN at the ends and across gaps."""
    intervals = np.full(len(samples) + 1, np.nan)
    intervals[1:-1] = samples[1:] - samples[:-1]
    if not valid.all():
        intervals[1:-1][~np.logical_and.reduceat(valid, samples)[:-1]] = np.nan
    return intervals
