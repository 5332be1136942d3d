"""Small building blocks, for Python and for kernels.

Signals are C-ordered float32, leads × samples. Any other type of array is compiled for anew.
"""

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.compiled import compilable, compiled

_CHUNK = 1024  # samples filtered at a time, so that a long record stays in the processor's cache
_COLUMNS = 512  # sorted at a time, for the same reason
_VECTOR = 64  # values to a turn of a vectorised loop, which takes any remainder slowly


@compilable
def whole_vectors(count: int) -> int:
    """`count`, rounded up to a length at which loops are quickest."""
    return (count + _VECTOR - 1) // _VECTOR * _VECTOR


@compiled
def copy_values(source: Floats, target: Floats) -> None:
    """Copy as many values as both rows have. It compiles far sooner than assigning to a slice."""
    for i in range(min(len(source), len(target))):
        target[i] = source[i]


@compilable
def fill_row(row: Floats, values: tuple[float, ...]) -> Floats:
    """Put a tuple's values at the start of a row, and give the rest of the row."""
    for index in range(len(values)):
        row[index] = values[index]
    return row[len(values) :]


@compiled
def filter_span(rows: Floats, taps: Floats, first: int, last: int) -> Floats:
    """Each row correlated with an odd number of centred taps.

    The values at `first` and `last` are held from there outwards, and the result is 0 beyond the
    taps' reach from them, as it should be for taps that sum to 0.
    """
    count, length = rows.shape
    half = len(taps) // 2
    result = np.zeros((count, length), np.float32)
    padded = np.zeros(min(length, _CHUNK) + 2 * half + 4, np.float32)
    fours = np.zeros(len(taps) + 3, np.float32)
    for k in range(len(taps)):
        fours[k] = taps[k]
    stop = min(last + half + 1, length)
    for row in range(count):
        for start in range(max(first - half, 0), stop, _CHUNK):
            size, origin = min(_CHUNK, stop - start), start - half
            inside, beyond = max(first - origin, 0), min(last - origin, size + 2 * half)
            for i in range(inside):
                padded[i] = rows[row, first]
            for i in range(beyond - inside):
                padded[np.uint64(inside + i)] = rows[row, np.uint64(origin + inside + i)]
            for i in range(beyond, size + 2 * half):
                padded[i] = rows[row, last]
            for k in range(0, len(taps), 4):  # four taps to a pass saves loads and stores
                a, b, c, d = fours[k], fours[k + 1], fours[k + 2], fours[k + 3]
                for i in range(size):
                    result[row, np.uint64(start + i)] += (
                        a * padded[np.uint64(k + i)]
                        + b * padded[np.uint64(k + i + 1)]
                        + c * padded[np.uint64(k + i + 2)]
                        + d * padded[np.uint64(k + i + 3)]
                    )
    return result


@compilable
def filter_rows(rows: Floats, taps: Floats) -> Floats:
    """Each row correlated with an odd number of centred taps; the end values are held."""
    return filter_span(rows, taps, 0, rows.shape[1] - 1)


@compiled
def _sort_columns(rows: Floats, start: int, stop: int) -> None:
    """Batcher's merge exchange, which compares whole rows without branching, so it vectorises.

    Were the rows visited at an even pace, the compiler would check them all for overlap at once,
    find some, and take one value at a time.
    """
    top = 1
    while 2 * top < len(rows):
        top *= 2
    p = top
    while p > 0:
        q, r, distance = top, 0, p
        while distance > 0:
            i = r  # and on through each row whose bit `p` is `r`
            while i + distance < len(rows):
                low, high = rows[i, start:stop], rows[i + distance, start:stop]
                for j in range(len(low)):
                    low[j], high[j] = min(low[j], high[j]), max(low[j], high[j])
                i += 1 if (i + 1) & p == r else p + 1
            distance, q, r = q - p, q // 2, p
        p //= 2


