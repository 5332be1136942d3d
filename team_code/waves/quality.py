"""The one verdict on a record's quality, which every command reads.

A new check is one more `yield` of a `Fault`, whose kind is in `FAULTS`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from team_code.arrays import Bools
from team_code.records.faults import COUNTED_MISSING, IMPLAUSIBLE, TIMES_JUMP
from team_code.records.record import DERIVED_LEADS, INDEPENDENT_LEADS, STANDARD_LEADS, Record
from team_code.waves import quality_signs as signs
from team_code.waves.analysis import FEW_LEADS, P_PEAK, RATE_HZ, Analysis
from team_code.waves.electrodes import electrode_faults
from team_code.waves.quality_fault import (
    FAULTS,
    Fault,
    Grade,
    Span,
    merged,
    span_text,
    spans_of,
    when,
)
from team_code.waves.quality_signs import Signs
from team_code.waves.stored_leads import storage_fault

__all__ = ["FAULTS", "QUALITY_COLUMNS", "Fault", "Grade", "Quality", "judge", "why_uninterpretable"]

QUALITY_COLUMNS = ("quality", "quality_faults", "quality_leads", "quality_seconds")
_GRADES: tuple[Grade, ...] = ("good", "fair", "poor")
_FROM_READER = ("amplitude", "missing lead", "file")
_STORAGE = ("limb leads", "rescaled leads")

_FEWEST_BEATS = 3  # two intervals: the least that shows a rhythm
_SMALLEST_QRS_MV = 0.1  # in the tallest lead; a fifth of the limit of low voltage
_LARGEST_QRS_MV = 20.0  # several times any hypertrophy
# QRS over noise. Noise a tenth of the QRS is as tall as a P wave; noise alone mostly gives 2 to 8.
_UNREADABLE_RATIO, _UNREADABLE_IF_UNIFORM = 10, 8
_UNIFORM_FRACTION, _MIXED_FRACTION = 0.8, 0.6  # of the beats, that have the usual shape
_NOISY_RATIO = 15
_UNSUPPORTED_FRACTION, _UNSUPPORTED_RATIO = 0.7, 20  # with no P wave or third lead to vouch
_MOST_STRAY_FRACTION = 0.4  # of beats that look like no other
_CLEAN_RATIO, _HURRIED_S = 30, 0.4  # twice the limit of a noisy lead; RR at 150 a minute
_LEAST_KURTOSIS = 2.0  # of the slope: a sine wave has 1.5, and a train of QRS complexes far more
_LONG_GAP_S = 3.0  # the usual limit of a pause
_BREAK_S = 0.45  # in every lead; the columns of a page leave less between them
_MOST_LOST_FRACTION = 1 / 3  # of the time, to such gaps or to noise; or of the leads
_SWAMPED_RATIO = 3  # the noise's peaks are as tall as the QRS
_SPARE_LEADS = 1  # one chest lead; a limb electrode's noise is in five leads
_NO_BEAT = "no beat was found for {:.1f} s"
_CALIBRATION = "every chest lead holds the same signal, as in a calibration"
_OR_CHAOS = "or the rhythm is ventricular tachycardia or fibrillation"
_NO_BEAT_CAUSES = "noise, a lost signal, or a pause"


@dataclass(frozen=True)
class Quality:
    """How far a record can be trusted.

    Attributes:
        grade: Poor means: record it again.
        reason: Why it is not interpretable; None if it is.
        faults: Most urgent first. The reason and the reader's notes are among them.
        usable_leads: Those that hold an ECG, recorded or derived.
    """

    grade: Grade
    reason: str | None
    faults: tuple[Fault, ...]
    usable_leads: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to warn of, besides the record's own notes."""
        return tuple(fault.note for fault in self.faults if fault.kind not in _FROM_READER)

    @property
    def miswired(self) -> bool:
        """Whether a lead that is measured may not be what its name and unit say."""
        return any(map(_is_miswiring, self.faults))

    @property
    def wiring_notes(self) -> tuple[str, ...]:
        """Those of `notes` that make it `miswired`."""
        return tuple(fault.note for fault in self.faults if _is_miswiring(fault))

    @property
    def leads_at_fault(self) -> tuple[str, ...]:
        """In standard order, and then any others."""
        return _leads_of(self.faults)

    @property
    def miswired_leads(self) -> tuple[str, ...]:
        """Those that may hold another lead. A lead that is only rescaled keeps its shape."""
        return _leads_of(f for f in self.faults if _is_miswiring(f) and not _is_rescaling(f))

    @property
    def rescaled_leads(self) -> tuple[str, ...]:
        """Those whose voltages are wrong, and with them the axes."""
        return _leads_of(f for f in self.faults if _is_miswiring(f) and _is_rescaling(f))

    @property
    def swamped_leads(self) -> tuple[str, ...]:
        """Those whose noise is as tall as the QRS."""
        return _leads_of(fault for fault in self.faults if fault.is_swamping)

    @property
    def spans_at_fault_s(self) -> tuple[Span, ...]:
        """The stretches of the faults that do not last throughout."""
        return merged(span for fault in self.faults for span in fault.spans_s)

    @property
    def columns(self) -> dict[str, str]:
        """The verdict as cells of a table, under `QUALITY_COLUMNS`."""
        kinds = dict.fromkeys(fault.kind for fault in self.faults)
        seconds = map(span_text, self.spans_at_fault_s)
        cells = (self.grade, ";".join(kinds), ";".join(self.leads_at_fault), ";".join(seconds))
        return dict(zip(QUALITY_COLUMNS, cells, strict=True))


