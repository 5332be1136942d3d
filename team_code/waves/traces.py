"""Walks along a trace, and the traces in which the first estimate looks for waves."""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    samples_in,
)
from team_code.waves.kernels import copy_values
from team_code.waves.wavelets import modulus

Wave = tuple[float, float, float]  # its onset, peak and offset
ABSENT = (math.nan, math.nan, math.nan)

LULL = samples_in(0.016)  # a notch within a QRS is shorter
SHORTEST_WAVE = samples_in(0.048)


@compilable
def fade(trace: Floats, start: int, stop: int, level: float, lull: int) -> float:
    """Walking from `start` to `stop`, where `trace` falls to `level` for as long as `lull`."""
    step = 1 if stop > start else -1
    last = start
    for i in range(start, stop + step, step):
        if trace[i] > level:
            last = i
        elif abs(i - last) >= lull:
            break
    if last == stop or trace[last] <= level:
        return float(last)
    return last + step * float((trace[last] - level) / (trace[last] - trace[last + step]))


@compilable
def foot(trace: Floats, start: int, stop: int, fraction: float) -> float:
    """Walking down from a maximum, where `trace` falls to a fraction of it or turns up."""
    step = 1 if stop > start else -1
    level = fraction * trace[start]
    for i in range(start, stop, step):
        if trace[i + step] <= level < trace[i]:
            return i + step * float((trace[i] - level) / (trace[i] - trace[i + step]))
        if trace[i + step] > trace[i] and trace[i] < 0.75 * trace[start]:
            return float(i)
    return float(stop)


@compilable
def outermost(trace: Floats, start: int, stop: int, fraction: float) -> int:
    """From `start` to `stop`, the last local maximum that reaches a fraction of the greatest."""
    step = 1 if stop > start else -1
    top, found = 0.0, start
    for i in range(start + step, stop, step):
        if trace[i - 1] <= trace[i] >= trace[i + 1] and trace[i] >= fraction * top:
            top, found = max(top, trace[i]), i
    return found


@compilable
def greatest(trace: Floats, start: int, stop: int, sign: float) -> int:
    """Where `sign` × `trace` is greatest, from `start` up to `stop`."""
    best = start
    for i in range(start, stop):
        best = i if sign * trace[i] > sign * trace[best] else best
    return best


@compilable
def summit(trace: Floats, start: int, stop: int) -> float:
    """The top of a trace from `start` up to `stop`, between samples, by a parabola."""
    top = greatest(trace, start, stop, 1.0)
    if not start < top < stop - 1:
        return float(top)
    left, centre, right = float(trace[top - 1]), float(trace[top]), float(trace[top + 1])
    return top + 0.5 * (left - right) / (left - 2 * centre + right)


@compilable
def crests_between(beat_mv: Floats, first: int, last: int, reach: int) -> Floats:
    """At each sample from `first` to `last`, how far the leads stand out from both sides.

    The mean over the leads of the geometric mean of the heights above the samples `reach` before
    and after; a lead that only rises or only falls there, as on a T wave's tail, adds nothing.
    """
    crests = np.zeros(last - first, np.float32)
    held = np.empty(len(crests) + 2 * reach + 1, np.float32)
    left, centre, right, after = (
        held[reach - 1 :],
        held[reach:],
        held[reach + 1 :],
        held[2 * reach :],
    )
    for lead in range(len(beat_mv)):
        for i in range(reach):
            held[i], held[-1 - i] = beat_mv[lead, first], beat_mv[lead, last]
        copy_values(beat_mv[lead, first : last + 1], centre)
        for i in range(len(crests)):
            here = (left[i] + centre[i] + right[i]) / np.float32(3)
            product = (here - held[i]) * (here - after[i])
            crests[i] += np.sqrt(max(product, np.float32(0))) / np.float32(len(beat_mv))
    crests[0] = 0
    return crests


@compilable
def heights_from(beat_mv: Floats, origin: int) -> Floats:
    """How far the leads are from their levels at `origin`, as a root mean square."""
    apart_mv = np.empty(beat_mv.shape, np.float32)
    for lead in range(len(beat_mv)):
        level_mv = beat_mv[lead, origin]
        for i in range(beat_mv.shape[1]):
            apart_mv[lead, i] = beat_mv[lead, i] - level_mv
    return modulus(apart_mv)
