"""Whether a lead shows a P or T wave at all. One that does not gets no marks for it.

A lead that runs straight through the middle of the wave does not, however it slopes.
"""

import math

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    T_OFFSET,
    T_PEAK,
    Template,
    samples_in,
)
from team_code.waves.consensus import agreement_on

# A wave is flat below a fraction of the QRS's mean height, or of the geometric mean of that and the
# wave's mean curve in the leads. Cardiologists mark few waves that are so flat.
_P_OF_QRS, _P_OF_BOTH = 0.0012, 0.014
_T_OF_QRS, _T_OF_BOTH = 0.0032, 0.017
_LOST = 0.2  # a beat with less than this fraction of the usual curve may have lost the wave
_FLANKS = (0.3, 0.12)  # the fractions left out at the start and the end, which are uncertain
_SMOOTHING = samples_in(0.008)  # either side
_SHORTEST_ST, _LONGEST_T_RISE = samples_in(0.016), samples_in(0.16)


@compilable
def _curve(row_mv: Floats, first: int, count: int) -> float:
    """A smoothed stretch's RMS distance from its least-squares line."""
    middle, spread = (count - 1) / 2, count * (count * count - 1) / 12
    level, tilt, square, near_mv = 0.0, 0.0, 0.0, row_mv[first - _SMOOTHING :]
    for index in range(count):
        value = 0.0
        for near in range(2 * _SMOOTHING + 1):
            value += float(near_mv[index + near]) / (2 * _SMOOTHING + 1)
        level, tilt, square = level + value, tilt + value * (index - middle), square + value**2
    return math.sqrt(max(square - level**2 / count - tilt**2 / spread, 0.0) / count)


@compilable
def _curves_mv(signal_mv: Floats, marks: Floats, peak: int) -> Floats:
    """How far each lead is from straight within the wave at `peak`; NaN if too little is there."""
    onset, offset = marks[P_ONSET], marks[P_OFFSET]
    if peak == T_PEAK:
        onset = max(marks[T_PEAK] - _LONGEST_T_RISE, marks[QRS_OFFSET] + _SHORTEST_ST)
        offset = marks[T_OFFSET]
    curves_mv, width, first, count = np.empty(len(signal_mv)), offset - onset, 0, 0
    if not math.isnan(width):
        first = int(max(onset + _FLANKS[0] * width, _SMOOTHING))
        last = int(min(offset - _FLANKS[1] * width, signal_mv.shape[1] - 1 - _SMOOTHING))
        count = last - first + 1
    for lead in range(len(signal_mv)):
        enough = count > 2 * _SMOOTHING + 1
        curves_mv[lead] = _curve(signal_mv[lead], first, count) if enough else np.nan
    return curves_mv


@compilable
def curves_and_least_mv(
    beat_mv: Floats, marks: Floats, agreement: Floats, peak: int
) -> tuple[Floats, float]:
    """A median beat's curve in each lead, in the wave at `peak`; and the least that is a wave."""
    curves_mv, mean_mv = _curves_mv(beat_mv, marks, peak), 0.0
    for curve_mv in curves_mv:
        mean_mv += curve_mv / len(curves_mv)
    qrs_mv = agreement_on(agreement, QRS_ONSET).size_mv
    of_qrs, of_both = (_P_OF_QRS, _P_OF_BOTH) if peak == P_PEAK else (_T_OF_QRS, _T_OF_BOTH)
    among_leads_mv = 0.0 if math.isnan(mean_mv) else of_both * math.sqrt(mean_mv * qrs_mv)
    return curves_mv, max(of_qrs * qrs_mv, among_leads_mv)


def beats_lacking_wave(template: Template, peak: int, signal_mv: Floats, marks: Floats) -> Bools:
    """Beats × leads: whether the template's beats, with these global marks, are flat in a wave.

    One beat must be far below the usual, so that noise does not make a faint wave come and go.
    """
    usual_mv, least_mv = curves_and_least_mv(
        template.beat_mv, template.marks, template.agreement, peak
    )
    own_mv = np.array([_curves_mv(signal_mv, own, peak) for own in marks])
    lost_mv = np.fmin(_LOST * usual_mv, least_mv)
    return np.asarray((usual_mv < least_mv) | (own_mv < lost_mv))
