"""Regular waves between the QRS complexes, found by autocorrelation across the gaps."""

import math
from collections.abc import Callable

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.features.formulas.formula import Formula, constant, measured
from team_code.features.formulas.functions import exp, known_or
from team_code.features.formulas.summaries import count, highest, total
from team_code.features.formulas.timing import level_near
from team_code.features.lead_rows import ATRIAL_LEADS
from team_code.features.signals import Signals, StripSignals
from team_code.features.traces import masked_autocorrelation
from team_code.waves.analysis import MS_PER_SAMPLE, RATE_HZ

# Slopes over 32 ms keep atrial waves (4 to 10 Hz), and weaken T waves and wander.
_HALF_SPAN = round(0.016 * RATE_HZ)
_PER_SECOND = np.float32(RATE_HZ / (2 * _HALF_SPAN))
_STRIDE = 3
_LAG_MS = _STRIDE * MS_PER_SAMPLE
_SHORTEST_LAG, _LONGEST_LAG = round(132 / _LAG_MS), round(348 / _LAG_MS)  # 450 to 175 a minute
_SHARPNESS = 30  # of the soft arg-max over lags
_LAGS = range(_LONGEST_LAG + 1)
# A lead has its correlation at each lag, and then these.
_RMS, _QUANTILE, _COLUMNS = range(len(_LAGS), len(_LAGS) + 3)


class Activity:
    """The formulas of a strip's slopes between the complexes, in the leads that show the atria.

    A swing is half the rise of the autocorrelation from half a period to a whole one: 1 for a sine
    wave, and about 0 for noise.

    Args:
        signal: Picks the signal that is measured.
        fraction: Chooses the quantile of the slopes' sizes.
    """

    def __init__(self, signal: Callable[[Signals], Floats], fraction: float) -> None:
        (table,) = measured(lambda strip: _table(signal(strip.signals), strip, fraction), ["all"])
        starts = [lead * _COLUMNS for lead in range(len(ATRIAL_LEADS))]
        self._correlations = [table[start : start + len(_LAGS)] for start in starts]
        self.rms_mv_per_s = table[constant(*starts) + _RMS]
        self.quantile_mv_per_s = table[constant(*starts) + _QUANTILE]
        lags = constant(*_LAGS[_SHORTEST_LAG:])
        swings = [(own[lags] - own[lags // 2]) / 2 for own in self._correlations]
        pooled = sum(known_or(own, 0) for own in swings) / count(self.rms_mv_per_s)
        weights = exp(_SHARPNESS * pooled)
        self.best_swing, self.pooled_swing = highest(*swings), highest(pooled)
        self.period_ms = total(lags * weights) / total(weights) * _LAG_MS

    def best_correlation(self, lag_ms: Formula) -> Formula:
        return highest(*(level_near(own, lag_ms / _LAG_MS, 1.0) for own in self._correlations))


def _table(signal_mv: Floats, strip: StripSignals, fraction: float) -> Floats:
    """Leads × `_COLUMNS`; empty if too little of the strip is clear."""
    rows, clear = strip.signals.atrial_rows, strip.signals.between_complexes
    slopes, mask, used = _masked_slopes(signal_mv, rows, clear, strip.start, strip.stop)
    if used < _LONGEST_LAG:
        return np.zeros(0)
    sizes = np.abs(slopes)
    sizes.sort()  # the masked slopes are 0, and come first
    return _summarised(slopes, mask, sizes, used, len(mask) - 1 - int(used * (1 - fraction)))


@compilable
def _summarised(slopes: Floats, mask: Floats, sizes: Floats, used: int, rank: int) -> Floats:
    table = np.empty((len(slopes), _COLUMNS))
    correlation = masked_autocorrelation(slopes, mask, _LONGEST_LAG + 1)
    for lead in range(len(slopes)):
        power = 0.0
        for at in range(len(mask)):
            power += np.float64(slopes[lead, at]) ** 2
        for lag in range(_LONGEST_LAG + 1):
            table[lead, lag] = correlation[lead, lag]
        table[lead, _RMS], table[lead, _QUANTILE] = math.sqrt(power / used), sizes[lead, rank]
    return table


@compilable
def _masked_slopes(
    signal: Floats, rows: Ints, clear: Bools, start: int, stop: int
) -> tuple[Floats, Floats, int]:
    """Slopes in mV/s, 0 where the signal is not clear; 1 where it is; and how often that is."""
    length = max((stop - start - 2 * _HALF_SPAN - 1) // _STRIDE + 1, 0)
    slopes, mask = np.empty((len(rows), length), np.float32), np.empty(length, np.float32)
    used = 0
    for index in range(length):
        mask[index] = clear[start + _HALF_SPAN + index * _STRIDE]
        used += int(mask[index])
    for lead in range(len(rows)):
        before, after = signal[rows[lead], start:], signal[rows[lead], start + 2 * _HALF_SPAN :]
        for index in range(length):
            rise = after[index * _STRIDE] - before[index * _STRIDE]
            slopes[lead, index] = mask[index] * rise * _PER_SECOND
    return slopes, mask, used
