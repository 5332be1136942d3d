"""Samples that are no ECG: padding, and blank, flat or clipped leads. They become NaN."""

import math
from collections.abc import Sequence, Set

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.records.leads import FLAT_MV

# What the notes say, for those who sort them.
COUNTED_MISSING = "so counted as missing"
IMPLAUSIBLE = "implausible amplitude"
TIMES_JUMP = "where its times jump"
_LARGEST_SPAN = f"{IMPLAUSIBLE}: the largest lead"
BLANK_IN_PART = "blank or flat in part"
_NO_SAMPLES = "no samples"

PADDING_S = 0.02  # a live signal may cross zero in every lead at once, but does not stay there
COARSE_STEP_MV = 0.015  # in such steps it does stay there, and so also later in the record
FLAT_FRACTION = 0.025  # of the largest lead
STILL_S = 2.0  # even in asystole, noise moves the last bit sooner
WINDOW_S = 2.0  # holds a beat at any rate above 30 a minute
LEAST_LEFT_S = 1.0  # a page printed at 50 mm/s gives each lead 1.25 s

# A briefer stretch of one value is blank if it is rare in its lead, and another lead shows a wave.
BLANK_S = 0.25
BLANK_OVER_USUAL = 4
WAVE_MV = 0.2
_STILL_STEPS = 4  # a first look takes so few samples that such a stretch spans this many steps
_STILL_RUN = np.ones(_STILL_STEPS, bool).tobytes()

# A rail is an extreme value that holds many samples, and many more than the band just inside it.
RAIL_FRACTION = 0.005
RAIL_SAMPLES = 8
RAIL_BAND = 0.02  # of the lead's range
RAIL_BAND_STEPS = 1.5  # in a lead that is stored in coarse steps
RAIL_PILE_UP = 4
HELD_END_S = 0.5  # recorders fill out a record by repeating its first or last value
OVERLOAD_S = 0.15  # a single flat extreme that is briefer may be a wave's own
RAIL_FROM_ZERO_MV = 0.05  # an extreme nearer to zero is a noiseless baseline

# Peak to peak in a typical window.
SMALLEST_LARGEST_LEAD_MV = 0.4  # low voltage is under 0.5 mV in limb and 1 mV in chest leads
SMALLEST_LONE_LEAD_MV = 0.1  # a few leads may all lie across the heart's axis
LARGEST_MIDDLE_LEAD_MV = 6.0  # hypertrophy passes this in a few chest leads, not in most leads
LARGEST_LEAD_MV = 15.0


def _leading(signal_mv: Floats, level_mv: Floats) -> int:
    """For how many samples every lead stays at its level."""
    length = 8
    while True:
        start = signal_mv[:, :length]
        at_level = ((start == level_mv[:, None]) | np.isnan(start)).all(axis=0)
        if not at_level.all():
            return int(at_level.argmin())
        if length >= signal_mv.shape[1]:
            return 0  # nothing but this level: flat, not padded
        length *= 8


def _padding(signal_mv: Floats, rate_hz: float, stored_zero_mv: Floats) -> int:
    """For how many samples at the start every lead is zero, in millivolts or as stored."""
    edge = signal_mv[:, 0]
    for level_mv, zero_mv in zip(edge.tolist(), stored_zero_mv.tolist(), strict=True):
        if level_mv not in (0, zero_mv) and not math.isnan(level_mv):
            return 0
    if (ignored := np.isnan(edge)).all():
        return 0
    count = _leading(signal_mv, edge)
    if count < max(PADDING_S * rate_hz, 3):
        return 0
    after = signal_mv[~ignored, count : count + int(5 * WINDOW_S * rate_hz)]
    if _step_mv(after[0]) < COARSE_STEP_MV:
        return count
    again = _runs((after == edge[~ignored, None]).all(axis=0))
    lengths = np.diff(again[again[:, 1] < after.shape[1]])
    return 0 if (2 * lengths >= count).any() else count


def blank_padding(signal_mv: Floats, rate_hz: float, stored_zero_mv: Floats) -> Floats:
    """Blank the padding at either end, and return a view of what lies between."""
    start = _padding(signal_mv, rate_hz, stored_zero_mv)
    stop = signal_mv.shape[1] - _padding(signal_mv[:, start:][:, ::-1], rate_hz, stored_zero_mv)
    if stop - start < signal_mv.shape[1]:
        signal_mv[:, :start] = signal_mv[:, stop:] = np.nan
    return signal_mv[:, start:stop]


def _runs(mask: Bools) -> Ints:
    """The start and end of each run of True, as rows."""
    framed = np.zeros(len(mask) + 2, bool)
    framed[1:-1] = mask
    return np.flatnonzero(framed[1:] != framed[:-1]).reshape(-1, 2)


def _held_runs(lead_mv: Floats) -> Ints:
    """The start and end of each run of one value, as rows."""
    return np.asarray(_runs(lead_mv[1:] == lead_mv[:-1]) + np.array([0, 1]))


