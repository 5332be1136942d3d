"""Marks for every beat: each wave of a median beat is looked for again in its own beats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
)
from team_code.waves.delineation import delineate_beat
from team_code.waves.grouping import match_beats, median_beat
from team_code.waves.kernels import middle
from team_code.waves.wavelets import P_SCALE, slopes

P_WAVE = slice(P_ONSET, P_OFFSET + 1)
QRS = slice(QRS_ONSET, QRS_OFFSET + 1)
T_WAVE = slice(T_PEAK, T_OFFSET + 1)

_STRETCH = 64  # beats that share median beats; a long record gets new ones as it goes
_P_REPEATS = 0.65  # the correlation of a true P wave with its median, in the typical beat
_P_SEEN = 0.4  # and in any one beat
_P_SHIFT = 10  # samples that a P wave may move against its QRS
_T_SHIFT = 10


@dataclass(frozen=True, eq=False)
class Template:
    """The median of some beats of one shape, its marks, and those beats' own marks."""

    members: Ints
    beat_mv: Floats
    marks: Floats
    member_marks: Floats


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats, with the signal that they are measured on and its transform at the P wave's scale."""

    signal_mv: Floats
    present: Bools
    slope: Floats
    samples: Ints
    intervals: Floats  # before each beat, and after the last; NaN at the ends

    def template(self, members: Ints) -> Template:
        samples = self.samples[members]
        beat_mv = median_beat(self.signal_mv, self.present, samples)
        marks = delineate_beat(beat_mv, self._usual(members), self._usual(members + 1))
        shape = slopes(beat_mv, P_SCALE)
        starts = samples - MEDIAN_BEFORE
        own = starts[:, None] + marks
        own += self._match(shape, starts, marks[QRS_ONSET], marks[QRS_OFFSET], 1)[0, :, None]
        if not math.isnan(marks[T_PEAK]):
            first = max(marks[QRS_OFFSET] + 6, marks[T_PEAK] - 20)
            shift, score, _ = self._match(shape, starts, first, marks[T_OFFSET], _T_SHIFT)
            own[:, T_WAVE] = (starts + shift * (score > 0.7))[:, None] + marks[T_WAVE]
        if not math.isnan(marks[P_ONSET]):
            last = min(marks[P_OFFSET] + 3, marks[QRS_ONSET] - 5)
            shift, score, size = self._match(shape, starts, marks[P_ONSET] - 3, last, _P_SHIFT)
            own[:, P_WAVE] = (starts + shift)[:, None] + marks[P_WAVE]
            own[(score < _P_SEEN) | (size < 0.4), P_WAVE] = np.nan
            if middle(score) < _P_REPEATS or (len(members) < 3 and len(self.samples) > 4):
                marks[P_WAVE] = own[:, P_WAVE] = np.nan
        return Template(members, beat_mv, marks, own)

    def templates(self, groups: Ints) -> Iterator[Template]:
        """A template for each group in each stretch of the record."""
        count = len(groups)
        stretches = max(1, round(count / _STRETCH))
        for stretch in range(stretches):
            start = stretch * count // stretches
            part = groups[start : (stretch + 1) * count // stretches]
            for group in sorted(set(part.tolist())):
                yield self.template(start + np.flatnonzero(part == group))

    def _usual(self, places: Ints) -> float:
        known = self.intervals[places]
        usual = middle(known[known > 0])
        if math.isnan(usual):
            usual = middle(self.intervals[1:-1][:_STRETCH])
        return RATE_HZ if math.isnan(usual) else usual

    def _match(self, shape: Floats, starts: Ints, first: float, last: float, reach: int) -> Floats:
        start = max(int(first), 0)
        pattern = shape[:, start : max(int(last), start + 2) + 1].copy()
        return match_beats(self.slope, pattern, starts + start, -reach, reach)


def intervals_around(samples: Ints) -> Floats:
    intervals = np.full(len(samples) + 1, np.nan)
    intervals[1:-1] = samples[1:] - samples[:-1]
    return intervals


@compiled
def put_in_order(marks: Floats, valid: Bools) -> None:
    """In beats × marks, drop the marks that lie off the signal and settle overlaps, in place.

    A QRS outranks a P wave, and a P wave the T wave before it.
    """
    for beat in range(len(marks)):
        own = marks[beat]
        for mark in range(len(MARKS)):
            if not (0 <= own[mark] <= len(valid) - 1 and valid[int(own[mark])]):
                own[mark] = np.nan
        if own[P_OFFSET] > own[QRS_ONSET]:
            own[P_OFFSET] = own[QRS_ONSET]
        if not own[P_ONSET] < own[P_ONSET + 1] < own[P_OFFSET]:
            own[P_ONSET] = own[P_ONSET + 1] = own[P_OFFSET] = np.nan
        if not own[T_PEAK] > own[QRS_OFFSET]:
            own[T_PEAK] = own[T_OFFSET] = np.nan
        if beat == 0:
            continue
        last = marks[beat - 1]
        if last[QRS_OFFSET] > own[QRS_ONSET]:
            last[QRS_OFFSET] = own[QRS_ONSET] = (last[QRS_OFFSET - 1] + own[QRS_ONSET + 1]) / 2
        if own[P_ONSET] <= last[T_PEAK] or own[P_ONSET] <= last[QRS_OFFSET]:
            own[P_ONSET] = own[P_ONSET + 1] = own[P_OFFSET] = np.nan
        begins = own[P_ONSET] if own[P_ONSET] >= 0 else own[QRS_ONSET]
        if last[T_PEAK] >= begins:
            last[T_PEAK] = last[T_OFFSET] = np.nan
        if last[T_OFFSET] > begins:
            last[T_OFFSET] = begins
