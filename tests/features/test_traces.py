import numpy as np
from numpy.testing import assert_allclose
from scipy.ndimage import convolve1d
from scipy.signal import detrend

from team_code.features.traces import (
    cancel,
    cut_level,
    low_pass_taps,
    masked_autocorrelation,
    misfit,
    smooth,
)
from team_code.waves.analysis import MEDIAN_BEFORE

SIGNAL = np.random.default_rng(0).normal(size=(3, 900)).astype(np.float32)
TEMPLATE = SIGNAL[:, 200 - MEDIAN_BEFORE :][:, :350].copy()  # the beat at sample 200


def test_smoothing_is_scipys_convolution():
    taps = low_pass_taps(38, 21)
    expected = convolve1d(SIGNAL[[2, 0]], taps, mode="nearest")
    assert_allclose(smooth(SIGNAL, np.array([2, 0]), taps), expected, atol=1e-5)


def test_pieces_are_detrended_and_nan_beyond_the_ends():
    pieces = cut_level(SIGNAL, np.array([-1, 100, 871]), 30)
    assert_allclose(pieces[1], detrend(SIGNAL[:, 100:130]), atol=1e-5)
    assert np.isnan(pieces[[0, 2]]).all()


def test_misfit_is_the_detrended_squared_difference():
    squares = misfit(SIGNAL, TEMPLATE, np.array([5, 200, 500]), 140, 169)
    expected = (detrend(SIGNAL[:, 490:520] - SIGNAL[:, 190:220]) ** 2).sum(axis=1)
    assert_allclose(squares, [[np.nan] * 3, [0] * 3, expected], rtol=1e-4)


def test_cancelling_leaves_a_straight_line_and_nothing_else_changed():
    expected = SIGNAL.copy()
    expected[:, 190:291] = np.linspace(SIGNAL[:, 190], SIGNAL[:, 290], 101, axis=1)
    assert_allclose(cancel(SIGNAL, TEMPLATE, np.array([200]), 140, 240), expected, atol=1e-5)


def test_autocorrelation_ignores_what_is_masked():
    wave = np.sin(2 * np.pi * np.arange(800) / 20).astype(np.float32)
    mask = (np.arange(800) % 67 > 10).astype(np.float32)
    wave[mask == 0] = 50
    expected = np.cos(2 * np.pi * np.arange(30) / 20)
    assert_allclose(masked_autocorrelation(wave[None], mask, 30)[0], expected, atol=0.02)
