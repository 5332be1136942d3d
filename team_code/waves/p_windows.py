"""Windows of a residue as wide as a P wave, and how like each is to a given wave."""

from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.cancellation import STEP_S
from team_code.waves.kernels import column_medians, copy_values

HALF_WIDTH_S = 0.072  # of a P wave with its flanks

REACH = round(HALF_WIDTH_S / STEP_S)
WIDTH = 2 * REACH + 1
_FLOOR = 0.3  # of the residue's power: quieter directions are not raised by whitening
_FLAT = np.ones((1, WIDTH), np.float32)


class Whitened(NamedTuple):
    """One form of the residue, ready to be matched. `energies` are those of each step's window."""

    white: Floats
    energies: Floats
    visible: Floats
    whitening: Floats


@compilable
def _add_window(rows: Floats, step: int, weight: float, window: Floats) -> None:
    """Add to `window` all that lies within `REACH` of `step`, times `weight`."""
    start = step - REACH
    for row in range(len(rows)):
        for at in range(max(-start, 0), min(rows.shape[1] - start, WIDTH)):
            window[row, at] += np.float32(weight) * rows[row, start + at]


@compilable
def window_at(rows: Floats, step: int) -> Floats:
    """Rows × all that lies within `REACH` of `step`; 0 beyond the ends."""
    window = np.zeros((len(rows), WIDTH), np.float32)
    _add_window(rows, step, 1.0, window)
    return window


@compiled
def window_products(rows: Floats, wave: Floats) -> Floats:
    """1 × steps: the product of each step's window with `wave`, summed over the rows."""
    length = rows.shape[1]
    products, padded = np.zeros((1, length), np.float32), np.zeros(length + WIDTH, np.float32)
    for row in range(len(rows)):
        for step in range(length):
            padded[step + REACH] = rows[row, step]
        for step in range(length):
            total = np.float32(0)
            for at in range(WIDTH):
                total += wave[row, at] * padded[step + at]
            products[0, step] += total
    return products


@compiled
def _whitening(rows: Floats, floor: float) -> Floats:
    """Leads × leads: it damps each direction that is busier than `floor`, such as the T wave's.

    It is the inverse Cholesky factor of the covariance plus `floor`, by Gaussian elimination.
    """
    leads, length = rows.shape
    covariance, whitening = np.zeros((leads, leads)), np.zeros((leads, leads))
    for lead in range(leads):
        for other in range(lead + 1):
            total = 0.0
            for step in range(length):
                total += np.float64(rows[lead, step]) * rows[other, step]
            covariance[lead, other] = covariance[other, lead] = total / length
        covariance[lead, lead] += floor
        whitening[lead, lead] = 1
    for lead in range(leads):
        pivot = max(covariance[lead, lead], floor)
        for other in range(lead + 1, leads):
            factor = covariance[other, lead] / pivot
            for column in range(leads):
                covariance[other, column] -= factor * covariance[lead, column]
                whitening[other, column] -= factor * whitening[lead, column]
        for column in range(leads):
            whitening[lead, column] /= np.sqrt(pivot)
    return whitening


@compiled
def _whitened(rows: Floats, whitening: Floats) -> tuple[Floats, Floats, float]:
    """The whitened leads; 1 × steps of their power; and the sum of that."""
    leads, length = rows.shape
    white, power = np.zeros((leads, length), np.float32), np.zeros((1, length), np.float32)
    for lead in range(leads):
        for other in range(lead + 1):
            weight = np.float32(whitening[lead, other])
            for step in range(length):
                white[lead, step] += weight * rows[other, step]
        for step in range(length):
            power[0, step] += white[lead, step] * white[lead, step]
    total = 0.0
    for step in range(length):
        total += power[0, step]
    return white, power, total


@compilable
def view_of(rows: Floats, visible: Floats, floor: float) -> Whitened:
    whitening = _whitening(rows, floor)
    white, power, _ = _whitened(rows, whitening)
    energies = window_products(power, _FLAT.copy())
    return Whitened(white=white, energies=energies, visible=visible, whitening=whitening)


@compiled
def _normalise(likeness: Floats, in_view: Floats, energies: Floats, energy: float) -> None:
    tiny = np.float32(1e-9)
    for step in range(len(likeness)):
        likeness[step] *= np.float32(2) / (in_view[step] + energies[step] + tiny)
        in_view[step] /= np.float32(energy) + tiny


@compilable
def match_wave(view: Whitened, wave: Floats) -> tuple[Floats, Floats, float]:
    """A wave's likeness to each step's window, the fraction of it in view there, and its energy.

    Likeness is 1 for the same shape and size, and falls as either differs.
    """
    white_wave, power, energy = _whitened(wave, view.whitening)
    likeness, in_view = (
        window_products(view.white, white_wave)[0],
        window_products(view.visible, power)[0],
    )
    _normalise(likeness, in_view, view.energies[0], energy)
    return likeness, in_view, energy


@compilable
def median_window(rows: Floats, steps: Ints) -> Floats:
    windows = np.empty((len(steps), len(rows) * WIDTH), np.float32)
    for index in range(len(steps)):
        copy_values(window_at(rows, steps[index]).ravel(), windows[index])
    return column_medians(windows).reshape(len(rows), WIDTH)


@compilable
def mean_window(rows: Floats, visible: Floats, steps: Ints, weights: Floats) -> Floats:
    """The mean of what is visible around `steps`, each of which counts by its own of `weights`."""
    wave, totals = np.zeros((len(rows), WIDTH), np.float32), np.zeros((1, WIDTH), np.float32)
    for step in steps:
        _add_window(rows, step, np.float64(weights[step]), wave)
        _add_window(visible, step, np.float64(weights[step]), totals)
    for row in range(len(rows)):
        for at in range(WIDTH):
            wave[row, at] /= totals[0, at] + np.float32(1e-9)
    return wave


@compilable
def power_floor(rows: Floats) -> float:
    """The power under which `view_of` should damp no direction."""
    total = 0.0
    for value in rows.flat:
        total += np.float64(value) ** 2
    return float(_FLOOR * total / rows.shape[1] + 1e-12)
