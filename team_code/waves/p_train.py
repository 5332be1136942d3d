"""The train of P waves in a residue, found without regard to the QRS complexes.

The wave that repeats best is taken for the P wave. Every step is scored by its likeness to it, and
the near-regular chain of steps with the highest score is the train. A P wave that a QRS hides
scores nothing, either way.
"""

from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.cancellation import STEP_S, detrended
from team_code.waves.chains import best_chain
from team_code.waves.kernels import sort_order
from team_code.waves.p_windows import (
    REACH,
    WIDTH,
    Whitened,
    match_wave,
    mean_window,
    median_window,
    power_floor,
    view_of,
    window_at,
    window_products,
)

_APART = round(0.1 / STEP_S)  # from a P wave's centre: what lies further is not of its making
_SEEDS = 8
_CORE_REACH = round(0.048 / STEP_S)  # of a seed, which must be in view
_PERIODS = np.geomspace(60 / 320, 60 / 35, 22) / STEP_S
_EVEN = 0.4  # the likeness at which a P wave is as likely there as not
_T_DOUBT = 0.1  # an uncancelled T wave may pass for a P wave
_T_PEAK_DOUBT = 0.3  # and its top most of all
_MARKED_FAVOUR = 2.0
_USUAL_BACKGROUND, _PRIOR_STEPS = 0.35, round(0.12 / STEP_S)  # for when little lies between
_HIDDEN_COST = 0.06  # so that no train is doubled by P waves that would all lie in a QRS
_HIDDEN_EVERY = round(0.036 / STEP_S)  # where a P wave may lie out of view

_LAGS = np.arange(-REACH, REACH + 1)
_BELL = np.hanning(WIDTH)[None].astype(np.float32)
_CORE = (np.abs(_LAGS) <= _CORE_REACH)[None].astype(np.float32)
_CORE_WIDTH = float(_CORE.sum())


class Train(NamedTuple):
    """Each P wave's centre in steps, its likeness to the others, and the fraction of it in view.

    `background` is the RMS likeness between the P waves, which fibrillation and noise raise.
    """

    centres: Floats
    likeness: Floats
    visible: Floats
    background: float


@compilable
def _crests(trace: Floats) -> Ints:
    """The steps at which `trace` is above 0, and highest for a P wave's width around."""
    found, count, step = np.empty(len(trace), np.int64), 0, 0
    while step < len(trace):
        later, stop = step + 1, min(step + WIDTH + 1, len(trace))
        if trace[step] > 0:
            while later < stop and trace[later] <= trace[step]:
                later += 1
            earlier, first = step - 1, max(step - WIDTH, 0)
            while later == stop and earlier >= first and trace[earlier] < trace[step]:
                earlier -= 1
            if later == stop and earlier < first:
                found[count], count = step, count + 1
        step = later  # those that were passed are no higher than this one
    return found[:count]


@compilable
def _copies(likeness: Floats, in_view: Floats) -> tuple[float, Ints, Floats]:
    """How well a wave repeats, leaving out its best copy; and its copies' steps and scores."""
    scores = np.empty(len(likeness), np.float32)
    for step in range(len(scores)):
        scores[step] = (likeness[step] - np.float32(_EVEN)) * in_view[step]
    steps, merit, best = _crests(scores), 0.0, np.float32(-np.inf)
    for index in range(len(steps)):
        merit += float(scores[steps[index]]) ** 2
        best = max(best, scores[steps[index]])
    for step in range(0 if len(steps) else len(scores)):
        best = max(best, scores[step])
    return merit - float(best) ** 2, steps, scores


@compilable
def _candidates(scores: Floats, in_view: Floats) -> Ints:
    """The steps at which a P wave may lie: the score's crests, and some of those out of view."""
    found, count, last = np.empty(len(scores), np.int64), 0, len(scores) - 1
    for step in range(last):
        crest = (scores[max(step - 1, 0)] < scores[step]) & (scores[step] >= scores[step + 1])
        hidden = (in_view[step] < 0.5) & (step % _HIDDEN_EVERY == 0)
        found[count], count = step, count + int(crest | hidden)
    found[count] = last
    return found[: count + 1]


@compilable
def _busiest(view: Whitened) -> Ints:
    """The steps of the windows in view that have the most energy, from the most."""
    bell, core = (
        window_products(view.energies, _BELL.copy())[0],
        window_products(view.visible, _CORE.copy())[0],
    )
    for step in range(len(bell)):
        bell[step] *= np.float32(core[step] == _CORE_WIDTH)
    crests = _crests(bell)
    faintness = np.empty(len(crests))
    for index in range(len(crests)):
        faintness[index] = -bell[crests[index]]
    busiest = sort_order(faintness)[:_SEEDS]
    for index in range(len(busiest)):
        busiest[index] = crests[busiest[index]]
    return busiest


