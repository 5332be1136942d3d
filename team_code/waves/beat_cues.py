"""The finer evidence on a boundary in single beats, which the trees weigh.

Each cue has a value for every beat, lead and position. A lag is in steps, outwards from the wave.
A slope is signed, and a steepness is its size; both are relative to the wave's steepest slope.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.waves.analysis import MEDIAN_LENGTH, QRS_ONSET, RATE_HZ, Template
from team_code.waves.boundaries import WaveSearch, likeliest_steps, linear_scores
from team_code.waves.cues import CUES, PEAK_HEIGHT, PEAK_POSITION, POSITIONS, STEPS, boundary_cues
from team_code.waves.wavelets import slopes_within

_RISE_LAGS = (-10, -6, -3, 3, 6, 10)
_MARGIN = max(_RISE_LAGS)
_STEPS_READ = np.arange(STEPS[0] - _MARGIN, STEPS[-1] + _MARGIN + 1)
_NEAR = 6  # steps, over which the steepest slope inside and outside a position is taken

Named = Iterator[tuple[str, Floats | float]]  # each value broadcasts to positions × rows


class WaveInBeats(NamedTuple):
    """One wave of a template in some of its beats. There is a row for each beat and lead.

    Attributes:
        own_mv: The beats, aligned with the template on this wave.
        mixed_mv: Those mixed with the template.
        peaks: The `peaks_of` the latter.
    """

    template: Template
    wave: WaveSearch
    own_mv: Floats
    mixed_mv: Floats
    peaks: Floats


class _Reader(NamedTuple):
    """Reads rows at the positions `edge + step * STEPS` of one boundary, and in their margins."""

    wave: WaveSearch
    edge: float
    step: float

    def read(self, rows: Floats, first: float = 0, last: float = MEDIAN_LENGTH) -> Floats:
        """Positions × rows, between samples. The values at `first` and `last` are held."""
        positions = np.maximum(self.edge + self.step * _STEPS_READ, first)
        positions = np.minimum(positions, min(last, MEDIAN_LENGTH - 1.001))
        before = positions.astype(int)
        left, part = rows.T[before], (positions - before).astype(np.float32)[:, None]
        return np.asarray(left + part * (rows.T[before + 1] - left))

    def slope(self, rows_mv: Floats, scale: int) -> tuple[Floats, Floats]:
        """The transform as `read`, over each row's steepest slope in the wave; and that slope."""
        slope = slopes_within(rows_mv, scale, *self.wave.span)
        inside = slope[:, max(int(self.wave.onset), 0) : int(self.wave.offset) + 1]
        steepest = np.abs(inside).max(axis=1) + 1e-6
        return self.read(slope) / steepest, steepest


def _at(trace: Floats, lag: int) -> Floats:
    return trace[_MARGIN + lag : _MARGIN + lag + POSITIONS]


def _lagged(name: str, trace: Floats, lags: tuple[int, ...]) -> Named:
    return ((f"{name} at {lag}", _at(trace, lag)) for lag in lags)


