"""The heights, widths and areas of the waves in one lead of the median beat."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import MS_PER_SAMPLE, RATE_HZ
from team_code.waves.kernels import fill_row
from team_code.waves.traces import greatest

T = TypeVar("T")

# A smaller deflection is no wave of the QRS: the CSE working party's limit for naming one.
SMALLEST_WAVE_MV = 0.02
_ST_SAMPLES = 60 / MS_PER_SAMPLE  # ST level is read 60 ms after the J point
_TURN_SAMPLES = round(0.04 * RATE_HZ)  # a wave of the QRS turns back so soon after its offset
_T_START = 0.25  # the first quarter of the way from the J point to T offset is ST segment


class Lead(NamedTuple, Generic[T]):
    """One lead's measurements. Depths (Q, S) are positive; other levels keep their sign."""

    q_mv: T
    q_ms: T
    first_r_mv: T
    s_mv: T
    s_ms: T
    r_prime_mv: T
    r_time_ms: T
    area_mv_ms: T
    initial_mv: T
    terminal_mv: T
    upslope_mv_per_s: T
    downslope_mv_per_s: T
    notching_mv: T
    j_mv: T
    st_mv: T
    t_high_mv: T
    t_low_mv: T
    t_area_mv_ms: T
    t_relief_mv: T
    p_high_mv: T
    p_low_mv: T
    p_area_mv_ms: T
    r_mv: T  # the taller of R and R'
    trough_mv: T  # the deeper of Q and S
    span_mv: T
    net_mv: T
    t_mv: T  # height less depth, which passes smoothly through a biphasic wave


_FIELDS = len(Lead._fields)


@compilable
def measure_leads(
    traces_mv: Floats, p_onset: float, p_offset: float, onset: float, offset: float, t_offset: float
) -> Floats:
    """Leads × the fields of `Lead`, of a float64 median beat that is 0 mV just before the QRS."""
    table = np.empty((len(traces_mv), _FIELDS))
    for lead in range(len(traces_mv)):
        values = _measure(traces_mv[lead], p_onset, p_offset, onset, offset, t_offset)
        fill_row(table[lead], values)
    return table


@compilable
def _measure(
    trace: Floats, p_onset: float, p_offset: float, onset: float, offset: float, t_offset: float
) -> tuple[float, ...]:
    waves, st_t = _named_waves(trace, onset, offset), _repolarisation(trace, offset, t_offset)
    q, _, first_r, s, _, r_prime = waves
    _, _, t_high, t_low, _, _ = st_t
    r, trough = max(first_r, r_prime), max(q, s)
    sums = r, trough, r + trough, r - trough, max(t_high, 0.0) + min(t_low, 0.0)
    qrs = waves + _qrs_outline(trace, onset, offset) + _qrs_slopes(trace, onset, offset)
    return qrs + st_t + _above_chord(trace, p_onset, p_offset) + sums


@compilable
def level_at(trace: Floats, position: float) -> float:
    """The trace at a fractional sample."""
    left = min(int(position), len(trace) - 2)
    return float(trace[left] + (position - left) * (trace[left + 1] - trace[left]))


@compilable
def _mean_level(trace: Floats, start: float, stop: float) -> float:
    steps = 32
    level_sum = 0.0
    for step in range(steps):
        level_sum += level_at(trace, start + (stop - start) * (step + 0.5) / steps)
    return level_sum / steps


@compilable
def extreme(trace: Floats, start: int, stop: int, sign: float) -> int:
    """Where `sign` times the trace is highest, from `start` to `stop` inclusive."""
    return greatest(trace, start, stop + 1, sign)


@compilable
def _wave_size(trace: Floats, peak: int, last: int, sign: float) -> float:
    """The height (`sign` 1) or depth (-1) of the wave at `peak`; 0 if it is on the other side.

    A wave must turn back. One that only runs into a shifted ST segment counts for less, down to 0.
    """
    size = sign * trace[peak]
    turn = size - sign * trace[extreme(trace, peak, last + _TURN_SAMPLES, -sign)]
    return float(max(min(size, 3 * turn), 0.0))


@compilable
def _time_below(trace: Floats, trough: int, first: int, last: int) -> float:
    """How long the trace stays below the smallest wave's depth around `trough`, in ms."""
    limit = -SMALLEST_WAVE_MV
    if trace[trough] >= limit:
        return 0.0
    left, right = trough, trough
    while left > first and trace[left - 1] < limit:
        left -= 1
    while right < last and trace[right + 1] < limit:
        right += 1
    width = float(right - left)
    if left > first:
        width += (limit - trace[left]) / (trace[left - 1] - trace[left])
    if right < last:
        width += (limit - trace[right]) / (trace[right + 1] - trace[right])
    return width * MS_PER_SAMPLE


