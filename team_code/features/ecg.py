"""What the families' formulas start from: the marks, the median beat and each lead's waves."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from team_code.arrays import Floats
from team_code.features.beat_shapes import Beat
from team_code.features.formulas.formula import Formula, constant, measured
from team_code.features.formulas.functions import is_known, where
from team_code.features.formulas.summaries import median
from team_code.features.lead_shapes import LeadShape, measure_shapes
from team_code.features.lead_waves import Lead, measure_leads
from team_code.features.signals import Signals
from team_code.features.traces import magnitude_and_speed
from team_code.features.wave_windows import Cycle, WaveWindows
from team_code.records.record import STANDARD_LEADS
from team_code.waves.analysis import MARKS, MEDIAN_LENGTH, MS_PER_SAMPLE, P_OFFSET, P_ONSET

LEFT_LEADS = ("I", "II", "V4", "V5", "V6")  # where R is tall, and T at least a tenth of it
TERRITORIES = {
    "inferior": ("II", "III", "aVF"),
    "anterior": ("V2", "V3", "V4"),
    "lateral": ("I", "aVL", "V5", "V6"),
}

# What is left of fibrillation in a median beat is smaller than each beat's difference from it.
_CHANCE_P_CHANGE = 1.3
_TIMES = (*WaveWindows._fields, *Cycle._fields, "p_placed")


def in_leads(values: Formula, leads: Sequence[str]) -> Formula:
    """Of a value for every lead, those in some standard `leads`."""
    return values[constant(*map(STANDARD_LEADS.index, leads))]


def _times(signals: Signals) -> Floats:
    return np.array((*signals.windows, *signals.cycle, signals.analysis.p_placed))


def _lead_marks(signals: Signals) -> Floats:
    return signals.analysis.median_lead_marks.take(signals.rows.rows, axis=0).T


def _traces(signals: Signals) -> Floats:
    return signals.rows.in_standard_order(signals.median_mv)[: len(STANDARD_LEADS)]


def _magnitude_and_speed(signals: Signals) -> Floats:
    return magnitude_and_speed(signals.median_mv)


def _leads(signals: Signals) -> Floats:
    return signals.rows.in_standard_order(measure_leads(signals.median_mv, *signals.windows)).T


def _shapes(signals: Signals) -> Floats:
    return signals.rows.in_standard_order(measure_shapes(signals.median_mv, *signals.windows)).T


class Ecg:
    """The formulas of any record. A source that a family adds to them is given its `Signals`.

    Whatever belongs to a missing lead is NaN.

    Attributes:
        values: The features that have been declared so far, for the families that build on others.
        marks: The median beat's, in the order of `MARKS`.
        trace: The median beat below 38 Hz, in each standard lead.
        magnitude_mv: Its RMS over the leads.
        speed_mv: The RMS over the leads of its step from each sample to the next.
        leads: Each field has a value for each standard lead, and then for any other that is read.
        shapes: The same of each lead's finer points.
        beats: Each field has a value for each beat.
        p_placed: Whether a person added the P wave.
        has_conducted_p: Whether the marked P wave is there beat after beat, unlike fibrillation.
    """

    def __init__(self, values: dict[str, Formula]) -> None:
        self.values = values
        self.marks = measured(attrgetter("analysis.median_marks"), MARKS)
        self._lead_marks = measured(_lead_marks, MARKS)
        times = dict(zip(_TIMES, measured(_times, _TIMES), strict=True))
        self.windows = WaveWindows(*(times[name] for name in WaveWindows._fields))
        self.mean_rr_ms, self.median_rr_ms = times["mean_ms"], times["median_ms"]
        self.following_rr_ms, self.p_placed = times["following_ms"], times["p_placed"]
        self.trace = dict(zip(STANDARD_LEADS, measured(_traces, STANDARD_LEADS), strict=True))
        self.magnitude_mv, speed_mv = measured(_magnitude_and_speed, ("magnitude", "speed"))
        self.speed_mv = speed_mv[: MEDIAN_LENGTH - 1]
        self.leads = Lead(*measured(_leads, Lead._fields))
        self.shapes = LeadShape(*measured(_shapes, LeadShape._fields))
        self.beats = Beat(*measured(attrgetter("beats"), Beat._fields))
        changes = median(where(self.beats.dominant, self.beats.p_change)) > _CHANCE_P_CHANGE
        is_marked = is_known(self.interval_ms(P_ONSET, P_OFFSET))
        self.has_conducted_p = is_marked & (self.p_placed | ~changes)

    def interval_ms(self, start: int, stop: int) -> Formula:
        """The time between two marks of the median beat."""
        return (self.marks[stop] - self.marks[start]) * MS_PER_SAMPLE

    def lead_intervals_ms(self, start: int, stop: int) -> Formula:
        """The same in each lead, by the lead's own marks."""
        return (self._lead_marks[stop] - self._lead_marks[start]) * MS_PER_SAMPLE

    def lead(self, *leads: str) -> Lead[Formula]:
        """The waves of one standard lead, or of several."""
        return Lead(*(in_leads(field, leads) for field in self.leads))

    def shape(self, *leads: str) -> LeadShape[Formula]:
        """The finer points of one standard lead, or of several."""
        return LeadShape(*(in_leads(field, leads) for field in self.shapes))