def _leads_of(faults: Iterable[Fault]) -> tuple[str, ...]:
    leads = dict.fromkeys(lead for fault in faults for lead in fault.leads)
    return tuple(lead for lead in dict.fromkeys([*STANDARD_LEADS, *leads]) if lead in leads)


def _is_rescaling(fault: Fault) -> bool:
    """Of the faults of storage, wrong gains are the one that is not poor."""
    return fault.kind in _STORAGE and fault.grade != "poor"


def _is_miswiring(fault: Fault) -> bool:
    stored_wrongly = fault.kind in _STORAGE
    measured = not set(fault.leads) <= set(DERIVED_LEADS)
    return fault.kind.startswith("swapped") or (stored_wrongly and measured)


def _why_no_ecg(analysis: Analysis, heights_mv: list[float]) -> str | None:
    beats = len(analysis.beats)
    if not heights_mv:
        return "no usable beats: every lead is flat or missing"
    if not beats and signs.is_one_signal(analysis):
        return f"no usable beats: {_CALIBRATION}"
    if not beats:
        return f"no usable beats: no heartbeat stands out from the noise; {_OR_CHAOS}"
    if beats < _FEWEST_BEATS:
        clear_s = np.count_nonzero(analysis.valid) / RATE_HZ
        few = f"too few beats: only {beats} beat(s) were found in {clear_s:.1f} s"
        return f"{few}; the rest is noise, {_OR_CHAOS}" if signs.drowned(analysis).any() else few
    tallest_mv = max(heights_mv)
    if tallest_mv < _SMALLEST_QRS_MV:
        return f"nearly flat: the tallest QRS is {tallest_mv:.2g} mV; check the gain and unit"
    if tallest_mv > _LARGEST_QRS_MV:
        return f"the tallest QRS is {tallest_mv:.0f} mV; check the gain and unit"
    return None


def _least_ratio(analysis: Analysis, group_sizes: list[int]) -> int:
    """Motion can repeat well enough to pass for beats, but it does so in several shapes."""
    usual_fraction = group_sizes[0] / len(analysis.groups)
    if len(group_sizes) > 2:
        few_leads = np.count_nonzero(analysis.usable) <= FEW_LEADS
        no_p_wave = np.isnan(analysis.median_marks[P_PEAK])
        if few_leads and no_p_wave and usual_fraction <= _UNSUPPORTED_FRACTION:
            return _UNSUPPORTED_RATIO
        if usual_fraction <= _MIXED_FRACTION:
            return _NOISY_RATIO
    return _UNREADABLE_IF_UNIFORM if usual_fraction >= _UNIFORM_FRACTION else _UNREADABLE_RATIO


def _is_clean_and_unhurried(analysis: Analysis, ratios: list[float]) -> bool:
    """Whether beats of many shapes must be the heart's own, as fusion beats in a paced rhythm."""
    if not ratios or signs.quantile(ratios, 0.5) < _CLEAN_RATIO:
        return False
    unhurried = signs.quantile((np.diff(analysis.beats) / RATE_HZ).tolist(), 0.25) > _HURRIED_S
    return unhurried and not signs.disturbed_seconds(analysis).any()


