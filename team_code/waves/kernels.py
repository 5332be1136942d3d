"""Small compiled building blocks. Signals are C-ordered float32, leads × samples."""

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compiled

_CHUNK = 1024  # samples filtered at a time, so that a long record stays in the processor's cache


@compiled
def filter_rows(rows: Floats, taps: Floats) -> Floats:
    """Each row correlated with an odd number of centred taps; the end values are held."""
    count, length = rows.shape
    half = len(taps) // 2
    result = np.zeros((count, length), np.float32)
    padded = np.zeros(_CHUNK + 2 * half, np.float32)
    for row in range(count):
        source = rows[row]
        for start in range(0, length, _CHUNK):
            target = result[row, start : start + _CHUNK]
            for i in range(len(target) + 2 * half):
                padded[i] = source[min(max(start + i - half, 0), length - 1)]
            for k in range(len(taps)):
                tap, shifted = taps[k], padded[k:]
                for i in range(len(target)):
                    target[i] += tap * shifted[i]
    return result


@compiled
def column_medians(rows: Floats) -> Floats:
    """The median of each column's finite values, or 0. Sorts `rows`; +inf stands for no value.

    Batcher's merge exchange compares whole rows without branching, so it vectorises.
    """
    count, length = rows.shape
    top = 1
    while 2 * top < count:
        top *= 2
    p = top
    while p > 0:
        q, r, distance = top, 0, p
        while distance > 0:
            for i in range(count - distance):
                if i & p == r:
                    low, high = rows[i], rows[i + distance]
                    for j in range(length):
                        a, b = low[j], high[j]
                        low[j] = a if a < b else b
                        high[j] = b if a < b else a
            distance, q, r = q - p, q // 2, p
        p //= 2
    medians = np.zeros(length, np.float32)
    for j in range(length):
        known = count
        while known > 0 and rows[known - 1, j] == np.inf:
            known -= 1
        if known > 0:
            medians[j] = (rows[(known - 1) // 2, j] + rows[known // 2, j]) / 2
    return medians


@compiled
def _neighbours(rows: Floats, reach: int) -> Floats:
    count, length = rows.shape
    stack = np.zeros((2 * reach + 1, count * length), np.float32)
    for k in range(2 * reach + 1):
        for row in range(count):
            for i in range(length):
                j = i + k - reach
                stack[k, row * length + i] = rows[row, j] if 0 <= j < length else np.inf
    return stack


def running_median(rows: Floats, reach: int) -> Floats:
    """Along each row, the median of the finite values within `reach` places."""
    rows = np.ascontiguousarray(rows, np.float32)
    return column_medians(_neighbours(rows, reach)).reshape(rows.shape)


def middle(values: Floats | Ints) -> float:
    """The median of a few values, in a tenth of `np.median`'s time; NaN of none."""
    ordered = sorted(values.tolist())
    count = len(ordered)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else np.nan


@compiled
def best_match(
    signal: Floats, pattern: Floats, start: int, earliest: int, latest: int
) -> tuple[float, float, float]:
    """Slide `pattern` along `signal`, from `start + earliest` to `start + latest`.

    Returns the fractional shift that correlates best over all leads, that correlation, and the
    signal's size there relative to the pattern's. What lies outside the signal is left out.
    """
    leads, width = pattern.shape
    best, best_shift, best_size = -1.0, 0, 0.0
    before, after, previous = np.nan, np.nan, np.nan
    for shift in range(earliest, latest + 1):
        first, stop = max(0, -start - shift), min(width, signal.shape[1] - start - shift)
        product, own, other = np.float32(0), np.float32(0), np.float32(0)
        if 2 * (stop - first) >= width:
            for lead in range(leads):
                seen, wanted = signal[lead, start + shift + first :], pattern[lead, first:stop]
                for i in range(len(wanted)):
                    product += seen[i] * wanted[i]
                    own += seen[i] * seen[i]
                    other += wanted[i] * wanted[i]
        score = product / np.sqrt(float(own) * other + 1e-30)
        if score > best:
            best, best_shift, best_size = score, shift, np.sqrt(own / (other + 1e-30))
            before, after = previous, np.nan
        elif shift == best_shift + 1:
            after = score
        previous = score
    bend = before - 2 * best + after
    return best_shift + (0.5 * (before - after) / bend if bend < 0 else 0.0), best, best_size
