"""Smooth ventricular beats that fall on the T wave, and the T waves that resemble them."""

import numpy as np
import pytest

from team_code import Record
from team_code.features.extract import extract_features
from team_code.simulate.resting import simulate_patient, simulate_record
from team_code.waves.analyse import analyse

TIME_S = np.arange(5000) / 500


def waves(times_s, height_mv, width_s):
    return height_mv * np.exp(-(((TIME_S[:, None] - times_s) / width_s) ** 2) / 2).sum(axis=1)


def beats_s(signal_mv):
    noise_mv = np.random.default_rng(0).normal(0, 0.005, len(signal_mv))
    return analyse(Record.from_array([signal_mv + noise_mv], 500, leads=["I"])).beats / 250


@pytest.mark.parametrize("sinus_bpm", [105, 115, 130])
@pytest.mark.parametrize("findings", [["bigeminy"], ["bigeminy", "RBBB"]])
def test_every_beat_of_a_fast_bigeminy_is_found(findings, sinus_bpm):
    simulation = simulate_record(1, findings, heart_rate_bpm=sinus_bpm)
    analysis, true = analyse(simulation.record), simulation.beats / 2
    whole = true < 2400  # the T wave of a later beat is not recorded
    np.testing.assert_allclose(analysis.beats[analysis.beats < 2400], true[whole], atol=15)
    ventricular = np.array(simulation.kinds)[whole] == "V"
    np.testing.assert_array_equal(analysis.groups[: whole.sum()] > 0, ventricular)


def test_the_rate_of_a_bigeminy_is_not_halved():
    assert extract_features(simulate_patient(0, 18))["heart_rate_bpm"] > 115


def test_one_smooth_beat_on_a_t_wave_is_found():
    sinus_s, early_s = np.delete(np.arange(0.4, 9.6, 0.6), 7), np.array([4.36])
    sinus_mv = waves(sinus_s, 1.2, 0.01) + waves(sinus_s + 0.24, 0.25, 0.04)
    found = beats_s(sinus_mv + waves(early_s, -1.2, 0.03) + waves(early_s + 0.22, 0.5, 0.05))
    np.testing.assert_allclose(found, sorted([*sinus_s, *early_s]), atol=0.04)


@pytest.mark.parametrize("rr_s", [0.7, 0.8, 1.2])
def test_a_tall_t_wave_before_a_tall_p_wave_is_no_beat(rr_s):
    sinus_s = np.arange(0.4, 9.6, rr_s)
    signal_mv = waves(sinus_s, 1.2, 0.01) + waves(sinus_s + 0.27, 1.2, 0.035)
    found = beats_s(signal_mv + waves(sinus_s - 0.22, 0.35, 0.025))
    np.testing.assert_allclose(found, sinus_s, atol=0.03)