@compilable
def _named_waves(
    trace: Floats, onset: float, offset: float
) -> tuple[float, float, float, float, float, float]:
    """Q and its width, the first R, S and its width, and R'. A QS complex is all Q."""
    first, last = int(onset + 0.5), int(offset + 0.5)
    rise = first
    while rise < last and trace[rise] < SMALLEST_WAVE_MV:
        rise += 1
    q = extreme(trace, first, rise, -1.0)
    s = extreme(trace, rise, last, -1.0)
    s_mv = _wave_size(trace, s, last, -1.0) if rise < last else 0.0
    has_s = s_mv > 0
    return (
        max(-trace[q], 0.0),
        _time_below(trace, q, first, last),
        _wave_size(trace, extreme(trace, first, s if has_s else last, 1.0), last, 1.0),
        s_mv,
        _time_below(trace, s, first, last) if has_s else 0.0,
        _wave_size(trace, extreme(trace, s, last, 1.0), last, 1.0) if has_s else 0.0,
    )


@compilable
def _qrs_outline(trace: Floats, onset: float, offset: float) -> tuple[float, float, float, float]:
    """The time to the highest point, the area, and the mean of the first 30 and last 40 ms."""
    first, last = int(onset + 0.5), int(offset + 0.5)
    peak = extreme(trace, first, last, 1.0)
    bend = trace[peak - 1] - 2 * trace[peak] + trace[peak + 1]
    nudge = (trace[peak - 1] - trace[peak + 1]) / (2 * bend) if bend < 0 else 0.0
    return (
        max(peak + min(max(nudge, -0.5), 0.5) - onset, 0.0) * MS_PER_SAMPLE,
        _mean_level(trace, onset, offset) * (offset - onset) * MS_PER_SAMPLE,
        _mean_level(trace, onset, onset + 30 / MS_PER_SAMPLE),
        _mean_level(trace, offset - 40 / MS_PER_SAMPLE, offset),
    )


@compilable
def _qrs_slopes(trace: Floats, onset: float, offset: float) -> tuple[float, float, float]:
    """The steepest rise and fall of a line fitted to 16 ms, and the height of the notches.

    A notch is a turn away from the baseline's side of the trace: a dip within a positive wave,
    or a bump within a negative one.
    """
    steepest_up, steepest_down, notching = 0.0, 0.0, 0.0
    crest, dip = 0.0, 0.0
    for at in range(int(onset + 0.5), int(offset + 0.5) + 1):
        slope = (2 * (trace[at + 2] - trace[at - 2]) + trace[at + 1] - trace[at - 1]) / 10
        steepest_up, steepest_down = max(steepest_up, slope), min(steepest_down, slope)
        size = abs(trace[at])
        if trace[at] * trace[at - 1] <= 0:
            crest, dip = size, size
        elif size < abs(trace[at - 1]):
            dip = size
        else:
            notching += max(min(size, crest) - max(abs(trace[at - 1]), dip), 0.0)
            crest = max(crest, size)
    return steepest_up * RATE_HZ, steepest_down * RATE_HZ, notching


@compilable
def _repolarisation(
    trace: Floats, j_point: float, t_offset: float
) -> tuple[float, float, float, float, float, float]:
    """The levels at the J point and in the ST segment, and the T wave's extremes, area and relief.

    Relief is its height less its depth, from the line that joins the ST segment to its end.
    """
    start = j_point + _T_START * (t_offset - j_point)
    first, last = int(start + 0.5), int(t_offset + 0.5)
    above, below, _ = _above_chord(trace, start, t_offset)
    return (
        level_at(trace, j_point),
        level_at(trace, j_point + _ST_SAMPLES),
        trace[extreme(trace, first, last, 1.0)],
        trace[extreme(trace, first, last, -1.0)],
        _mean_level(trace, start, t_offset) * (t_offset - start) * MS_PER_SAMPLE,
        above + below,
    )


@compilable
def _above_chord(trace: Floats, onset: float, offset: float) -> tuple[float, float, float]:
    """A wave's extremes and area, from the line that joins its ends."""
    before = level_at(trace, onset)
    tilt = (level_at(trace, offset) - before) / (offset - onset)
    high, low, area = 0.0, 0.0, 0.0
    for at in range(int(onset) + 1, int(offset) + 1):
        height = trace[at] - before - tilt * (at - onset)
        high, low, area = max(high, height), min(low, height), area + height
    return high, low, area * MS_PER_SAMPLE