def _why_unclear(analysis: Analysis, found: Signs) -> str | None:
    group_sizes = np.bincount(analysis.groups).tolist()
    beats, strays = len(analysis.beats), group_sizes.count(1)
    clear_s, drowned_s = math.fsum(found.gaps_s), found.drowned_s
    silent_s = math.fsum([gap_s for gap_s in found.gaps_s if gap_s > _LONG_GAP_S])
    known = [ratio for ratio in found.ratios if not math.isnan(ratio)]
    if signs.is_steps(analysis):
        return "the beats are steps, as from a loose electrode, and not QRS complexes"
    if drowned_s > _MOST_LOST_FRACTION * (clear_s + drowned_s):
        return (
            f"too noisy: noise hides {drowned_s:.1f} s of {clear_s + drowned_s:.1f} s; {_OR_CHAOS}"
        )
    if known and signs.quantile(known, 0.5) < (least := _least_ratio(analysis, group_sizes)):
        return f"too noisy: in most leads the noise is over {1 / least:.0%} of the QRS; {_OR_CHAOS}"
    if strays > _MOST_STRAY_FRACTION * beats and not _is_clean_and_unhurried(analysis, known):
        return f"{strays} of {beats} beats look like no other: noise, {_OR_CHAOS}"
    if signs.slope_kurtosis(analysis) < _LEAST_KURTOSIS:
        return "a steady wave without distinct QRS complexes: interference, or ventricular flutter"
    if signs.is_one_signal(analysis):
        return _CALIBRATION
    if silent_s > _MOST_LOST_FRACTION * clear_s:
        return f"{_NO_BEAT.format(silent_s)}: {_NO_BEAT_CAUSES}"
    return None


def why_uninterpretable(analysis: Analysis) -> str | None:
    """The verdict's `reason` alone."""
    heights_mv = signs.heights_mv(analysis)
    reason = _why_no_ecg(analysis, heights_mv)
    return reason or _why_unclear(analysis, signs.measure_signs(analysis, heights_mv))


def _missing_fault(note: str, record: Record, analysis: Analysis) -> Fault:
    """A flat lead is an electrode that is off: unless others give the lead, that is poor."""
    leads = tuple(note.rpartition(": ")[2].split(", "))
    if "in part" in note:
        rows = [row for row, lead in enumerate(record.leads) if lead in leads]
        blank = np.zeros(record.signal_mv.shape[1], bool)
        for row in rows:
            blank |= np.isnan(record.signal_mv[row])
        spans_s = () if blank.all() else spans_of(blank, record.rate_hz)
        return Fault("missing lead", note, leads, spans_s)
    lost = set(leads) & set(INDEPENDENT_LEADS) - set(compress(analysis.leads, analysis.usable))
    is_off = bool(lost) and note.startswith("flat")
    return Fault("missing lead", note, leads, grade="poor" if is_off else "fair")


def _breaks_s(record: Record) -> tuple[Span, ...]:
    """The stretches within the record in which no lead has a sample."""
    if not record.signal_mv.size or not math.isnan(np.minimum.reduce(record.signal_mv[0])):
        return ()
    blank = np.isnan(np.fmax.reduce(record.signal_mv))
    blank[: blank.argmin()] = blank[len(blank) - blank[::-1].argmin() :] = False
    return () if blank.all() else spans_of(blank, record.rate_hz)


def _reader_faults(record: Record, analysis: Analysis) -> Iterator[Fault]:
    breaks_s = _breaks_s(record)
    for note in record.notes:
        if COUNTED_MISSING in note:
            yield _missing_fault(note, record, analysis)
        elif TIMES_JUMP in note:
            yield Fault("missing lead", note, (), breaks_s)
        elif note.startswith(IMPLAUSIBLE):
            yield Fault("amplitude", note)
        else:
            yield Fault("file", note, grade="good")
    long_s = tuple((start, end) for start, end in breaks_s if end - start > _BREAK_S)
    if long_s and not any(TIMES_JUMP in note for note in record.notes):
        yield Fault("gap", f"no lead has any signal {when(long_s)}", (), long_s)


def _lead_faults(analysis: Analysis, clarity: dict[str, float]) -> Iterator[Fault]:
    """`clarity` has the usable leads' QRS over their noise."""
    if len(clarity) == len(analysis.leads) and min(clarity.values()) >= _NOISY_RATIO:
        return
    drowned = tuple(compress(analysis.leads, ~analysis.usable & analysis.present.any(axis=1)))
    swamped = tuple(lead for lead in clarity if clarity[lead] < _SWAMPED_RATIO)
    grade: Grade = "poor" if len(drowned + swamped) > _SPARE_LEADS else "fair"
    if drowned:
        text = f"no ECG stands out in {', '.join(drowned)}"
        yield Fault("noisy lead", text, drowned, (), grade, is_swamping=True)
    if swamped:
        text = f"noise in {', '.join(swamped)} is as tall as the QRS"
        yield Fault("noisy lead", text, swamped, (), grade, is_swamping=True)
    if noisy := tuple(lead for lead in clarity if _SWAMPED_RATIO <= clarity[lead] < _NOISY_RATIO):
        text = f"noise in {', '.join(noisy)} may hide or mimic small waves"
        yield Fault("noisy lead", text, noisy)


