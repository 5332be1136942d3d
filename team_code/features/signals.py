"""One record's analysis, as the traces and tables that the features' formulas start from."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.features.beat_shapes import Beat, compare_p_waves, wave_change
from team_code.features.lead_rows import LeadRows
from team_code.features.traces import between_complexes, cancel, low_pass_taps, smooth
from team_code.features.wave_windows import QRS_SMEAR, windows_and_cycle
from team_code.records.record import Record
from team_code.waves.analysis import (
    MEDIAN_LENGTH,
    MS_PER_SAMPLE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    Analysis,
    samples_in,
)
from team_code.waves.atrial import qrs_onsets
from team_code.waves.kernels import all_true
from team_code.waves.tracking import intervals_around

# Sampling at 100 Hz, and the usual 40 Hz muscle filter, both keep what lies below 38 Hz. So
# amplitudes and slopes measured there depend little on the device.
_MEDIAN_TAPS = low_pass_taps(38, 21)
# Single beats are noisier, and P and flutter waves hold little above 20 Hz.
_BEAT_TAPS = low_pass_taps(20, 9)
_STRIP = samples_in(10)  # the length of a resting ECG
_SHORTEST_RR, _SHORTEST_QT = samples_in(0.12), samples_in(0.04)
_NEARLY_ALL = 0.8


def _plain(array: Floats) -> Floats:
    return np.ascontiguousarray(array, dtype=np.float32)


class Patient(NamedTuple):
    """All that there is to measure in a record without beats."""

    record: Record


class Signals:
    """A record that has beats. Arrays hold only its usable leads.

    Attributes:
        median_mv: The median beat below 38 Hz.
        signal_mv: The whole signal in `rows.signal_leads`, below 20 Hz.
        template_mv: The median beat, as `signal_mv` shows it.
        present: Where each lead of `signal_mv` was recorded, or None if all were throughout.
        atrial_mv: `signal_mv` with the QRST of the dominant beats cancelled.
        atrial_rows: Its rows that show the atria best, and were recorded for longest.
        between_complexes: The samples that those all have, clear of every QRS and of the T waves of
            beats of another shape.
        beats: The fields of `Beat` × beats.
    """

    def __init__(self, record: Record, analysis: Analysis, rows: LeadRows) -> None:
        analysis = analysis.with_padding(0, 0)  # so that it reaches no filter and shifts no strip
        self.record, self.analysis, self.rows = record, analysis, rows
        rr_ms = intervals_around(analysis.beats, analysis.valid) * MS_PER_SAMPLE
        self.windows, self.cycle = windows_and_cycle(
            analysis.median_marks, rr_ms[1:], analysis.groups
        )
        median_mv = _plain(analysis.median_mv)
        self.median_mv: Floats = smooth(median_mv, rows.rows, _MEDIAN_TAPS).astype(np.float64)
        self.signal_mv = smooth(_plain(analysis.signal_mv), rows.signal_rows, _BEAT_TAPS)
        self.template_mv = smooth(median_mv, rows.signal_rows, _BEAT_TAPS)
        self.present = self._present()
        self.atrial_mv = self._cancelled()
        self.atrial_rows, self.between_complexes = self._atrial_view()
        self.beats: Floats = np.array(self._beats(rr_ms))

    def _present(self) -> Bools | None:
        if all_true(present := self.analysis.present):
            return None
        return None if all_true(present := present[self.rows.signal_rows]) else present

    def _cancelled(self) -> Floats:
        analysis, windows, rr = self.analysis, self.windows, self.cycle.median_ms / MS_PER_SAMPLE
        rr = max(rr, _SHORTEST_RR) if rr < MEDIAN_LENGTH else MEDIAN_LENGTH
        has_p = not math.isnan(analysis.median_marks[P_OFFSET] - analysis.median_marks[P_ONSET])
        first = int(windows.qrs_onset)
        next_wave = (windows.p_onset if has_p else first) + rr
        last = max(int(min(windows.t_offset, next_wave)), first + _SHORTEST_QT)
        dominant = analysis.beats[analysis.groups == 0]
        atrial_mv = cancel(self.signal_mv, self.template_mv, dominant, first, last)
        return atrial_mv if self.present is None else np.asarray(atrial_mv * self.present)

    def _atrial_view(self) -> tuple[Ints, Bools]:
        analysis, rows = self.analysis, self.rows.atrial_rows
        clear = between_complexes(
            analysis.valid, analysis.beats, analysis.groups, *self.windows[2:]
        )
        if self.present is None or all_true(present := self.present[rows]):
            return rows, clear
        longest = present[present.sum(axis=1).argmax()]
        chosen = (present & longest).sum(axis=1) >= _NEARLY_ALL * longest.sum()
        # Smoothing and taking slopes spread the edge of a gap.
        near_gap = np.convolve(~present[chosen].all(axis=0), np.ones(4 * QRS_SMEAR - 1), "same")
        return rows[chosen], clear & (near_gap == 0)

    def _beats(self, rr_ms: Floats) -> Beat[Floats | Ints | Bools]:
        analysis, windows = self.analysis, self.windows
        marks_ms = analysis.beat_marks * MS_PER_SAMPLE
        shapes = (self.present, self.template_mv, analysis.beats)
        change, in_place, best, shift_ms, repeat = compare_p_waves(self.atrial_mv, *shapes, windows)
        return Beat(
            position=analysis.beats,
            onset=qrs_onsets(analysis),
            rr_ms=rr_ms[:-1],
            next_rr_ms=rr_ms[1:],
            dominant=analysis.groups == 0,
            likeness=analysis.likeness,
            qrs_ms=marks_ms[:, QRS_OFFSET] - marks_ms[:, QRS_ONSET],
            pr_ms=marks_ms[:, QRS_ONSET] - marks_ms[:, P_ONSET],
            qrs_change=wave_change(self.signal_mv, *shapes, windows.qrs_onset, windows.qrs_offset),
            t_change=wave_change(self.signal_mv, *shapes, windows.qrs_offset, windows.t_offset),
            p_change=change,
            p_correlation=in_place,
            p_best_correlation=best,
            p_shift_ms=shift_ms,
            p_repeat_correlation=repeat,
        )


class StripSignals(NamedTuple):
    """A strip of a record: its first sample, the one after its last, and its part of `beats`."""

    signals: Signals
    start: int
    stop: int
    beats: Floats


def cut_strips(signals: Signals) -> list[StripSignals]:
    """Equal strips from the first valid sample to the last. Those without a beat are left out."""
    valid, positions = signals.analysis.valid.tobytes(), signals.analysis.beats.tolist()
    first, last = max(valid.find(True), 0), valid.rfind(True) + 1 or len(valid)
    count = max(round((last - first) / _STRIP), 1)
    edges = [first + (last - first) * index // count for index in range(count + 1)]
    strips = []
    for start, stop in pairwise(edges):
        beats = signals.beats[:, bisect_left(positions, start) : bisect_left(positions, stop)]
        if beats.size:
            strips.append(StripSignals(signals, start, stop, beats))
    return strips