@compilable
def _repeating_wave(view: Whitened, rows: Floats, busiest: Ints, marked: Ints) -> Floats:
    """Of the marked P waves and the busiest windows, the one most repeated, as its copies' mean."""
    best, copies, weights = -np.inf, busiest[:0], rows[0]
    for seed in range(len(busiest) + (len(marked) > 0)):
        if seed < len(busiest):
            favour, wave = 1.0, window_at(rows, busiest[seed])
        else:
            favour, wave = _MARKED_FAVOUR, median_window(rows, marked)
        likeness, in_view, energy = match_wave(view, wave)
        merit, steps, scores = _copies(likeness, in_view)
        if merit * favour * energy**0.25 > best:
            best, copies, weights = merit * favour * energy**0.25, steps, scores
    return mean_window(rows, view.visible, copies, weights)


@compilable
def _centres(likeness: Floats, steps: Ints, wave: Floats) -> Floats:
    """Each of `steps`, moved to the top of a parabola, and then to the wave's centre of power."""
    moment, whole = 0.0, 1e-30
    for lead in range(len(wave)):
        for at in range(WIDTH):
            power = np.float64(wave[lead, at]) ** 2
            moment, whole = moment + (at - REACH) * power, whole + power
    centres = np.zeros(len(steps))
    for index in range(len(steps)):
        step = steps[index]
        left, right = likeness[max(step - 1, 0)], likeness[min(step + 1, len(likeness) - 1)]
        shift = (right - left) / (2 * max(2 * np.float64(likeness[step]) - left - right, 1e-9))
        centres[index] = step + min(max(shift, -0.5), 0.5) + moment / whole
    return centres


@compilable
def _background(likeness: Floats, in_view: Floats, steps: Ints) -> float:
    """The RMS likeness of what is in view between the P waves, whose `steps` are in order."""
    power, count, start = _PRIOR_STEPS * _USUAL_BACKGROUND**2, _PRIOR_STEPS, 0
    for index in range(len(steps) + 1):
        stop = steps[index] - _APART if index < len(steps) else len(likeness)
        for step in range(start, stop):
            if in_view[step] > 0.8:
                power, count = power + np.float64(likeness[step]) ** 2, count + 1
        start = stop + 2 * _APART + 1
    return float(np.sqrt(power / count))


@compilable
def _scores(likeness: Floats, on_t: Floats, early: Floats, in_view: Floats) -> Floats:
    """What a P wave would earn at each step. Raises `likeness` where `on_t` has much more."""
    scores = np.empty(len(likeness), np.float32)
    for step in range(len(scores)):
        doubted = on_t[step] - np.float32(_T_DOUBT) - np.float32(_T_PEAK_DOUBT) * early[step]
        likeness[step] = max(likeness[step], doubted)
        hidden = np.float32(_HIDDEN_COST) * (np.float32(1) - in_view[step])
        scores[step] = (likeness[step] - np.float32(_EVEN)) * in_view[step] - hidden
    return scores


@compilable
def _train_at(steps: Ints, likeness: Floats, in_view: Floats, wave: Floats) -> Train:
    own, visible = np.empty(len(steps), np.float32), np.empty(len(steps), np.float32)
    for index in range(len(steps)):
        own[index], visible[index] = likeness[steps[index]], in_view[steps[index]]
    return Train(
        centres=_centres(likeness, steps, wave),
        likeness=own,
        visible=visible,
        background=_background(likeness, in_view, steps),
    )


@compilable
def _recorded_steps(steps: Ints, recorded: Bools) -> Ints:
    kept, count = np.empty(len(steps), np.int64), 0
    for step in steps:
        kept[count], count = step, count + int(recorded[step])
    return kept[:count]


@compilable
def find_train(
    with_t: Floats, without_t: Floats, visible: Floats, early: Floats, recorded: Bools, marked: Ints
) -> Train:
    """The best train in a `Residue`, however poor; it is empty if nothing is in view.

    `marked` are steps at which a P wave is likely.
    """
    rows, shown = detrended(without_t, visible), visible.reshape(1, len(visible))
    floor = power_floor(rows)
    cancelled = view_of(rows, shown, floor)
    busiest = _busiest(cancelled)
    if not len(busiest):
        return Train(centres=np.empty(0), likeness=early[:0], visible=early[:0], background=np.nan)
    wave = _repeating_wave(cancelled, rows, busiest, marked)
    likeness, in_view, _ = match_wave(cancelled, wave)
    on_t = match_wave(view_of(detrended(with_t, visible), shown, floor), wave)[0]
    scores = _scores(likeness, on_t, early, in_view)
    steps = best_chain(_candidates(scores, in_view), scores, _PERIODS)
    return _train_at(_recorded_steps(steps, recorded), likeness, in_view, wave)
