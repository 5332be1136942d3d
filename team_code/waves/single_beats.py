"""Each lead's own marks in every beat.

A beat is mixed with its median, and its positions are scored as the median's are. Boosted trees
then correct those scores from finer cues, so that the marks follow a cardiologist's more closely.
The trees also see which way up a wave is. No global mark or interval depends on them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import (
    MEDIAN_LENGTH,
    P_PEAK,
    R_PEAK,
    RATE_HZ,
    T_PEAK,
    Template,
)
from team_code.waves.beat_cues import WaveInBeats, cues_in_beats
from team_code.waves.boundaries import (
    PEAKS,
    has_wave,
    likeliest_steps,
    peaks_of,
    place_boundary,
    wave_search,
)
from team_code.waves.boundary_trees import corrected_scores, shipped_trees
from team_code.waves.cues import INSIDE, PEAK_HEIGHT, PEAK_POSITION
from team_code.waves.lead_presence import beats_lacking_wave

# How much of a single beat is mixed into its template, to mark it. The faint P wave needs the
# template's quiet most, and the T wave changes most from beat to beat.
_OWN_FRACTION = {P_PEAK: 0.2, R_PEAK: 0.5, T_PEAK: 0.65}
# A lead's crest counts for half at this distance from the global T peak. Far off, it is more often
# noise or a sagging ST segment.
_T_PEAK_REACH = 0.085 * RATE_HZ
_LINEAR_SAY = 0.5  # in the final mark, which steadies it at other rates and in other signals
_EVEN = np.ones(MEDIAN_LENGTH)


class Boundary(NamedTuple):
    """The positions `edge + step * STEPS` where a mark may lie, and their `cues_in_beats`."""

    mark: int
    edge: float
    step: float
    cues: dict[str, Floats | float]


@compiled
def _aligned(signal_mv: Floats, starts: Floats) -> Floats:
    """A row for each start and lead: a median beat's length of the signal, between samples."""
    rows_mv = np.empty((len(starts) * len(signal_mv), MEDIAN_LENGTH), np.float32)
    for beat in range(len(starts)):
        whole = int(np.floor(starts[beat]))
        part = np.float32(starts[beat] - whole)
        for lead in range(len(signal_mv)):
            source, target = signal_mv[lead], rows_mv[beat * len(signal_mv) + lead]
            for i in range(MEDIAN_LENGTH):
                at = np.uint64(min(max(whole + i, 0), len(source) - 2))
                target[i] = source[at] + part * (source[at + np.uint64(1)] - source[at])
    return rows_mv


def wave_in_beats(template: Template, peak: int, signal_mv: Floats, peaks: Floats) -> WaveInBeats:
    """One of the template's waves, in the beats that have their global peaks of it at `peaks`."""
    wave, median_mv = wave_search(template.marks, peak), template.beat_mv
    own_mv = _aligned(signal_mv, peaks - template.marks[peak])
    by_beat = own_mv.reshape(len(peaks), *median_mv.shape)
    mixed_mv = (median_mv + _OWN_FRACTION[peak] * (by_beat - median_mv)).reshape(own_mv.shape)
    favour = _EVEN
    if peak == T_PEAK:
        favour = 1 / (1 + ((np.arange(MEDIAN_LENGTH) - template.marks[peak]) / _T_PEAK_REACH) ** 2)
    ends = (peak, wave.onset, wave.offset)
    usual_mv = peaks_of(median_mv, *ends, np.zeros(len(median_mv)), favour)[PEAK_HEIGHT]
    found = peaks_of(mixed_mv, *ends, np.tile(usual_mv, len(peaks)), favour)
    return WaveInBeats(template=template, wave=wave, own_mv=own_mv, mixed_mv=mixed_mv, peaks=found)


def boundaries_of(beats: WaveInBeats) -> Iterator[Boundary]:
    """The offset of a wave, and its onset unless it is a T wave."""
    wave = beats.wave
    ends = [(wave.peak + 1, wave.offset, wave.onset, wave.step)]
    if wave.peak != T_PEAK:
        ends.append((wave.peak - 1, wave.onset, wave.offset, -wave.step))
    for mark, edge, far, step in ends:
        yield Boundary(mark, edge, step, cues_in_beats(beats, mark, edge=edge, far=far, step=step))


def _steps(cues: dict[str, Floats | float], mark: int) -> Floats:
    """Each row's mark, in steps from the global one."""
    by_trees = likeliest_steps(corrected_scores(cues, shipped_trees(mark)))
    linear = -np.asarray(cues["steps from the linear mark"])[INSIDE]  # the global mark's row
    return np.asarray(by_trees + _LINEAR_SAY * (linear - by_trees))


def beat_lead_marks(template: Template, signal_mv: Floats, beat_marks: Floats) -> Floats:
    """Beats × leads × marks, given the usable leads and the global marks of the template's beats.

    A P wave that the template lacks has the global marks, in every lead that shows it.
    """
    marks = np.tile(template.marks, (len(beat_marks), len(signal_mv), 1))
    for peak in PEAKS:
        marked = ~np.isnan(beat_marks[:, peak])
        if has_wave(template.marks, peak) and marked.any():
            beats = wave_in_beats(template, peak, signal_mv, beat_marks[marked, peak])
            rows = marks[marked].reshape(len(beats.own_mv), -1)
            rows[:, peak] = beats.peaks[PEAK_POSITION]
            for mark, edge, step, cues in boundaries_of(beats):
                place_boundary(_steps(cues, mark), edge, step, rows, mark)
            marks[marked] = rows.reshape(-1, *marks.shape[1:])
    marks = beat_marks[:, None] + np.where(np.isnan(template.marks), 0, marks - template.marks)
    for peak in (P_PEAK, T_PEAK):
        marks[beats_lacking_wave(template, peak, signal_mv, beat_marks), peak] = np.nan
    return marks