def _blank_still(lead_mv: Floats, rate_hz: float) -> str:
    """Blank long stretches of one value, and the whole lead if they leave too little."""
    runs = _held_runs(lead_mv)
    runs = runs[runs[:, 1] - runs[:, 0] >= STILL_S * rate_hz]
    for start, end in runs:
        lead_mv[start:end] = np.nan
    if len(runs) and np.count_nonzero(lead_mv == lead_mv) < LEAST_LEFT_S * rate_hz:
        lead_mv[:] = np.nan
        return "flat"
    return BLANK_IN_PART if len(runs) else ""


def _blank_dropouts(lead_mv: Floats, signal_mv: Floats, rate_hz: float) -> str:
    """Blank the briefer stretches in which a lead stands still while the heart does not."""
    runs = _held_runs(lead_mv)
    lengths = runs[:, 1] - runs[:, 0]
    # A noiseless or coarse lead stands still after every beat, and so in every window.
    windows = max(int(np.count_nonzero(lead_mv == lead_mv) / (WINDOW_S * rate_hz)), 2)
    usual = np.sort(lengths)[-windows] if len(lengths) >= windows else 0
    fault = ""
    for start, end in runs[lengths >= max(BLANK_S * rate_hz, BLANK_OVER_USUAL * usual)]:
        during = signal_mv[:, start:end]
        if (np.fmax.reduce(during, axis=1) - np.fmin.reduce(during, axis=1) >= WAVE_MV).any():
            lead_mv[start:end], fault = np.nan, BLANK_IN_PART
    return fault


def _least_at_rail(samples: int) -> float:
    return max(RAIL_FRACTION * samples, RAIL_SAMPLES)


def _step_mv(lead_mv: Floats) -> float:
    """The least difference between two of the lead's values."""
    return float(np.fmin.reduce(np.diff(np.unique(lead_mv)), initial=np.inf))


def _is_rail(lead_mv: Floats, rail: float, at_rail: Bools, span_mv: float) -> bool:
    """Whether an extreme value is held, and by many more samples than the band just inside it."""
    count, visits = np.count_nonzero(at_rail), len(_runs(at_rail))
    distances = np.abs(lead_mv - rail)
    band = max(RAIL_BAND * span_mv, RAIL_BAND_STEPS * _step_mv(lead_mv))
    if band > RAIL_BAND * span_mv and (count < 3 * visits or np.nanmedian(distances) <= band):
        return False  # in coarse steps, the tip of a peak; or the baseline, below every wave
    held = 3 * count >= 4 * visits  # not one peak repeated
    return bool(held and count > RAIL_PILE_UP * (np.count_nonzero(distances <= band) - count))


def _at_rails(lead_mv: Floats, rate_hz: float, extremes: Set[float]) -> Bools | None:
    """Which samples are clipped, if any are. `extremes` are the lead's before any blanking."""
    low, high = float(np.fmin.reduce(lead_mv)), float(np.fmax.reduce(lead_mv))
    clipped = None
    for rail in extremes | {low, high}:
        at_rail = lead_mv == rail
        for end in (at_rail, at_rail[::-1]):
            end[: end[: int(HELD_END_S * rate_hz)].argmin()] = False
        count = np.count_nonzero(at_rail)
        if count < _least_at_rail(len(lead_mv)) or abs(rail) < RAIL_FROM_ZERO_MV:
            continue
        if _is_rail(lead_mv, rail, at_rail, high - low):
            clipped = at_rail if clipped is None else clipped | at_rail
    return clipped


def _window_starts(samples: int, length: float) -> Ints:
    step = max(int(length), 1)
    return np.arange(0, max(samples - step, 0) + 1, step)


def _blank_clipped(lead_mv: Floats, rate_hz: float, extremes: Set[float]) -> str:
    """Blank a lead that is clipped beat after beat, or just the samples of a passing overload."""
    clipped = _at_rails(lead_mv, rate_hz, extremes)
    if clipped is None:
        return ""
    starts = _window_starts(len(clipped), WINDOW_S * rate_hz)
    present = np.logical_or.reduceat(lead_mv == lead_mv, starts)
    if np.logical_or.reduceat(clipped, starts)[present].mean() > 0.5:
        lead_mv[:] = np.nan
        return "clipped"
    if np.count_nonzero(clipped) < OVERLOAD_S * rate_hz:
        return ""
    lead_mv[clipped] = np.nan
    return "clipped in part"


