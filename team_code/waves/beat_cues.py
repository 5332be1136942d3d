"""The finer evidence on a boundary in single beats, which the trees weigh.

Each cue has a value for every beat, lead and position. A lag is in steps, outwards from the wave.
A slope is signed, and a steepness is its size; both are relative to the wave's steepest slope.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import MEDIAN_LENGTH, QRS_ONSET, RATE_HZ, Template
from team_code.waves.boundaries import WaveSearch, likeliest_steps, linear_scores
from team_code.waves.cues import CUES, PEAK_HEIGHT, PEAK_POSITION, POSITIONS, STEPS, boundary_cues
from team_code.waves.wavelets import slopes_within

_RISE_LAGS = (-10, -6, -3, 3, 6, 10)
_MARGIN = max(_RISE_LAGS)
_STEPS_READ = np.arange(STEPS[0] - _MARGIN, STEPS[-1] + _MARGIN + 1)
_STEPS = STEPS[:, None].astype(np.float32)
_NEAR = 6  # steps, over which the steepest slope inside and outside a position is taken

Named = Iterator[tuple[str, Floats | float]]  # each value broadcasts to positions × rows


class Transform(NamedTuple):
    """The slope of each row within a wave's span, and its steepest within the wave."""

    slope: Floats
    steepest: Floats


@compiled
def _steepest(slope: Floats, first: int, stop: int) -> Floats:
    steepest = np.empty(len(slope), np.float32)
    for row in range(len(slope)):
        top, inside = np.float32(0), slope[row, first:stop]
        for i in range(len(inside)):
            top = max(top, abs(inside[i]))
        steepest[row] = top + np.float32(1e-6)
    return steepest


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveInBeats:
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

    @cached_property
    def transforms(self) -> dict[str, Transform]:
        wave, found = self.wave, {}
        for name, rows_mv, scale in (
            ("usual", self.mixed_mv, wave.scale),
            ("coarse", self.mixed_mv, wave.scale + 1),
            ("own", self.own_mv, wave.scale),
            ("own fine", self.own_mv, wave.scale - 1),
        ):
            slope = slopes_within(rows_mv, scale, *wave.span)
            steepest = _steepest(slope, max(int(wave.onset), 0), int(wave.offset) + 1)
            found[name] = Transform(slope=slope, steepest=steepest)
        return found


@compiled
def _read(rows: Floats, units: Floats, positions: Floats) -> Floats:
    """Positions × rows: each row between its samples, over its unit."""
    result = np.empty((len(positions), len(rows)), np.float32)
    for k in range(len(positions)):
        position = min(max(positions[k], 0.0), MEDIAN_LENGTH - 1.001)
        before = np.uint64(position)
        part = np.float32(position - before)
        for row in range(len(rows)):
            left, right = rows[row, before], rows[row, before + np.uint64(1)]
            result[k, row] = (left + part * (right - left)) / units[row]
    return result


def _at(trace: Floats, lag: int) -> Floats:
    return trace[_MARGIN + lag : _MARGIN + lag + POSITIONS]


def _lagged(name: str, trace: Floats, lags: tuple[int, ...]) -> Named:
    return ((f"{name} at {lag}", _at(trace, lag)) for lag in lags)


def _slope_cues(slopes: dict[str, Floats]) -> Named:
    """The slopes at a coarser scale, and those of the beat without its median."""
    yield from _lagged("coarse slope", slopes["coarse"], (-4, -2, 0, 2))
    yield from _lagged("coarse steepness", np.abs(slopes["coarse"]), (-4, -2, 0, 2))
    yield from _lagged("own slope", slopes["own"], (-2, 0, 2))
    yield from _lagged("own steepness", np.abs(slopes["own"]), (-2, 0, 2))
    yield from _lagged("own fine slope", slopes["own fine"], (-1, 0, 1))