def _slope_cues(beats: WaveInBeats, reader: _Reader) -> Named:
    """The slopes at other scales, and those of the beat alone and of its median alone."""
    scale, median_mv = beats.wave.scale, beats.template.beat_mv
    yield from _lagged("fine slope", reader.slope(beats.mixed_mv, scale - 1)[0], (-1, 0, 1))
    coarse = reader.slope(beats.mixed_mv, scale + 1)[0]
    yield from _lagged("coarse slope", coarse, (-4, -2, 0, 2))
    yield from _lagged("coarse steepness", np.abs(coarse), (-4, -2, 0, 2))
    own = reader.slope(beats.own_mv, scale)[0]
    yield from _lagged("own slope", own, (-2, 0, 2))
    yield from _lagged("own steepness", np.abs(own), (-2, 0, 2))
    yield from _lagged("own fine slope", reader.slope(beats.own_mv, scale - 1)[0], (-1, 0, 1))
    usual = np.tile(np.abs(reader.slope(median_mv, scale)[0]), len(beats.own_mv) // len(median_mv))
    yield from _lagged("median's steepness", usual, (-2, 0, 2))


def _run_cues(beats: WaveInBeats, reader: _Reader) -> Named:
    """Whether the slope has died away at a position, against what lies either side of it."""
    slope, steepest = reader.slope(beats.mixed_mv, beats.wave.scale)
    yield from _lagged("upward slope", slope, (-4, -2, 0, 2, 4))
    steepness, mv_per_s = np.abs(slope), steepest * RATE_HZ
    inside = np.maximum.reduce([_at(steepness, lag) for lag in range(-_NEAR, 0)])
    outside = np.maximum.reduce([_at(steepness, lag) for lag in range(1, _NEAR + 1)])
    yield "steepest just inside", inside
    yield "steepest just outside", outside
    yield "steepness over that just inside", _at(steepness, 0) / (inside + 0.02)
    yield "steepest just outside over that inside", outside / (inside + 0.02)
    yield "steepening", _at(steepness, 1) - _at(steepness, -1)
    yield "steepness, mV/s", _at(steepness, 0) * mv_per_s
    yield "steepest just inside, mV/s", inside * mv_per_s
    yield "steepest just outside, mV/s", outside * mv_per_s


def _size_cues(beats: WaveInBeats, reader: _Reader, far: float) -> Named:
    """The wave's size and position in the lead and in all leads, and its level near a position."""
    weights, (edge, step) = beats.template.weights, reader[1:]
    height_mv, peak = beats.peaks[PEAK_HEIGHT], beats.peaks[PEAK_POSITION]

    def mean_of_leads(values: Floats) -> Floats:
        return np.repeat(values.reshape(-1, len(weights)).mean(axis=1), len(weights))

    size_mv = np.abs(height_mv)
    mean_mv, say = (
        mean_of_leads(size_mv) + 1e-9,
        (size_mv.reshape(-1, len(weights)) * weights).ravel(),
    )
    centre = mean_of_leads(say * peak) / (mean_of_leads(say) + 1e-30)
    level = reader.read(beats.mixed_mv, *beats.wave.span)
    level *= np.sign(height_mv) / (size_mv + 0.1 * mean_mv)
    yield from ((f"rise to {lag}", _at(level, lag) - _at(level, 0)) for lag in _RISE_LAGS)
    yield "peak's height, mV", height_mv
    yield "peak's size, mV", size_mv
    yield "peak's size against the leads' mean", size_mv / mean_mv
    yield "peak's steps from the leads' mean peak", (peak - centre) / step
    yield "wave's width in steps", (edge - far) / step
    yield "leads", len(weights)
    for name, origin in (
        ("the peak", peak),
        ("the leads' mean peak", centre),
        ("the wave's other end", far),
        ("the QRS onset", beats.template.marks[QRS_ONSET]),
    ):
        yield f"steps from {name}", STEPS[:, None] + (edge - origin) / step


def _linear_cues(scores: Floats) -> Named:
    """What the linear model makes of the positions."""
    by_row = scores.reshape(-1, POSITIONS)
    yield "linear score", (by_row - by_row.max(axis=1, keepdims=True)).T
    yield "steps from the linear mark", STEPS[:, None] - likeliest_steps(scores)


def cues_in_beats(
    beats: WaveInBeats, mark: int, *, edge: float, far: float, step: float
) -> dict[str, Floats | float]:
    """Every cue for the boundary of a wave from `far` to `edge`, `cues.CUES` included, by name.

    Each broadcasts to positions × rows.
    """
    weights, wave, rows = beats.template.weights, beats.wave, len(beats.mixed_mv)
    slope, parts = slopes_within(beats.mixed_mv, wave.scale, *wave.span), []
    for first in range(0, rows, len(weights)):
        own = slice(first, first + len(weights))
        peaks = beats.peaks[:, own].copy()
        parts.append(
            boundary_cues(beats.mixed_mv[own], slope[own], weights, peaks, edge, far, step)
        )
    linear, reader = np.concatenate(parts, axis=1), _Reader(wave, edge, step)
    by_cue = linear.reshape(-1, rows, POSITIONS).swapaxes(1, 2)
    found: dict[str, Floats | float] = dict(zip(CUES, by_cue, strict=True))
    found.update(_slope_cues(beats, reader))
    found.update(_run_cues(beats, reader))
    found.update(_size_cues(beats, reader, far))
    found.update(_linear_cues(linear_scores(linear, mark)))
    return found
