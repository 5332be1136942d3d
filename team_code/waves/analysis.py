"""What wave analysis is asked for, and what it gives."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints

RATE_HZ = 250
MS_PER_SAMPLE = 1000 / RATE_HZ

MARKS = ("p_onset", "p_peak", "p_offset", "qrs_onset", "r_peak", "qrs_offset", "t_peak", "t_offset")
P_ONSET, P_PEAK, P_OFFSET, QRS_ONSET, R_PEAK, QRS_OFFSET, T_PEAK, T_OFFSET = range(len(MARKS))
MARK_COUNT = len(MARKS)
P_WAVE = slice(P_ONSET, P_OFFSET + 1)
QRS = slice(QRS_ONSET, QRS_OFFSET + 1)
T_WAVE = slice(T_PEAK, T_OFFSET + 1)

# The median beat runs from 600 ms before its fiducial point to 800 ms after it.
MEDIAN_BEFORE = 150
MEDIAN_LENGTH = 350

FEW_LEADS = 2  # as of a watch or a Holter, where a wave may be too faint in every lead


def samples_in(seconds: float) -> int:
    """A duration as a whole number of samples at `RATE_HZ`."""
    return round(seconds * RATE_HZ)


def covered(present: Bools, starts: Ints, length: int) -> Bools:
    """Leads × starts: whether a lead is `present` for `length` samples, or to the record's end."""
    whole = np.ones((len(present), len(starts)), bool)
    for lead in np.flatnonzero(~present.all(axis=1)):
        lost = np.flatnonzero(~present[lead])
        whole[lead] = np.searchsorted(lost, starts) == np.searchsorted(lost, starts + length)
    return whole


@dataclass(frozen=True)
class WaveOptions:
    """Which algorithms find the beats and waves, and on which leads (None: on all).

    A record that has none of the named leads is analysed on all that it has.
    """

    detector: Literal["default", "gqrs", "neurokit"] = "default"
    delineator: Literal["default", "neurokit"] = "default"
    detection_leads: tuple[str, ...] | None = None
    delineation_leads: tuple[str, ...] | None = None


@dataclass(frozen=True)
class MovedMark:
    """A person's placing of one global mark, in seconds from the start of the record.

    It belongs to the nearest beat. If that beat has the dominant shape, the median beat's mark
    moves with it.
    """

    mark: str
    time_s: float


class Agreement(NamedTuple):
    """How the leads' own marks bear on one global boundary. Times are in samples.

    Attributes:
        centre: Their mean, in which a lead counts by the size of its wave.
        spread: Their standard deviation about it.
        shift: How far it lies from the first estimate, which the wavelet transform gave.
        size_mv: The mean height of the wave in the leads.
    """

    centre: float
    spread: float
    shift: float
    size_mv: float


@dataclass(frozen=True, eq=False)
class Template:
    """The median of some beats of one shape, in the usable leads, with its marks.

    Attributes:
        members: The beats' numbers.
        weights: Each lead's say in the marks.
        marks: Over all leads together.
        lead_marks: Leads × marks.
        agreement: Marks × the fields of `Agreement`; NaN but for the boundaries that are marked.
        rr: The usual interval after these beats, in samples.
    """

    members: Ints
    beat_mv: Floats
    weights: Floats
    marks: Floats
    lead_marks: Floats
    agreement: Floats
    rr: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """The beats and waves of one record.

    Positions are sample numbers at `RATE_HZ`. Marks are fractional, NaN where the wave is absent,
    and ordered as `MARKS` along their last axis. `r_peak` is the QRS's largest deflection,
    upward or downward.

    Attributes:
        signal_mv: Leads × samples, free of baseline wander and hum; 0 where data is missing.
        usable: For each lead, whether it holds an ECG at all.
        noise_mv: For each lead, the RMS of its high-frequency noise.
        valid: For each sample, whether beats could be looked for there. An RR interval that
            spans an invalid sample is no interval.
        beats: Each beat's fiducial point, aligned within its group.
        groups: Each beat's group by QRS shape. 0 is the dominant one.
        likeness: Each beat's QRS correlation with the median beat, over the leads.
        beat_marks: Beats × marks, over all leads together.
        median_mv: Leads × `MEDIAN_LENGTH`: the dominant beat, with its fiducial point at
            `MEDIAN_BEFORE` and 0 mV at the level just before the QRS. NaN in unusable leads, and
            everywhere if there is no beat.
        median_marks: The median beat's marks over all leads together.
        median_lead_marks: Leads × marks, on the median beat.
        spikes: Pacing spikes, found at the record's own rate.
        templates: The median beats that `lead_marks` works from.
        dominant: The template of `median_mv`.
        given_lead_marks: Leads × beats × marks, if another delineator gave them.
        padding: How many samples at the start, and at the end, are only padding.
        present: Leads × samples: where each lead was recorded. On a printed page that is a quarter
            or a half of the time.
    """

    leads: tuple[str, ...]
    signal_mv: Floats
    usable: Bools
    noise_mv: Floats
    valid: Bools
    beats: Ints
    groups: Ints
    likeness: Floats
    beat_marks: Floats
    median_mv: Floats
    median_marks: Floats
    median_lead_marks: Floats
    spikes: Floats
    templates: tuple[Template, ...] = ()
    given_lead_marks: Floats | None = None
    padding: tuple[int, int] = (0, 0)
    p_placed: bool = False  # whether a person added the median beat's P wave
    present: Bools = field(kw_only=True)
    dominant: Template | None = field(default=None, kw_only=True)

    def covered(self, starts: Ints, length: int) -> Bools:
        """Leads × starts: whether the lead has no gap in the `length` samples from there."""
        return covered(self.present, starts, length)

    def with_padding(self, before: int, after: int) -> "Analysis":
        """The same analysis, with so much padding in place of what it has."""
        if (before, after) == self.padding:
            return self
        inside = slice(self.padding[0], len(self.valid) - self.padding[1])
        shift, given = before - self.padding[0], self.given_lead_marks
        return replace(
            self,
            signal_mv=np.pad(self.signal_mv[:, inside], ((0, 0), (before, after))),
            valid=np.pad(self.valid[inside], (before, after)),
            present=np.pad(self.present[:, inside], ((0, 0), (before, after))),
            beats=self.beats + shift,
            beat_marks=self.beat_marks + shift,
            spikes=self.spikes + shift,
            given_lead_marks=None if given is None else given + shift,
            padding=(before, after),
        )
