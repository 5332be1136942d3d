"""The QT interval, and the timing of the T wave."""

import numpy as np

from team_code.arrays import Floats
from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula, measured
from team_code.features.formulas.functions import floor, length, maximum, power, sqrt
from team_code.features.formulas.summaries import lowest, median
from team_code.features.formulas.timing import peak_of, time_to_fraction
from team_code.features.signals import Signals
from team_code.features.traces import magnitude_and_speed
from team_code.waves.analysis import (
    MS_PER_SAMPLE,
    QRS_OFFSET,
    QRS_ONSET,
    T_OFFSET,
    T_PEAK,
    samples_in,
)

QT = Family("qt", "The QT interval and the timing of the T wave.")

_AFTER_J_POINT = samples_in(0.032)
_U_WAVE = samples_in(0.16)


def _corrected_ms(qt_ms: Formula, rr_ms: Formula) -> Formula:
    """Fridericia's correction, which over-corrects less than Bazett's at fast rates."""
    return qt_ms / power(rr_ms / 1000, 1 / 3)


@QT.measures(
    ("qt_ms", "QT", "QRS onset to T offset, over all leads"),
    ("qtc_ms", "QTc", "QT corrected for the mean rate by Fridericia's cube root"),
    ("qtc_bazett_ms", "QTc (Bazett)", "QT corrected by Bazett's square root"),
    ("jtc_ms", "JTc", "QTc less the QRS duration"),
    ("qtc_lead_median_ms", "QTc in the median lead", "Median of the single leads' QTc"),
    ("qtc_peak_ms", "QTc to the T peak", "QRS onset to T peak, corrected as QTc"),
    ("t_peak_to_end_ms", "T peak to end", "T peak to T offset"),
)
def _intervals(ecg: Ecg) -> Values:
    qt_ms, rr_ms = ecg.interval_ms(QRS_ONSET, T_OFFSET), ecg.mean_rr_ms
    by_lead = ecg.lead_intervals_ms(QRS_ONSET, T_OFFSET)
    return {
        "qt_ms": qt_ms,
        "qtc_ms": _corrected_ms(qt_ms, rr_ms),
        "qtc_bazett_ms": qt_ms / sqrt(rr_ms / 1000),
        "jtc_ms": _corrected_ms(qt_ms, rr_ms) - ecg.interval_ms(QRS_ONSET, QRS_OFFSET),
        "qtc_lead_median_ms": _corrected_ms(median(by_lead), rr_ms),
        "qtc_peak_ms": _corrected_ms(ecg.interval_ms(QRS_ONSET, T_PEAK), rr_ms),
        "t_peak_to_end_ms": ecg.interval_ms(T_PEAK, T_OFFSET),
    }


def _after_t_mv(signals: Signals) -> Floats:
    """From the T offset on, the RMS over the leads of their distance from the level there."""
    after_mv = signals.median_mv[:, int(signals.windows.t_offset) :][:, : _U_WAVE + 1]
    return np.asarray(magnitude_and_speed(after_mv - after_mv[:, :1])[0])


@QT.measures(
    ("qtc_half_travel_ms", "QTc to mid-T", "Corrected time to half of the ST-T's squared speed"),
    ("qtc_travel_ms", "QTc by its path", "Corrected time to 90% of the ST-T's squared speed"),
    ("t_travel_ms", "T width", "Time from 10% to 90% of the ST-T's squared speed"),
    ("u_over_t_ratio", "U over T", "Largest movement in the 160 ms after T offset, over T"),
)
def _timing(ecg: Ecg) -> Values:
    """Reads on past the marked T offset, up to the next P wave, in case the mark is early."""
    windows, rr = ecg.windows, ecg.following_rr_ms / MS_PER_SAMPLE
    first, end = floor(windows.qrs_offset) + _AFTER_J_POINT, floor(windows.t_offset)
    last = maximum(floor(lowest(windows.p_onset + rr, end + _U_WAVE, length(ecg.speed_mv))), end)
    energy, start = ecg.speed_mv[first:last] ** 2, first - windows.qrs_onset
    t10, t50, t90 = (
        (start + time_to_fraction(energy, part)) * MS_PER_SAMPLE for part in (0.1, 0.5, 0.9)
    )
    u_mv = peak_of(measured(_after_t_mv, ["after T"])[0][: last + 1 - end])
    return {
        "qtc_half_travel_ms": _corrected_ms(t50, ecg.mean_rr_ms),
        "qtc_travel_ms": _corrected_ms(t90, ecg.mean_rr_ms),
        "t_travel_ms": t90 - t10,
        "u_over_t_ratio": u_mv / (peak_of(ecg.magnitude_mv[first:end]) + 0.01),
    }
