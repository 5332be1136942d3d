"""Beat detection over all leads, each weighted by how clear it is at the moment."""

from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import RATE_HZ, samples_in
from team_code.waves.grouping import centre_beats
from team_code.waves.kernels import all_true, filter_rows, running_median

_CELL_S = 0.02  # energy is kept in cells
_CELL = samples_in(_CELL_S)
_BLOCK_S = 0.5  # and levels in blocks of cells
_BLOCK = round(_BLOCK_S / _CELL_S)
_TOP_REACH = round(1.0 / _BLOCK_S)  # either side of a block, there is a beat within so long
_LEVEL_REACH = round(5.0 / _BLOCK_S)  # over which a beat's usual level is taken
_FLOOR_REACH = round(0.5 / _BLOCK_S)  # and the level between beats, which noise changes sooner
_GAP_EDGE = samples_in(0.04)
_QRS_HALF = samples_in(0.048)  # over which steepness is measured
_NEIGHBOURS = 5  # beats on either side, which say what is usual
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


_LAGS = np.arange(-samples_in(0.044), samples_in(0.044) + 1) / (0.012 * RATE_HZ)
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

    def joined(self, others: "Detections") -> "Detections":
        """These and the `others`, in order."""
        order = np.argsort(np.append(self.samples, others.samples), kind="stable")
        return Detections(*(np.append(*pair)[order] for pair in zip(self, others, strict=True)))


NO_DETECTIONS = Detections(np.zeros(0, np.int64), np.zeros(0, np.float32), np.zeros(0, np.float32))


@compilable
def _is_recorded(present: Bools, lead: int, sample: int) -> bool:
    return bool(present[lead, min(max(sample, 0), present.shape[1] - 1)])