def _disturbance(analysis: Analysis, disturbed: Bools) -> Fault:
    leads = tuple(compress(analysis.leads, np.any(disturbed, axis=1)))
    spans_s = spans_of(np.any(disturbed, axis=0), 1)
    text = f"{', '.join(leads)} look{'s' * (len(leads) == 1)} disturbed {when(spans_s)}"
    buried = signs.buried_seconds(analysis, disturbed).mean(axis=1) > _MOST_LOST_FRACTION
    if np.count_nonzero(buried) > _SPARE_LEADS:
        return Fault("disturbed", f"{text}, by swings that bury the beats", leads, spans_s, "poor")
    return Fault("disturbed", f"{text}, which may mimic an arrhythmia", leads, spans_s)


def _noise_in_time(analysis: Analysis, drowned_s: float) -> Iterator[Fault]:
    if drowned_s >= 1:
        spans_s = spans_of(signs.drowned(analysis), RATE_HZ)
        text = f"{drowned_s:.1f} s were left out as noise, {when(spans_s)}"
        yield Fault("disturbed", text, (), spans_s)
    if np.count_nonzero(disturbed := signs.disturbed_seconds(analysis)):
        yield _disturbance(analysis, disturbed)


def _gap_faults(analysis: Analysis, gaps_s: list[float]) -> Iterator[Fault]:
    if (longest_s := max(gaps_s)) > _LONG_GAP_S:
        edges_s = (np.r_[0, analysis.beats, len(analysis.valid)] / RATE_HZ).round(1).tolist()
        spans_s = merged(compress(pairwise(edges_s), (gap_s > _LONG_GAP_S for gap_s in gaps_s)))
        text = f"{_NO_BEAT.format(longest_s)}, {when(spans_s)}: {_NO_BEAT_CAUSES}"
        yield Fault("gap", text, (), spans_s)


def _signal_faults(
    record: Record, analysis: Analysis, usable: tuple[str, ...]
) -> tuple[str | None, list[Fault]]:
    """Why the record is not interpretable, and its faults but the reader's."""
    stored, heights_mv = storage_fault(record, analysis), signs.heights_mv(analysis)
    faults = [stored] if stored else []
    if reason := _why_no_ecg(analysis, heights_mv):
        return reason, faults
    found = signs.measure_signs(analysis, heights_mv)
    clarity = dict(zip(usable, signs.clarities(found), strict=True))
    faults += _lead_faults(analysis, clarity)
    faults += _noise_in_time(analysis, found.drowned_s)
    faults += _gap_faults(analysis, found.gaps_s)
    if reason := _why_unclear(analysis, found):
        return reason, faults
    trusted = {lead for lead in usable if not clarity[lead] < _SWAMPED_RATIO}
    if stored and _is_miswiring(stored):
        # Wrong gains leave the shape of lead I to test.
        trusted -= set(STANDARD_LEADS[1:] if _is_rescaling(stored) else STANDARD_LEADS)
    return None, [*faults, *electrode_faults(analysis, trusted)]


def judge(record: Record, analysis: Analysis) -> Quality:
    """The verdict on `record`, given as recorded: derived limb leads always obey Einthoven."""
    usable = tuple(compress(analysis.leads, analysis.usable.tolist()))
    reason, faults = _signal_faults(record, analysis, usable)
    faults = [*_reader_faults(record, analysis), *faults]
    if reason:
        kind = "not interpretable" if len(analysis.beats) else "no beats"
        faults.append(Fault(kind, f"is not interpretable ({reason})", grade="poor"))
    faults.sort(key=lambda fault: FAULTS.index(fault.kind))
    grade = max((fault.grade for fault in faults), key=_GRADES.index, default=_GRADES[0])
    if len(analysis.leads) - len(usable) > _MOST_LOST_FRACTION * len(analysis.leads):
        grade = "poor"
    return Quality(grade, reason, tuple(faults), usable)
