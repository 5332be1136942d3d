"""A first estimate of the QRS of a median beat, over all its leads together.

It begins and ends where the modulus falls to a fraction of its steepest slope. That fraction is
smaller for a steep QRS than for a gentle one, and never lies in the noise.
"""

import math

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    FEW_LEADS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    RATE_HZ,
    samples_in,
)
from team_code.waves.kernels import select
from team_code.waves.traces import (
    LULL,
    Wave,
    fade,
    greatest,
    heights_from,
    summit,
)
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, modulus, slopes

_QRS_CORE = samples_in(0.056)  # the steepest slope lies this close to the fiducial point
_QRS_HALF = samples_in(0.144)  # and the widest QRS ends this close
_LATEST_SLUR = MEDIAN_BEFORE + _QRS_HALF + samples_in(0.048)
_FAST_RR = samples_in(0.5)
_SLUR = samples_in(0.08)

# Fractions of the steepest slope at which the QRS begins and ends.
_QRS_ONSET_FRACTION = 0.045
_QRS_OFFSET_FRACTION = 0.055
_SLUR_FRACTION = 0.11  # of the height of the QRS
_GENTLEST_SLUR = 0.07  # in a lead or two, where a sloping ST segment may pass for one
_SLUR_END_FRACTION = 0.4
_USUAL_QRS_SLOPE = 45 / RATE_HZ  # mV a sample, over the leads; the QRS's fractions hold for it
_ABOVE_NOISE = 5.0  # times the typical slope in the QRS's band alone
_NOISE_FRACTION = 0.2  # noise raises the QRS's fractions to this at most
_TINY = 1e-30


@compilable
def _noise_slope(beat_mv: Floats, slope: Floats) -> float:
    """The typical modulus of what the QRS's scale passes and the P wave's does not."""
    quick = slopes(beat_mv, P_SCALE)
    for lead in range(len(quick)):
        for i in range(quick.shape[1]):
            quick[lead, i] -= slope[lead, i]
    return select(modulus(quick), MEDIAN_LENGTH // 2)


@compilable
def _qrs_bounds(speed: Floats, rr: float, noise: float) -> tuple[float, float]:
    """In a fast rhythm the P and T waves are steeper and nearer, so the QRS is ended sooner."""
    reach = int(min(_QRS_HALF, max(0.45 * rr, _QRS_CORE + 2)))
    lull = LULL if rr > _FAST_RR else LULL // 2
    first, last = MEDIAN_BEFORE - reach, MEDIAN_BEFORE + reach + 4
    early = late = greatest(speed, first + reach - _QRS_CORE, first + reach + _QRS_CORE, 1.0)
    top = max(float(speed[early]), _TINY)
    for i in range(MEDIAN_BEFORE - _QRS_CORE, MEDIAN_BEFORE + _QRS_CORE):
        if speed[i] >= 0.5 * top:
            early, late = min(early, i), max(late, i)
    before = float(speed[greatest(speed, first, early, -1.0)])
    after = float(speed[greatest(speed, late, last, -1.0)])
    scale = min(max(math.sqrt(_USUAL_QRS_SLOPE / top), 0.5), 1.6) * max(
        1.1 * _FAST_RR / max(rr, 1.0), 1.0
    )
    floor = min(_ABOVE_NOISE * noise, _NOISE_FRACTION * top)
    begins = max(1.5 * before + scale * _QRS_ONSET_FRACTION * (top - 2 * before), floor)
    ends = max(1.5 * after + scale * _QRS_OFFSET_FRACTION * (top - 2 * after), floor)
    onset, offset = fade(speed, early, first, begins, lull), fade(speed, late, last, ends, lull)
    return min(onset, early - 2.0), max(offset, late + 2.0)


@compilable
def _slurred_offset(
    speed: Floats, height: Floats, peak: int, offset: float, gentlest: float
) -> float:
    """The offset, moved past a plateau from which the leads fall back to the baseline.

    The slow last wave of right bundle branch block is one. A raised ST segment does not fall back.
    A fall that is no steeper than the fraction `gentlest` of the QRS does not count.
    """
    start = int(offset)
    lowest = greatest(height, start, min(start + _SLUR, _LATEST_SLUR), -1.0)
    if height[start] - height[lowest] < max(0.5 * height[start], _SLUR_FRACTION * height[peak]):
        return offset
    slope = greatest(speed, start + 2, lowest + 1, 1.0)
    if speed[slope] < gentlest * speed[greatest(speed, peak - _QRS_CORE, start, 1.0)]:
        return offset
    return max(
        offset,
        fade(speed, slope, max(lowest, slope) + 2, _SLUR_END_FRACTION * speed[slope], LULL),
    )


@compilable
def find_qrs(beat_mv: Floats, rr: float) -> Wave:
    """The onset, peak and offset of the QRS around the fiducial point."""
    slope = slopes(beat_mv, QRS_SCALE)
    speed = modulus(slope)
    onset, offset = _qrs_bounds(speed, rr, _noise_slope(beat_mv, slope))
    height = heights_from(beat_mv, int(onset) - 1)
    peak = summit(height, int(onset) + 1, math.ceil(offset))
    gentlest = _GENTLEST_SLUR if len(beat_mv) <= FEW_LEADS else 0.0
    return onset, peak, _slurred_offset(speed, height, round(peak), offset, gentlest)
