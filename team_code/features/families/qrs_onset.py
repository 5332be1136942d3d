"""How the QRS begins: slurred by an accessory pathway, or with what is left of a pacing spike."""

import numpy as np

from team_code.arrays import Floats
from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import measured
from team_code.features.formulas.functions import maximum, minimum, ramp, ratio, running_sum
from team_code.features.formulas.summaries import highest, lowest, mean, total
from team_code.features.formulas.timing import level_at, peak_of, time_to_fraction
from team_code.features.signals import Signals
from team_code.waves.analysis import MS_PER_SAMPLE, RATE_HZ

PRE_EXCITATION = Family("pre_excitation", "The delta wave.")
PACED_SHAPE = Family("paced_shape", "Ventricular pacing, also where its spike is blurred or lost.")

_SLURRED = 0.5  # a straight upstroke climbs its first third in a third of its time
# The textbook's 120 ms is from the lead with the shortest PR; this is from the earliest P onset.
_SHORT_PR_MS = 140
_SLOW_START_MS = 35
_BEND_SPAN = round(0.008 * RATE_HZ)
_AFTER_SPIKE = round(0.12 * RATE_HZ)  # a paced QRS goes on for longer
_FULL_SPIKE = 6.0


@PRE_EXCITATION.measures(
    ("delta_wave_ms", "slow start of the QRS", "Time to cover the first 15% of the QRS's path"),
    ("delta_slope_ratio", "QRS starting speed", "Speed over the first 30 ms, over the peak speed"),
    ("delta_40_mv", "QRS size 40 ms in", "RMS over the leads, 40 ms after QRS onset"),
    ("delta_leads", "leads with a slurred start", "Leads whose main deflection starts slowly"),
    ("delta_slur_ratio", "slur", "Mean part of the upstroke's time that its first third takes"),
    ("pre_excitation_margin", "pre-excitation", "A P wave close before a QRS that starts slowly"),
)
def _delta_wave(ecg: Ecg) -> Values:
    onset, offset = ecg.windows.qrs_onset, ecg.windows.qrs_offset
    speed, slurs = ecg.speed_mv[onset : offset + 1], ecg.shapes.slur_ratio
    delta_ms = (time_to_fraction(speed, 0.15) + 1 - onset % 1) * MS_PER_SAMPLE
    travelled = level_at(running_sum(speed), onset % 1 + 30 / MS_PER_SAMPLE - 1)
    start = ratio(travelled / 30 * MS_PER_SAMPLE, peak_of(speed))
    close = (_SHORT_PR_MS - ecg.values["pr_ms"]) / 10
    slow = lowest((delta_ms - _SLOW_START_MS) / 4, (0.2 - start) / 0.03)
    return {
        "delta_wave_ms": delta_ms,
        "delta_slope_ratio": start,
        "delta_40_mv": level_at(ecg.magnitude_mv, onset + 40 / MS_PER_SAMPLE),
        "delta_leads": total(ramp(slurs, _SLURRED - 0.1, _SLURRED + 0.1)),
        "delta_slur_ratio": mean(slurs),
        "pre_excitation_margin": minimum(close, slow),
    }


PRE_EXCITATION.each_shape(
    ("delta_{}_mv", "delta wave in {}", "Level 30 ms after QRS onset in {}"),
    ("I", "II", "aVF", "V1", "V2", "V5"),
    lambda shape: shape.delta_mv,
)


def _spike_ratio(signals: Signals) -> Floats:
    """Below 240 Hz a spike is not cut out, and stays as a narrow wave before a smooth QRS."""
    first, last = int(signals.windows.qrs_onset), int(signals.windows.qrs_offset)
    span, split = _BEND_SPAN, last - first - _AFTER_SPIKE
    if split < 1:
        return np.zeros(1)
    bends = signals.median_mv[:, first - 2 * span : last + 2 * span + 1]
    for _ in range(2):
        bends = 2 * bends[:, span:-span] - bends[:, : -2 * span] - bends[:, 2 * span :]
    power = (bends * bends).sum(axis=0)
    return np.sqrt([power[:split].max() / (power[split + 2 * span :].max() + 1e-12)])


@PACED_SHAPE.measures(
    (
        "narrow_spike_ratio",
        "spike at QRS onset",
        "Sharpest bend at the start of a wide QRS over that in the rest, up to 6; 6 for a spike",
    ),
    ("paced_shape_margin", "paced QRS", "A spike, sharp or blurred, or a very wide and slow QRS"),
)
def _paced_shape(ecg: Ecg) -> Values:
    values, (narrow,) = ecg.values, measured(_spike_ratio, ["ratio"])
    spike = maximum(minimum(narrow, _FULL_SPIKE), _FULL_SPIKE * values["ventricular_paced_share"])
    unhurried = (130 - values["heart_rate_bpm"]) / 10  # or it may be ventricular tachycardia
    slow = minimum(
        (values["qrs_ms"] - 180) / 15, lowest((values["delta_wave_ms"] - 42) / 5, unhurried)
    )
    return {"narrow_spike_ratio": spike, "paced_shape_margin": highest(spike - 3, slow)}
