"""Beat detection over all leads, each weighted by how clear it is at the moment."""

from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import RATE_HZ
from team_code.waves.kernels import all_true, filter_rows, running_median

_CELL_S = 0.02  # energy is kept in cells
_CELL = round(_CELL_S * RATE_HZ)
_BLOCK = round(0.5 / _CELL_S)  # and levels in blocks of cells
_REFRACTORY = round(0.2 / _CELL_S)  # the ventricles cannot beat again so soon
_PEAK_REACH = round(0.08 / _CELL_S)
_T_WAVE = round(0.32 / _CELL_S)  # so soon after a beat, a much weaker peak is its T wave
_LATE_T_WAVE = round(0.72 / _CELL_S)  # by when that suspicion has faded to nothing
_AFTER_T_WAVE = round(0.4 / _CELL_S)
_P_WAVE = round(0.3 / _CELL_S)  # so soon before a beat, a much weaker peak is its P wave
_BURST = 3.0  # peaks that stand out less are noise, and must not set the level of a beat
_SMALLEST_QRS_MV = 0.004  # in the band

# Strengths, where a typical beat of the neighbourhood has 1.
_CERTAIN = 0.42
_LIKELY = 0.25  # enough where the signal is clear
_POSSIBLE = 0.15
_STEEP = 0.26  # the same by slope, which wide beats keep more of
_SHARP = 0.5  # strength over steepness; a T wave has 0.4 or less
_MUCH_WEAKER = 0.55
_STRONGEST = 2.5  # no lead counts for more, so that an artefact in one cannot outvote the rest
_CLEAR = 4.5  # times the strength between beats
_FAINT_NOISE = 0.05  # a lead with less is no more use
_OVERDUE = 1.55  # of the usual RR interval: a beat may have been missed


_LAGS = np.arange(-11, 12) / 3.0
QRS_BAND = (1 - _LAGS**2) * np.exp(-(_LAGS**2) / 2)  # peaks at 19 Hz, above P and T waves
QRS_BAND = ((QRS_BAND - QRS_BAND.mean()) / np.abs(QRS_BAND).sum() * 2).astype(np.float32)
_QRS_WINDOW = np.array([1, 2, 2, 2, 1], np.float32) / 8


class Detections(NamedTuple):
    """Each QRS's place, its strength against its neighbours', and against the signal between."""

    samples: Ints
    strength: Floats
    contrast: Floats

    def without(self, wrong: Bools) -> "Detections":
        kept = ~wrong
        return Detections(self.samples[kept], self.strength[kept], self.contrast[kept])


