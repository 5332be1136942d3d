"""The building blocks, against NumPy, SciPy and worked answers."""

import numpy as np
import pytest
from scipy.ndimage import correlate1d

from team_code.records.record import STANDARD_LEADS
from team_code.simulate.resting import simulate_record
from team_code.waves.filtering import clean_signal
from team_code.waves.kernels import (
    all_true,
    best_match,
    bridge_unknown,
    column_medians,
    filter_rows,
    middle,
    running_median,
    sort_order,
)
from team_code.waves.resampling import resampled
from team_code.waves.vectorcardiogram import kors_transform
from team_code.waves.wavelets import slopes


def noise(*shape):
    return np.random.default_rng(sum(shape)).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("length", [1, 7, 1024, 2500])
@pytest.mark.parametrize("width", [1, 5, 23])
def test_filtering_equals_scipy(length, width):
    rows, taps = noise(3, length), noise(width)
    expected = correlate1d(rows, taps, mode="nearest")
    np.testing.assert_allclose(filter_rows(rows, taps), expected, atol=1e-4)


@pytest.mark.parametrize("count", [*range(1, 20), 63, 128])
def test_medians_equal_numpy_and_skip_what_is_missing(count):
    rows = noise(count, 700)
    rows[1:][noise(count - 1, 700) > 1] = np.nan
    expected = np.nanmedian(rows, axis=0)
    np.testing.assert_allclose(column_medians(np.nan_to_num(rows, nan=np.inf)), expected)


def test_running_median_narrows_at_the_ends():
    rows = np.array([[1, 9, 3, 5], [2, np.inf, np.inf, np.inf]], np.float32)
    assert running_median(rows, 1).tolist() == [[5, 3, 5, 4], [2, 2, 0, 0]]


@pytest.mark.parametrize("count", [1, 2, 3, 13, 14, 15, 100, 3001])
def test_sorting_is_stable_and_the_middle_is_the_median(count):
    values = noise(count).astype(float).round(1)
    np.testing.assert_array_equal(sort_order(values), values.argsort(kind="stable"))
    assert middle(values) == np.median(values)
    assert np.isnan(middle(values[:0]))


@pytest.mark.parametrize("index", [0, 100, 299])
def test_one_false_value_is_noticed_anywhere(index):
    mask = np.ones((3, 100), bool)
    assert all_true(mask)
    mask.flat[index] = False
    assert not all_true(mask)


@pytest.mark.parametrize("length", [3, 20, 21, 22, 23])
def test_unknown_stretches_are_bridged_as_by_interpolation(length):
    row, known = noise(length), noise(length) >= np.median(noise(length))
    expected = np.interp(np.arange(length), np.flatnonzero(known), row[known])
    bridge_unknown(row, known)
    np.testing.assert_allclose(row, expected, atol=1e-6)


def test_best_match_finds_a_fractional_shift_and_the_size():
    def bump(length, centre):
        return np.exp(-((np.arange(length, dtype=np.float32)[None] - centre) ** 2) / 30)

    shift, score, size = best_match(2 * bump(200, 123.3), bump(40, 20), 100, -8, 8)
    assert (shift, score, size) == pytest.approx((3.3, 1, 2), abs=0.02)


@pytest.mark.parametrize("scale", [2, 3, 4])
def test_the_transform_of_a_parabola_is_its_slope(scale):
    times = np.arange(100, dtype=np.float32)[None]
    np.testing.assert_allclose(slopes(times**2, scale)[0, 20:80], 2 * times[0, 20:80], rtol=1e-4)


@pytest.mark.parametrize("rate_hz", [150, 250, 257, 360, 500, 1000])
@pytest.mark.parametrize("mains_hz", [50, 50.1, 60])
def test_cleaning_keeps_the_ecg_band_and_removes_hum_and_wander(rate_hz, mains_hz):
    def wave(hz, rate):
        return np.sin(2 * np.pi * hz * np.arange(12 * rate) / rate)[None]

    raw = wave(7, rate_hz) + 0.2 * wave(mains_hz, rate_hz) + wave(0.1, rate_hz) + 3
    cleaned = clean_signal(raw, float(rate_hz)).signal_mv
    np.testing.assert_allclose(cleaned[:, 700:-700], wave(7, 250)[:, 700:-700], atol=0.04)


def test_kors_transform_uses_the_published_coefficients():
    signal = np.zeros((12, 2))
    signal[STANDARD_LEADS.index("II"), 0] = signal[STANDARD_LEADS.index("V6"), 1] = 1
    expected = [[-0.07, 0.54], [0.93, 0.13], [-0.23, 0.31]]
    np.testing.assert_allclose(kors_transform(signal, STANDARD_LEADS), expected)
    assert np.isnan(kors_transform(signal[:6], STANDARD_LEADS[:6])).all()


@pytest.mark.parametrize("length", [200, 201, 5001])
def test_halving_is_a_windowed_sinc_with_the_ends_held(length):
    raw, lags = noise(2, length), np.arange(-7, 9)
    taps = np.sinc(0.4 * lags) * np.kaiser(17, 6)[1:]
    expected = correlate1d(raw, taps / taps.sum(), mode="nearest", origin=-1)[:, ::2]
    np.testing.assert_allclose(resampled(raw, 500.0), expected, atol=1e-5)


@pytest.mark.parametrize("writeable", [True, False])
def test_cleaning_leaves_the_record_with_its_gaps_and_spikes(writeable):
    raw = simulate_record(0, ["PR"]).record.signal_mv.copy()
    raw[3, 1000:1500] = np.nan
    before, raw.flags.writeable = raw.copy(), writeable
    clean = clean_signal(raw, 500.0)
    assert len(clean.spikes) > 5
    assert np.flatnonzero(~clean.present[3]).tolist() == list(range(500, 750))
    np.testing.assert_array_equal(raw, before)