@compilable
def _heard_cells(present: Bools) -> Bools:
    """Leads × cells: where a lead is listened to.

    That is not at the edge of its gap, where an electrode comes off or an amplifier overloads,
    unless one set of leads hands over to another there.
    """
    heard = np.ones((len(present), (present.shape[1] + _CELL - 1) // _CELL), np.bool_)
    for cell in range(0 if all_true(present) else heard.shape[1]):
        start, centre = cell * _CELL, cell * _CELL + _CELL // 2
        any_before = any_after = any_clear = False
        for lead in range(len(present)):
            before = _is_recorded(present, lead, start - _GAP_EDGE)
            after = _is_recorded(present, lead, start + _CELL - 1 + _GAP_EDGE)
            heard[lead, cell] = clear = before and after and _is_recorded(present, lead, centre)
            any_before, any_after, any_clear = (
                any_before | before,
                any_after | after,
                any_clear | clear,
            )
        if any_before and any_after and not any_clear:
            for lead in range(len(present)):
                heard[lead, cell] = _is_recorded(present, lead, centre)
    return heard


@compiled
def _cell_energy(band: Floats, heard: Bools, energy: Floats) -> None:
    """Fill in the mean square of one lead's `band` in each cell; its last value is held."""
    whole = len(band) // _CELL
    for cell in range(whole):
        total = np.float32(0)
        for i in range(_CELL):
            total += band[cell * _CELL + i] * band[cell * _CELL + i]
        energy[cell] = total / np.float32(_CELL) * np.float32(heard[cell])
    if whole < len(energy):
        total = np.float32(0)
        for i in range(whole * _CELL, (whole + 1) * _CELL):
            total += band[min(i, len(band) - 1)] ** 2
        energy[whole] = total / np.float32(_CELL) * np.float32(heard[whole])


@compilable
def _qrs_energy(signal_mv: Floats, heard: Bools) -> Floats:
    """Leads × cells: the energy in the QRS's band, over the length of a QRS."""
    energy, taps = np.empty(heard.shape, np.float32), QRS_BAND.copy()
    for lead in range(len(signal_mv)):
        _cell_energy(filter_rows(signal_mv[lead : lead + 1], taps)[0], heard[lead], energy[lead])
    return filter_rows(energy, _QRS_WINDOW.copy())


@compiled
def _block_levels(energy: Floats) -> tuple[Floats, Floats]:
    """Leads × blocks: the top amplitude, and the typical one between beats; inf in a gap."""
    leads, cells = energy.shape
    blocks = (cells + _BLOCK - 1) // _BLOCK
    tops, floors = np.zeros((leads, blocks), np.float32), np.zeros((leads, blocks), np.float32)
    for lead in range(leads):
        for block in range(blocks):
            start, size = block * _BLOCK, min(_BLOCK, cells - block * _BLOCK)
            top, inverse, count = np.float32(0), np.float32(0), np.float32(0)
            for i in range(size):
                top = max(top, energy[lead, np.uint64(start + i)])
            for i in range(size):  # a harmonic mean, which the beats hardly raise
                value = energy[lead, np.uint64(start + i)]
                inverse += np.float32(value > 0) / np.sqrt(value + np.float32(1e-4) * top)
                count += np.float32(value > 0)
            tops[lead, block] = np.sqrt(top)
            floors[lead, block] = count / inverse if count else np.inf
    return tops, floors


@compilable
def _beat_tops(tops: Floats, floors: Floats, contrast: float) -> Floats:
    """The top amplitude in the two seconds around each block; inf if it lacks that contrast."""
    leads, blocks = tops.shape
    result = np.zeros((leads, blocks), np.float32)
    for lead in range(leads):
        for block in range(blocks):
            top, floor = np.float32(0), floors[lead, block]
            for near in range(max(block - _TOP_REACH, 0), min(block + _TOP_REACH, blocks)):
                top = max(top, tops[lead, near])
                floor = max(floor, floors[lead, near]) if tops[lead, near] > 0 else floor
            result[lead, block] = top if top > contrast * float(floor) else np.inf
    return result


@compiled
def _combine(energy: Floats, heard: Bools, beat: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """The leads' weighted mean strength in each cell, and between the beats in each block."""
    leads, blocks = beat.shape
    strength, floor = np.zeros(energy.shape[1], np.float32), np.zeros(blocks, np.float32)
    totals = np.zeros(len(strength), np.float32)
    for block in range(blocks):
        start, total = block * _BLOCK, np.float32(1e-9)
        for lead in range(leads):
            if beat[lead, block] > _SMALLEST_QRS_MV and floors[lead, block] > 0:
                scale = np.float32(1) / beat[lead, block]
                noise = floors[lead, block] * scale
                weight = np.float32(1 / (noise**2 + _FAINT_NOISE**2))
                for i in range(min(_BLOCK, len(strength) - start)):
                    cell = np.uint64(start + i)
                    value = np.sqrt(energy[lead, cell]) * scale
                    value = min(value, np.float32(_STRONGEST) + value / np.float32(99))
                    strength[cell] += weight * heard[lead, cell] * value
                    totals[cell] += weight * heard[lead, cell]
                floor[block] += weight * noise
                total += weight
        floor[block] /= total
    for i in range(len(strength)):
        strength[i] /= totals[i] + np.float32(1e-9)
    return strength, floor


@compilable
def _strength(energy: Floats, heard: Bools) -> tuple[Floats, Floats]:
    """For each cell, the evidence of a QRS; for each block, that evidence between the beats."""
    tops, floors = _block_levels(energy)
    beat = running_median(_beat_tops(tops, floors, _BURST), _LEVEL_REACH)
    between, lasting = running_median(floors, _FLOOR_REACH), beat
    for lead in range(len(beat)):
        for block in range(beat.shape[1]):
            between[lead, block] *= tops[lead, block] > 0
            if not beat[lead, block] and lasting is beat:  # lasting noise, or a tachycardia
                lasting = running_median(_beat_tops(tops, floors, 0.0), _LEVEL_REACH)
            beat[lead, block] = beat[lead, block] or lasting[lead, block]
    return _combine(energy, heard, beat, between)


@compilable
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


@compilable
def _is_overshadowed(strength: Floats, cells: Ints, index: int) -> bool:
    """Whether a peak looks like the P or T wave of a stronger neighbour."""
    first, last = index - _LATE_T_WAVE // _REFRACTORY, index + _P_WAVE // _REFRACTORY
    for other in range(max(first, 0), min(last + 1, len(cells))):
        lag = cells[index] - cells[other]
        suspicion = min(1.0, (_LATE_T_WAVE - lag) / (_LATE_T_WAVE - _T_WAVE))
        limit = _MUCH_WEAKER * suspicion * min(float(strength[cells[other]]), 1.3)
        if lag >= -_P_WAVE and strength[cells[index]] < limit:
            return True
    return False


@compilable
def _rated_peaks(
    signal_mv: Floats, present: Bools, speed: Floats
) -> tuple[Ints, Ints, Floats, Floats, Bools, Bools]:
    """Each peak's cell, centre, height and contrast; if none overshadows it; if it is a beat."""
    heard = _heard_cells(present)
    strength, floor = _strength(_qrs_energy(signal_mv, heard), heard)
    cells = _peaks(strength)
    samples = np.empty(len(cells), np.int64)
    heights, contrasts = np.empty(len(cells), np.float32), np.empty(len(cells), np.float32)
    free, sure = np.empty(len(cells), np.bool_), np.empty(len(cells), np.bool_)
    for i in range(len(cells)):
        samples[i] = min(cells[i] * _CELL + _CELL // 2, len(speed) - 1)
        heights[i] = strength[cells[i]]
        contrasts[i] = heights[i] / (floor[cells[i] // _BLOCK] + np.float32(1e-6))
        free[i] = not _is_overshadowed(strength, cells, i)
        sure[i] = free[i] and heights[i] > (_LIKELY if contrasts[i] > _CLEAR else _CERTAIN)
    return cells, centre_beats(speed, samples), heights, contrasts, free, sure


def _usual_intervals(cells: Ints) -> Floats:
    return running_median(np.diff(cells)[None].astype(np.float32), _NEIGHBOURS).ravel()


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
    around = cells[:, None] * _CELL + _CELL // 2 + np.arange(-_QRS_HALF, _QRS_HALF + 1)
    steepness = np.sqrt((speed.take(around, mode="clip") ** 2).mean(axis=1))
    usual = running_median((steepness / heights)[None, chosen], _NEIGHBOURS)[0]
    steepness /= usual.take(following, mode="clip")
    return np.asarray(apart & (steepness > _STEEP) & (heights > _SHARP * steepness))


def _add_weak_beats(
    cells: Ints, peaks: Detections, free: Bools, chosen: Bools, speed: Floats
) -> None:
    """Add to `chosen` the weak peaks that are wide beats, or that fill an overdue interval."""
    if (clear := ~chosen & (peaks.contrast > _CLEAR)).any():
        chosen |= clear & _smooth_beats(cells, peaks.strength, chosen, speed)
    possible = free & (peaks.contrast > _CLEAR * 2 / 3)
    while (possible & ~chosen).any() and _search_back(cells, peaks.strength, chosen, possible):
        pass


def detect_beats(signal_mv: Floats, present: Bools, speed: Floats) -> tuple[Detections, Detections]:
    """The QRS complexes of a bridged signal, and the peaks that were passed over, each centred.

    `speed` is the modulus of the signal's transform at the P scale. `false_beats` then weeds out
    artefacts by their shape.
    """
    cells, samples, heights, contrasts, free, chosen = _rated_peaks(signal_mv, present, speed)
    peaks = Detections(samples=samples, strength=heights, contrast=contrasts)
    if all_true(chosen):
        return peaks, NO_DETECTIONS
    _add_weak_beats(cells, peaks, free, chosen, speed)
    return peaks.without(~chosen), peaks.without(chosen)
