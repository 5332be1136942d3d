"""Groups of beats with one QRS shape, and their median beats."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import MEDIAN_BEFORE, MEDIAN_LENGTH
from team_code.waves.kernels import best_match, column_medians

QRS_REACH = 24  # samples either side of the fiducial point that are compared: about 100 ms
_LARGEST_SHIFT = 8
_SAME_SHAPE = 0.86  # correlation; breathing and ordinary noise leave more than this
_SAME_SIZE = 1.7  # ratio
_SHAPES_KEPT = 12
_MEMORY = 16  # beats over which a shape follows slow change
_MOST_BEATS = 128  # a median of more is no cleaner to the eye


@compiled
def _blend(shape: Floats, slope: Floats, start: int, share: float) -> None:
    for lead in range(len(shape)):
        for i in range(shape.shape[1]):
            inside = 0 <= start + i < slope.shape[1]
            seen = slope[lead, start + i] if inside else np.float32(0)
            shape[lead, i] += share * (seen - shape[lead, i])


@compiled
def group_beats(slope: Floats, beats: Ints) -> tuple[Ints, Ints]:
    """Each beat's fiducial point, aligned with its group, and the group's number.

    A beat joins the running shape that it fits best, or else starts one in place of the shape that
    has been of least use lately. So the time is linear in the number of beats.
    """
    shapes = np.zeros((_SHAPES_KEPT, len(slope), 2 * QRS_REACH), np.float32)
    names, sizes = np.zeros(_SHAPES_KEPT, np.int64), np.zeros(_SHAPES_KEPT, np.int64)
    use = np.zeros(_SHAPES_KEPT, np.float32)
    aligned, groups = np.zeros(len(beats), np.int64), np.zeros(len(beats), np.int64)
    reach = np.int64(_LARGEST_SHIFT)
    for beat in range(len(beats)):
        start = beats[beat] - QRS_REACH
        best, chosen, offset, spare = 0.0, -1, 0, 0
        for slot in range(_SHAPES_KEPT):
            use[slot] *= 0.999
            spare = slot if use[slot] < use[spare] else spare
            if sizes[slot]:
                shift, score, size = best_match(slope, shapes[slot], start, -reach, reach)
                # The larger group wins a near tie, so that one shape does not split in two.
                merit = score + 0.1 * min(sizes[slot], _MEMORY) / _MEMORY
                if score > _SAME_SHAPE and 1 / _SAME_SIZE < size < _SAME_SIZE and merit > best:
                    best, chosen, offset = merit, slot, int(np.floor(shift + 0.5))
        if chosen < 0:
            chosen = spare
            names[chosen], sizes[chosen], use[chosen] = beat, 0, 0
        sizes[chosen] += 1
        use[chosen] += 1
        _blend(shapes[chosen], slope, start + offset, 1 / min(sizes[chosen], _MEMORY))
        aligned[beat] = min(max(beats[beat] + offset, 0), slope.shape[1] - 1)
        groups[beat] = names[chosen]
    return aligned, groups


@compiled
def _stack(signal_mv: Floats, present: Bools, beats: Ints) -> Floats:
    """Beats × (leads × samples), each lead levelled on the stretch before its QRS; inf if lost."""
    leads, length = signal_mv.shape
    stack = np.zeros((len(beats), leads * MEDIAN_LENGTH), np.float32)
    for beat in range(len(beats)):
        start = beats[beat] - MEDIAN_BEFORE
        first, stop = max(-start, 0), min(MEDIAN_LENGTH, length - start)
        for lead in range(leads):
            before = signal_mv[lead, max(beats[beat] - 40, 0) : max(beats[beat] - 14, 0)]
            level = np.float32(0)
            for value in before:
                level += value / np.float32(len(before))
            row = stack[beat, lead * MEDIAN_LENGTH : (lead + 1) * MEDIAN_LENGTH]
            for i in range(MEDIAN_LENGTH):
                row[i] = np.inf
            target = row[first:stop]
            source, known = signal_mv[lead, start + first :], present[lead, start + first :]
            for i in range(len(target)):
                target[i] = source[i] - level if known[i] else np.float32(np.inf)
    return stack


def median_beat(signal_mv: Floats, present: Bools, beats: Ints) -> Floats:
    """Leads × `MEDIAN_LENGTH`: the sample-by-sample median of `beats`, or of an even choice."""
    chosen = beats[:: (len(beats) - 1) // _MOST_BEATS + 1].copy()
    return column_medians(_stack(signal_mv, present, chosen)).reshape(-1, MEDIAN_LENGTH)


@compiled
def match_beats(slope: Floats, pattern: Floats, starts: Ints, earliest: int, latest: int) -> Floats:
    """3 × beats: the shift, correlation and relative size of `best_match` at each start."""
    result = np.zeros((3, len(starts)), np.float64)
    for beat in range(len(starts)):
        shift, score, size = best_match(slope, pattern, starts[beat], earliest, latest)
        result[0, beat], result[1, beat], result[2, beat] = shift, score, size
    return result
