"""Beat detection over all leads, each weighted by how clear it is at the moment."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.kernels import filter_rows, running_median

_CELL = 5  # samples: energy is kept in cells of 20 ms
_BLOCK = 25  # cells: levels are kept in blocks of half a second
_REFRACTORY = 10  # cells: the ventricles cannot beat again within 200 ms
_T_WAVE = 21  # cells after a beat in which a much weaker peak is its T wave
_P_WAVE = 15  # cells before a beat in which a much weaker peak is its P wave
_SMALLEST_QRS_MV = 0.004  # in the band

# Strengths, where a typical beat of the neighbourhood has 1.
_CERTAIN = 0.42
_POSSIBLE = 0.15
_MUCH_WEAKER = 0.55
_OVERDUE = 1.55  # of the usual RR interval: a beat may have been missed

_LAGS = np.arange(-11, 12) / 3.0
_BAND = (1 - _LAGS**2) * np.exp(-(_LAGS**2) / 2)  # peaks at 19 Hz, above P and T waves
_BAND = ((_BAND - _BAND.mean()) / np.abs(_BAND).sum() * 2).astype(np.float32)
_QRS_WINDOW = np.array([1, 2, 2, 2, 1], np.float32) / 8


@compiled
def _cell_energy(band: Floats, present: Bools) -> Floats:
    leads, length = band.shape
    energy = np.zeros((leads, (length + _CELL - 1) // _CELL), np.float32)
    for lead in range(leads):
        for cell in range(energy.shape[1]):
            start = cell * _CELL
            # The step at the edge of a gap is no beat.
            if present[lead, max(start - 10, 0)] and present[lead, min(start + 14, length - 1)]:
                total = np.float32(0)
                for i in range(start, min(start + _CELL, length)):
                    total += band[lead, i] * band[lead, i]
                energy[lead, cell] = total / _CELL
    return energy


@compiled
def _block_levels(energy: Floats) -> tuple[Floats, Floats]:
    """Leads × blocks: the top energy within a second, and the typical energy; inf in a gap."""
    leads, cells = energy.shape
    blocks = (cells + _BLOCK - 1) // _BLOCK
    tops, floors = np.zeros((leads, blocks), np.float32), np.zeros((leads, blocks), np.float32)
    for lead in range(leads):
        for block in range(blocks):
            top, inverse, count = np.float32(0), 0.0, 0
            for value in energy[lead, max(block - 2, 0) * _BLOCK : (block + 2) * _BLOCK]:
                top = max(top, value)
            for value in energy[lead, block * _BLOCK : (block + 1) * _BLOCK]:
                if value > 0:
                    inverse += 1 / np.sqrt(value + 1e-4 * top)
                    count += 1
            tops[lead, block] = top if count else np.inf
            floors[lead, block] = (count / inverse) ** 2 if count else np.inf
    return tops, floors


@compiled
def _combine(energy: Floats, scales: Floats) -> Floats:
    strength = np.zeros(energy.shape[1], np.float32)
    for lead in range(len(energy)):
        for cell in range(len(strength)):
            strength[cell] += np.sqrt(energy[lead, cell]) * scales[lead, cell // _BLOCK]
    return strength


def _strength(energy: Floats) -> tuple[Floats, Floats]:
    """For each cell, the evidence of a QRS; for each block, that evidence between the beats."""
    tops, floors = _block_levels(energy)
    live = np.isfinite(tops)
    beat = np.sqrt(np.maximum(running_median(tops, 10), _SMALLEST_QRS_MV**2))
    noise = np.sqrt(running_median(floors, 1)) / beat
    weights = live * (beat > _SMALLEST_QRS_MV) / (noise**2 + np.float32(0.05**2))
    weights /= weights.sum(axis=0) + np.float32(1e-9)
    return _combine(energy, weights / beat), (weights * noise).sum(axis=0)


@compiled
def _peaks(strength: Floats) -> Ints:
    """The cells that are the strongest within the refractory period, or nearly."""
    found, count = np.zeros(len(strength), np.int64), 0
    for cell in range(len(strength)):
        if strength[cell] > _POSSIBLE:
            top = True
            for other in range(max(cell - 4, 0), min(cell + 5, len(strength))):
                top = top and strength[other] <= strength[cell]
            if top and count and cell - found[count - 1] < _REFRACTORY:
                if strength[cell] > strength[found[count - 1]]:
                    found[count - 1] = cell
            elif top:
                found[count] = cell
                count += 1
    return found[:count]


@compiled
def _overshadowed(cells: Ints, heights: Floats) -> Bools:
    """Which peaks look like the P or T wave of a stronger neighbour."""
    result = np.zeros(len(cells), np.bool_)
    for i in range(len(cells)):
        for j in range(max(i - 2, 0), min(i + 2, len(cells))):
            near = -_P_WAVE <= cells[i] - cells[j] <= _T_WAVE
            result[i] |= near and heights[i] < _MUCH_WEAKER * heights[j]
    return result


def _usual_intervals(cells: Ints) -> Floats:
    return running_median(np.diff(cells)[None], 5)[0]


def _search_back(cells: Ints, heights: Floats, chosen: Bools, possible: Bools) -> bool:
    """Choose the strongest possible peak in each overdue interval. Says if there was any."""
    beats = np.flatnonzero(chosen)
    if len(beats) < 3:
        return False
    usual, changed = _usual_intervals(cells[beats]), False
    for gap in np.flatnonzero(np.diff(cells[beats]) > _OVERDUE * usual):
        left, right = beats[gap], beats[gap + 1]
        inside = slice(left + 1, right)
        room = np.minimum(cells[inside] - cells[left], cells[right] - cells[inside])
        merit = heights[inside] * possible[inside] * (room > 0.5 * usual[gap])
        if merit.any():
            chosen[left + 1 + merit.argmax()] = changed = True
    return changed


@compiled
def _centres(strength: Floats, cells: Ints) -> Ints:
    """The sample at the centre of each peak's energy."""
    centres = np.zeros(len(cells), np.int64)
    for beat in range(len(cells)):
        total, moment = 0.0, 0.0
        for cell in range(max(cells[beat] - 4, 0), min(cells[beat] + 5, len(strength))):
            total += strength[cell] ** 2
            moment += strength[cell] ** 2 * cell
        centres[beat] = int(moment / total * _CELL + _CELL / 2)
    return centres


def detect_beats(signal_mv: Floats, present: Bools) -> tuple[Ints, Floats]:
    """The centre of each QRS, and how many times stronger it is than the signal between beats."""
    energy = filter_rows(_cell_energy(filter_rows(signal_mv, _BAND), present), _QRS_WINDOW)
    strength, floor = _strength(energy)
    cells = _peaks(strength)
    heights = strength[cells]
    contrast = heights / (floor[cells // _BLOCK] + np.float32(1e-6))
    free = ~_overshadowed(cells, heights)
    chosen = free & (heights > _CERTAIN)
    for _ in range(4):
        if not _search_back(cells, heights, chosen, free & (contrast > 3)):
            break
    return np.minimum(_centres(strength, cells[chosen]), signal_mv.shape[1] - 1), contrast[chosen]