def _amplitude_note(window_spans_mv: Floats, leads: Sequence[str]) -> list[str]:
    known = [sorted([mv for mv in spans_mv if mv == mv]) for spans_mv in window_spans_mv.tolist()]
    typical = sorted([(mv[len(mv) // 2], x) for mv, x in zip(known, leads, strict=True) if mv])
    if not typical:
        return []
    (largest, lead), middle = typical[-1], typical[(len(typical) - 1) // 2][0]
    least = SMALLEST_LARGEST_LEAD_MV if len(typical) >= 8 else SMALLEST_LONE_LEAD_MV
    if least <= largest <= LARGEST_LEAD_MV and middle <= LARGEST_MIDDLE_LEAD_MV:
        return []
    return [f"{_LARGEST_SPAN}, {lead}, spans {largest:.3g} mV; check the gain and unit"]


def _window_extremes(signal_mv: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    starts = _window_starts(signal_mv.shape[1], WINDOW_S * rate_hz)
    return np.fmin.reduceat(signal_mv, starts, axis=1), np.fmax.reduceat(signal_mv, starts, axis=1)


def _suspects(signal_mv: Floats, rate_hz: float, low: Floats, high: Floats) -> set[int]:
    """The rows that are worth a closer look. Most records have none."""
    sparse = signal_mv[:, :: max(int(BLANK_S * rate_hz) // (_STILL_STEPS + 1), 1)]
    same = sparse[:, 1:] == sparse[:, :-1]
    rows = set()
    if _STILL_RUN in same.tobytes():
        rows = {row for row, own in enumerate(same) if _STILL_RUN in own.tobytes()}
    least = _least_at_rail(signal_mv.shape[1])
    others = np.count_nonzero(low <= high) - 1  # each has a sample at its own extreme
    for rail in (low, high):
        at_rail = signal_mv == rail[:, None]
        if np.count_nonzero(at_rail) >= least + others:
            rows |= {row for row, own in enumerate(at_rail) if np.count_nonzero(own) >= least}
    return rows


def _blank_lead(lead_mv: Floats, signal_mv: Floats, rate_hz: float) -> str:
    """Blank the faults of a lead that moves, and name the worst."""
    extremes = {float(np.fmin.reduce(lead_mv)), float(np.fmax.reduce(lead_mv))}
    still = _blank_still(lead_mv, rate_hz)
    clipped = _blank_clipped(lead_mv, rate_hz, extremes)
    dropouts = _blank_dropouts(lead_mv, signal_mv, rate_hz)
    return clipped or still or dropouts


def _lacking(signal_mv: Floats, rate_hz: float) -> set[int]:
    """The rows that lack a stretch which another lead has."""
    if not math.isnan(np.minimum.reduce(signal_mv, axis=None)):
        return set()
    counts = [np.count_nonzero(row == row) for row in signal_mv]
    covered = np.count_nonzero(~np.isnan(np.fmax.reduce(signal_mv)))
    return {row for row, count in enumerate(counts) if covered - count >= BLANK_S * rate_hz}


def _empty(span_mv: Floats) -> dict[int, str]:
    """The rows that are flat or have no samples, and which."""
    if np.count_nonzero(span_mv > FLAT_MV) == len(span_mv):
        return {}
    # Where every lead is tiny, the gain is wrong and the signal is still there.
    flat = (span_mv == 0) | (span_mv < min(FLAT_MV, np.fmax.reduce(span_mv) * FLAT_FRACTION))
    rows = np.flatnonzero(flat | np.isnan(span_mv)).tolist()
    return {row: "flat" if flat[row] else _NO_SAMPLES for row in rows}


def _missing_note(fault: str, leads: Sequence[str]) -> str:
    there = " there" if fault.endswith("in part") else ""
    return f"{fault}, {COUNTED_MISSING}{there}: {', '.join(leads)}"


def blank_faults(signal_mv: Floats, rate_hz: float, leads: Sequence[str]) -> list[str]:
    """Blank what is flat or clipped, and say what was found, and if the amplitude is unlikely."""
    lows, highs = _window_extremes(signal_mv, rate_hz)
    low, high = np.fmin.reduce(lows, axis=1), np.fmax.reduce(highs, axis=1)
    empty, lacking = _empty(high - low), _lacking(signal_mv, rate_hz)
    found: dict[str, list[str]] = {}
    for row in sorted({*empty, *lacking, *_suspects(signal_mv, rate_hz, low, high)}):
        if fault := empty.get(row):
            signal_mv[row] = np.nan
        else:
            fault = _blank_lead(signal_mv[row], signal_mv, rate_hz)
        if fault or row in lacking:
            found.setdefault(fault or BLANK_IN_PART, []).append(leads[row])
    if found:
        lows, highs = _window_extremes(signal_mv, rate_hz)
    notes = [_missing_note(fault, names) for fault, names in found.items()]
    return notes + _amplitude_note(highs - lows, leads)


def renewed_notes(old: Sequence[str], new: Sequence[str]) -> tuple[str, ...]:
    """The notes after a second check: each thing once, and the amplitude as it now is."""
    leads = {note: set(note.rpartition(": ")[2].split(", ")) for note in (*old, *new)}
    told = {lead for note in old if COUNTED_MISSING in note for lead in leads[note]}
    kept = [note for note in old if not note.startswith(_LARGEST_SPAN)]
    blank = (_NO_SAMPLES, BLANK_IN_PART)
    kept += [note for note in new if not (note.startswith(blank) and leads[note] <= told)]
    return tuple(dict.fromkeys(kept))
