"""Groups of beats with one QRS shape, and their median beats."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import MEDIAN_BEFORE, MEDIAN_LENGTH, RATE_HZ
from team_code.waves.kernels import (
    all_true,
    bridge_unknown,
    column_medians,
    copy_values,
    interleaved,
    match_interleaved,
    whole_vectors,
)

QRS_REACH = round(0.096 * RATE_HZ)  # what is compared, either side of the fiducial point
_CENTRING = round(0.128 * RATE_HZ)  # from one flank of a wide QRS, it reaches the other
_LARGEST_SHIFT = round(0.032 * RATE_HZ)
_LEVEL_FROM, _LEVEL_TO = round(0.16 * RATE_HZ), round(0.056 * RATE_HZ)  # before the QRS
SAME_SHAPE = 0.86  # correlation; breathing and ordinary noise leave more than this
_SURELY_SAME = 0.98
SAME_SIZE = 1.7  # ratio
_SHAPES_KEPT = 12
_MEMORY = 16  # beats over which a shape follows slow change
_MOST_BEATS = 128  # a median of more is no cleaner to the eye


@compilable
def centre_beats(speed: Floats, beats: Ints) -> Ints:
    """Move each beat to the centre of its QRS, the centre of mass of the squared `speed`."""
    centres = np.zeros(len(beats), np.int64)
    for beat in range(len(beats)):
        centre = beats[beat]
        for _ in range(3):
            total, moment = 1e-30, 0.0
            for i in range(max(centre - _CENTRING, 0), min(centre + _CENTRING + 1, len(speed))):
                mass = float(speed[i]) ** 2 * (1 - ((i - centre) / _CENTRING) ** 4)
                total, moment = total + mass, moment + mass * (i - centre)
            centre += int(np.floor(moment / total + 0.5))
        centres[beat] = min(max(centre, 0), len(speed) - 1)
    return centres


@compilable
def _blend(shape: Floats, seen: Floats, fraction: float) -> None:
    for i in range(len(shape)):
        shape[i] += np.float32(fraction) * (seen[i] - shape[i])


@compilable
def group_beats(slope: Floats, beats: Ints) -> tuple[Ints, Ints, Floats]:
    """Each beat's fiducial point, aligned with its group; the group; and how well it fits.

    A beat joins the running shape that it fits best, or else starts one in place of the shape that
    has been of least use lately. So the time is linear in the number of beats. A beat cut by the
    record's start comes last, and its fiducial point, like one cut by the end, may lie outside.
    """
    shapes = np.zeros((_SHAPES_KEPT, len(slope) * 2 * QRS_REACH), np.float32)  # interleaved
    names, sizes = np.zeros(_SHAPES_KEPT, np.int64), np.zeros(_SHAPES_KEPT, np.int64)
    use, fits = np.zeros(_SHAPES_KEPT), np.zeros(len(beats), np.float32)
    aligned, groups = np.zeros(len(beats), np.int64), np.zeros(len(beats), np.int64)
    for turn in range(len(beats)):
        beat = (turn + (beats[0] < QRS_REACH)) % len(beats)
        start = beats[beat] - QRS_REACH
        cut = start < 0 or start + 2 * QRS_REACH > slope.shape[1]
        reach = 2 * _LARGEST_SHIFT if cut else _LARGEST_SHIFT
        best, chosen, offset, spare = 0.0, -1, 0, 0
        for slot in range(_SHAPES_KEPT):
            use[slot] *= 0.999
            spare = slot if use[slot] < use[spare] else spare
            if sizes[slot] and fits[beat] < _SURELY_SAME:
                shift, score, size = match_interleaved(slope, shapes[slot], start, -reach, reach)
                # The larger group wins a near tie, so that one shape does not split in two.
                merit = score + 0.1 * min(sizes[slot], _MEMORY) / _MEMORY
                if score > SAME_SHAPE and 1 / SAME_SIZE < size < SAME_SIZE and merit > best:
                    best, chosen, offset = merit, slot, int(np.floor(shift + 0.5))
                    fits[beat] = score
        if chosen < 0:
            chosen = spare
            names[chosen], sizes[chosen], use[chosen] = beat, 0, 0
        sizes[chosen] += 1
        use[chosen] += 1
        seen = interleaved(slope, start + offset, 2 * QRS_REACH)
        _blend(shapes[chosen], seen, 1 / min(sizes[chosen], _MEMORY))
        aligned[beat], groups[beat] = beats[beat] + offset, names[chosen]
    return aligned, groups, fits


@compiled
def _stack(lead_mv: Floats, present: Bools, beats: Ints, stack: Floats) -> None:
    """Fill each row with one of `beats`, levelled on the stretch before its QRS; inf if lost."""
    length, width = len(lead_mv), stack.shape[1]
    for beat in range(len(beats)):
        total, count = np.float32(0), 0  # also where the lead began after that stretch
        for i in range(max(beats[beat] - _LEVEL_FROM, 0), min(beats[beat] - _LEVEL_TO, length)):
            total += lead_mv[np.uint64(i)]
            count += present[np.uint64(i)]
        level, start = total / np.float32(max(count, 1)), beats[beat] - MEDIAN_BEFORE
        first, stop = max(-start, 0), min(width, length - start)
        for i in range(width if stop - first < width else 0):
            stack[beat, i] = np.inf
        for i in range(stop - first):
            source, target = np.uint64(start + first + i), np.uint64(first + i)
            value = lead_mv[source] - level
            stack[beat, target] = value if present[source] else np.float32(np.inf)


@compilable
def _has_gaps(present: Bools, start: int, stop: int) -> bool:
    whole = True
    for lead in range(len(present)):
        whole &= all_true(present[lead, max(start, 0) : stop])
    return not whole


@compilable
def _hold_ends(median_mv: Floats, least_mv: Floats) -> None:
    """Where a lead has no beat to show, hold its last value: a step would be taken for a wave."""
    known = np.empty(len(median_mv), np.bool_)
    for i in range(len(known)):
        known[i] = least_mv[i] < np.inf
    bridge_unknown(median_mv, known)


@compilable
def median_beat(signal_mv: Floats, present: Bools, beats: Ints) -> Floats:
    """Leads × `MEDIAN_LENGTH`: the sample-by-sample median of `beats`, or of an even choice."""
    every = (len(beats) - 1) // _MOST_BEATS + 1
    chosen = np.empty((len(beats) - 1) // every + 1, np.int64)
    for index in range(len(chosen)):
        chosen[index] = beats[index * every]
    gaps = _has_gaps(present, chosen[0] - MEDIAN_BEFORE, chosen[-1] + MEDIAN_LENGTH)
    stack = np.empty((len(chosen), whole_vectors(MEDIAN_LENGTH)), np.float32)
    median_mv = np.empty((len(signal_mv), MEDIAN_LENGTH), np.float32)
    for lead in range(len(signal_mv)):
        _stack(signal_mv[lead], present[lead], chosen, stack)
        copy_values(column_medians(stack), median_mv[lead])
        if gaps:
            _hold_ends(median_mv[lead], stack[0])  # sorted by now
    return median_mv


@compilable
def match_beats(slope: Floats, pattern: Floats, starts: Ints, earliest: int, latest: int) -> Floats:
    """3 × beats: the shift, correlation and relative size of `best_match` at each start."""
    result, wanted = np.empty((3, len(starts))), interleaved(pattern, 0, pattern.shape[1])
    for beat in range(len(starts)):
        shift, score, size = match_interleaved(slope, wanted, starts[beat], earliest, latest)
        result[0, beat], result[1, beat], result[2, beat] = shift, score, size
    return result