def _heard_cells(present: Bools) -> Bools:
    """Leads × cells: where a lead is listened to.

    That is not at the edge of its gap, where an electrode comes off or an amplifier overloads,
    unless one set of leads hands over to another there.
    """
    length = present.shape[1]
    if all_true(present):
        return present[:, : -(length // -_CELL)].copy()
    starts = np.arange(0, length, _CELL)
    before, here, after = (present.take(starts + lag, 1, mode="clip") for lag in (-10, 2, 14))
    clear = before & here & after
    handover = before.any(axis=0) & after.any(axis=0) & ~clear.any(axis=0)
    return np.asarray(clear | (here & handover))


@compiled
def _cell_energy(band: Floats, heard: Bools) -> Floats:
    leads, length = band.shape
    energy = np.zeros((leads, (length + _CELL - 1) // _CELL), np.float32)
    for lead in range(leads):
        for cell in range(energy.shape[1]):
            start = cell * _CELL
            if heard[lead, cell]:
                total = np.float32(0)
                for i in range(_CELL):
                    total += band[lead, np.uint64(min(start + i, length - 1))] ** 2
                energy[lead, cell] = total / _CELL
    return energy


@compiled
def _block_levels(energy: Floats) -> tuple[Floats, Floats]:
    """Leads × blocks: the top amplitude, and the typical one between beats; inf in a gap."""
    leads, cells = energy.shape
    blocks = (cells + _BLOCK - 1) // _BLOCK
    tops, floors = np.zeros((leads, blocks), np.float32), np.zeros((leads, blocks), np.float32)
    for lead in range(leads):
        for block in range(blocks):
            part = energy[lead, block * _BLOCK : (block + 1) * _BLOCK]
            top, inverse, count = np.float32(0), np.float32(0), 0
            for i in range(len(part)):
                top = max(top, part[i])
            for i in range(len(part)):  # a harmonic mean, which the beats hardly raise
                inverse += (part[i] > 0) / np.sqrt(part[i] + np.float32(1e-4) * top)
                count += part[i] > 0
            tops[lead, block] = np.sqrt(top)
            floors[lead, block] = count / inverse if count else np.inf
    return tops, floors


@compiled
def _beat_tops(tops: Floats, floors: Floats, contrast: float) -> Floats:
    """The top amplitude in the two seconds around each block; inf if it lacks that contrast."""
    leads, blocks = tops.shape
    result = np.zeros((leads, blocks), np.float32)
    for lead in range(leads):
        for block in range(blocks):
            top, floor = np.float32(0), floors[lead, block]
            for near in range(max(block - 2, 0), min(block + 2, blocks)):
                top = max(top, tops[lead, near])
                floor = max(floor, floors[lead, near]) if tops[lead, near] > 0 else floor
            result[lead, block] = top if top > contrast * floor else np.inf
    return result


@compiled
def _combine(energy: Floats, heard: Bools, beat: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """The leads' weighted mean strength in each cell, and between the beats in each block."""
    leads, blocks = beat.shape
    strength, floor = np.zeros(energy.shape[1], np.float32), np.zeros(blocks, np.float32)
    totals = np.zeros(len(strength), np.float32)
    for block in range(blocks):
        part, total = strength[block * _BLOCK : (block + 1) * _BLOCK], np.float32(1e-9)
        weights = totals[block * _BLOCK :]
        for lead in range(leads):
            if beat[lead, block] > _SMALLEST_QRS_MV and floors[lead, block] > 0:
                scale = np.float32(1) / beat[lead, block]
                noise = floors[lead, block] * scale
                weight = np.float32(1 / (noise**2 + _FAINT_NOISE**2))
                source, counts = energy[lead, block * _BLOCK :], heard[lead, block * _BLOCK :]
                for i in range(len(part)):
                    value = np.sqrt(source[i]) * scale
                    value = min(value, np.float32(_STRONGEST) + value / np.float32(99))
                    part[i] += weight * counts[i] * value
                    weights[i] += weight * counts[i]
                floor[block] += weight * noise
                total += weight
        floor[block] /= total
        for i in range(len(part)):
            part[i] /= weights[i] + np.float32(1e-9)
    return strength, floor


def _strength(energy: Floats, heard: Bools) -> tuple[Floats, Floats]:
    """For each cell, the evidence of a QRS; for each block, that evidence between the beats."""
    tops, floors = _block_levels(energy)
    beat = running_median(_beat_tops(tops, floors, _BURST), 10)
    if np.count_nonzero(beat) < beat.size:  # lasting noise, or a tachycardia, is no burst
        beat = np.where(beat > 0, beat, running_median(_beat_tops(tops, floors, 0.0), 10))
    return _combine(energy, heard, beat, running_median(floors, 1) * (tops > 0))


@compiled
def _peaks(strength: Floats) -> Ints:
    """The cells that are the strongest within the refractory period, or nearly."""
    found, count = np.zeros(len(strength), np.int64), 0
    for cell in range(len(strength)):
        if strength[cell] > _POSSIBLE:
            top = True
            for other in range(
                max(cell - _PEAK_REACH, 0), min(cell + _PEAK_REACH + 1, len(strength))
            ):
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
        for j in range(max(i - 3, 0), min(i + 2, len(cells))):
            lag = cells[i] - cells[j]
            suspicion = min(1, (_LATE_T_WAVE - lag) / (_LATE_T_WAVE - _T_WAVE))
            limit = _MUCH_WEAKER * suspicion * min(heights[j], 1.3)
            result[i] |= lag >= -_P_WAVE and heights[i] < limit
    return result


def _usual_intervals(cells: Ints) -> Floats:
    return running_median(np.diff(cells)[None].astype(np.float32), 5).ravel()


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


def _smooth_beats(cells: Ints, heights: Floats, chosen: Bools, speed: Floats) -> Bools:
    """Weak peaks that are wide ventricular beats: steeper than a P wave, sharper than a T wave."""
    beats = cells[chosen]
    following = np.searchsorted(beats, cells)
    before = cells - np.append(-_AFTER_T_WAVE, beats)[following]
    after = np.append(beats, np.inf)[following] - cells
    apart = (before >= _AFTER_T_WAVE) & (after >= _AFTER_T_WAVE)
    if not (apart.any() and len(beats)):
        return np.zeros(len(cells), bool)
    around = cells[:, None] * _CELL + np.arange(-2 * _CELL, 3 * _CELL)
    steepness = np.sqrt((speed.take(around, mode="clip") ** 2).mean(axis=1))
    usual = running_median((steepness / heights)[None, chosen], 5)[0]
    steepness /= usual.take(following, mode="clip")
    return np.asarray(apart & (steepness > _STEEP) & (heights > _SHARP * steepness))


def _chosen_peaks(cells: Ints, heights: Floats, contrast: Floats, speed: Floats) -> Bools:
    free = ~_overshadowed(cells, heights)
    chosen = free & ((heights > _CERTAIN) | ((heights > _LIKELY) & (contrast > _CLEAR)))
    if all_true(chosen):
        return chosen
    if (clear := ~chosen & (contrast > _CLEAR)).any():
        chosen |= clear & _smooth_beats(cells, heights, chosen, speed)
    possible = free & (contrast > _CLEAR * 2 / 3)
    while (possible & ~chosen).any() and _search_back(cells, heights, chosen, possible):
        pass
    return chosen


def detect_beats(signal_mv: Floats, present: Bools, speed: Floats) -> Detections:
    """The QRS complexes of a bridged signal, given the modulus of its transform at the P scale.

    `false_beats` then weeds out artefacts by their shape.
    """
    heard = _heard_cells(present)
    energy = filter_rows(_cell_energy(filter_rows(signal_mv, QRS_BAND), heard), _QRS_WINDOW)
    strength, floor = _strength(energy, heard)
    cells = _peaks(strength)
    heights = strength[cells]
    contrast = heights / (floor[cells // _BLOCK] + np.float32(1e-6))
    chosen = _chosen_peaks(cells, heights, contrast, speed)
    samples = np.minimum(cells[chosen] * _CELL + _CELL // 2, signal_mv.shape[1] - 1)
    return Detections(samples, heights[chosen], contrast[chosen])