def _run_cues(slope: Floats, steepest: Floats) -> Named:
    """Whether the slope has died away at a position, against what lies either side of it."""
    yield from _lagged("upward slope", slope, (-4, -2, 0, 2, 4))
    steepness, mv_per_s = np.abs(slope), steepest * RATE_HZ
    onwards = reduce(np.maximum, (steepness[lag : lag - _NEAR] for lag in range(_NEAR)))
    inside, outside = _at(onwards, -_NEAR), _at(onwards, 1)
    yield "steepest just inside", inside
    yield "steepest just outside", outside
    yield "steepness over that just inside", _at(steepness, 0) / (inside + 0.02)
    yield "steepest just outside over that inside", outside / (inside + 0.02)
    yield "steepening", _at(steepness, 1) - _at(steepness, -1)
    yield "steepness, mV/s", _at(steepness, 0) * mv_per_s
    yield "steepest just inside, mV/s", inside * mv_per_s
    yield "steepest just outside, mV/s", outside * mv_per_s


def _size_cues(beats: WaveInBeats, *, edge: float, far: float, step: float) -> Named:
    """The wave's size and position in the lead and in all leads, and its level near a position."""
    weights = beats.template.weights
    height_mv, peak = beats.peaks[PEAK_HEIGHT], beats.peaks[PEAK_POSITION]

    size_mv = np.abs(height_mv)
    by_beat_mv = size_mv.reshape(-1, len(weights))
    mean_mv = (by_beat_mv.sum(axis=1) / len(weights) + 1e-9).repeat(len(weights))
    moment = (by_beat_mv * peak.reshape(by_beat_mv.shape)) @ weights
    centre = (moment / (by_beat_mv @ weights + 1e-30)).repeat(len(weights))
    first, last = beats.wave.span  # beyond them lie the other waves
    positions = np.minimum(np.maximum(edge + step * _STEPS_READ, first), last)
    unit_mv = np.copysign(size_mv + 0.1 * mean_mv, height_mv).astype(np.float32)
    level = _read(beats.mixed_mv, unit_mv, positions)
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
        yield f"steps from {name}", _STEPS + np.float32((edge - origin) / step)


def _linear_cues(scores: Floats) -> Named:
    """What the linear model makes of the positions."""
    by_row = scores.reshape(-1, POSITIONS)
    yield "linear score", (by_row - by_row.max(axis=1, keepdims=True)).T
    yield "steps from the linear mark", _STEPS - likeliest_steps(scores).astype(np.float32)


def _median_cues(beats: WaveInBeats, edge: float, far: float, step: float) -> Floats:
    """The `boundary_cues` of each beat in turn, as if it were a median beat."""
    weights, slope, parts = beats.template.weights, beats.transforms["usual"].slope, []
    for first in range(0, len(slope), len(weights)):
        own = slice(first, first + len(weights))
        beat_mv, peaks = beats.mixed_mv[own], beats.peaks[:, own].copy()
        parts.append(boundary_cues(beat_mv, slope[own], weights, peaks, edge, far, step))
    return np.concatenate(parts, axis=1)


def cues_in_beats(
    beats: WaveInBeats, mark: int, *, edge: float, far: float, step: float
) -> dict[str, Floats | float]:
    """Every cue for the boundary of a wave from `far` to `edge`, `cues.CUES` included, by name.

    Each broadcasts to positions × rows.
    """
    linear, positions = _median_cues(beats, edge, far, step), edge + step * _STEPS_READ
    by_cue = linear.reshape(len(CUES), -1, POSITIONS).swapaxes(1, 2)
    slopes = {name: _read(*each, positions) for name, each in beats.transforms.items()}
    found: dict[str, Floats | float] = dict(zip(CUES, by_cue, strict=True))
    found.update(_slope_cues(slopes))
    found.update(_run_cues(slopes["usual"], beats.transforms["usual"].steepest))
    found.update(_size_cues(beats, edge=edge, far=far, step=step))
    found.update(_linear_cues(linear_scores(linear, mark)))
    return found