@compiled
def column_medians(rows: Floats) -> Floats:
    """The median of each column's finite values, or 0. Sorts `rows`; +inf stands for no value."""
    count, length = rows.shape
    for start in range(0, length, _COLUMNS):
        _sort_columns(rows, start, min(start + _COLUMNS, length))
    medians, nothing = np.zeros(length, np.float32), np.float32(np.inf)
    fewest = count  # finite values in any column
    while fewest:
        lacking = False
        for j in range(length):
            lacking |= rows[fewest - 1, j] == nothing
        if not lacking:
            break
        fewest -= 1
    for known in range(max(fewest, 1), count + 1):
        last, low, high = rows[known - 1], rows[(known - 1) // 2], rows[known // 2]
        for j in range(length):
            median, earlier = (low[j] + high[j]) * np.float32(0.5), medians[j]
            medians[j] = earlier if last[j] == nothing else median
    return medians


@compilable
def running_median(rows: Array, reach: int) -> Floats:
    """Along each row, the median of the finite values within `reach` places."""
    count, length = rows.shape
    spacing = length + reach  # the rows are laid end to end, out of each other's reach
    joined = np.full(whole_vectors(count * spacing) + 2 * reach, np.inf, np.float32)
    for row in range(count):
        copy_values(rows[row], joined[reach + row * spacing :])
    shifted = np.empty((2 * reach + 1, len(joined) - 2 * reach), np.float32)
    for shift in range(len(shifted)):
        copy_values(joined[shift:], shifted[shift])
    medians, result = column_medians(shifted), np.empty((count, length), np.float32)
    for row in range(count):
        copy_values(medians[row * spacing :], result[row])
    return result


@compilable
def all_true(mask: Bools) -> bool:
    """`mask.all()`, which is quick only for a contiguous mask."""
    result: np.bool_ = np.True_
    for value in mask.flat:
        result &= value
    return bool(result)


@compilable
def sort_order(values: Floats) -> Ints:
    """A stable `np.argsort` of float64 values without NaN, by Shell's method."""
    order = np.empty(len(values), np.int64)
    for i in range(len(order)):
        order[i] = i
    gap = len(order)
    while gap > 1:
        gap = gap * 5 // 11 if gap > 13 else 1
        for i in range(gap, len(order)):
            index, at = order[i], i
            while at >= gap and (
                values[order[at - gap]] > values[index]
                or (values[order[at - gap]] == values[index] and order[at - gap] > index)
            ):
                order[at], at = order[at - gap], at - gap
            order[at] = index
    return order


@compilable
def select(values: Floats, rank: int) -> float:
    """The value that sorting would put at `rank`, by Hoare's selection, which reorders `values`."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, low, high = values[rank], first, last
        while low <= high:
            while values[low] < pivot:
                low += 1
            while values[high] > pivot:
                high -= 1
            if low <= high:
                values[low], values[high] = values[high], values[low]
                low, high = low + 1, high - 1
        first, last = low if high < rank else first, high if low > rank else last
    return float(values[rank])


@compilable
def middle(values: Floats | Ints) -> float:
    """The median of a row of values; NaN of none."""
    count = len(values)
    exact = np.empty(count)
    for i in range(count):
        exact[i] = values[i]
    order = sort_order(exact)
    return float(exact[order[(count - 1) // 2]] + exact[order[count // 2]]) / 2 if count else np.nan


@compilable
def bridge_unknown(row: Floats, known: Bools) -> None:
    """Draw a line across each stretch that is not `known`, in place; the end values are held."""
    last = -1
    for i in range(len(row) + 1):
        if known[i] if i < len(row) else last >= 0:
            if i > last + 1:
                left, right = row[last if last >= 0 else i], row[i if i < len(row) else last]
                rise = (np.float64(right) - left) / (i - last)
                for j in range(last + 1, i):
                    row[j] = left + rise * (j - last)
            last = i


@compiled
def interleaved(signal: Floats, start: int, length: int) -> Floats:
    """A stretch of all leads, sample by sample; 0 outside the signal."""
    leads = len(signal)
    result = np.zeros(length * leads, np.float32)
    for lead in range(leads):
        for i in range(max(-start, 0), min(length, signal.shape[1] - start)):
            result[np.uint64(i * leads + lead)] = signal[lead, np.uint64(start + i)]
    return result


@compiled
def match_interleaved(
    signal: Floats, wanted: Floats, start: int, earliest: int, latest: int
) -> tuple[float, float, float]:
    """`best_match` of a pattern that is `interleaved`, so that each shift is one long product."""
    leads, width = len(signal), len(wanted) // len(signal)
    seen = interleaved(signal, start + earliest, width + latest - earliest)
    best, best_shift, best_size = -1.0, 0, 0.0
    before, after, previous = np.nan, np.nan, np.nan
    for shift in range(earliest, latest + 1):
        first, stop = max(0, -start - shift), min(width, signal.shape[1] - start - shift)
        product, own, other = np.float32(0), np.float32(0), np.float32(0)
        if 3 * (stop - first) >= width:
            ahead = np.uint64((shift - earliest) * leads)
            for i in range(np.uint64(first * leads), np.uint64(stop * leads)):
                product += seen[i + ahead] * wanted[i]
                own += seen[i + ahead] * seen[i + ahead]
                other += wanted[i] * (wanted[i] if seen[i + ahead] else np.float32(0))
        score = product / np.sqrt(float(own) * other + 1e-30)
        if score > best:
            best, best_shift, best_size = score, shift, np.sqrt(own / (other + 1e-30))
            before, after = previous, np.nan
        elif shift == best_shift + 1:
            after = score
        previous = score
    bend = before - 2 * best + after
    return best_shift + (0.5 * (before - after) / bend if bend < 0 else 0.0), best, best_size


@compilable
def best_match(
    signal: Floats, pattern: Floats, start: int, earliest: int, latest: int
) -> tuple[float, float, float]:
    """Slide `pattern` along `signal`, from `start + earliest` to `start + latest`.

    Returns the fractional shift that correlates best over all leads, that correlation, and the
    signal's size there relative to the pattern's. What lies outside the signal is left out, and so
    are its gaps, where it is 0.
    """
    wanted = interleaved(pattern, 0, pattern.shape[1])
    return match_interleaved(signal, wanted, start, earliest, latest)
