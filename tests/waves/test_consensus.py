"""The global boundaries withstand a poor first estimate, a stimulus, noise and a fast rate."""

from dataclasses import replace

import numpy as np
import pytest

from team_code.features.extract import extract_features
from team_code.records.reader import read_record
from team_code.simulate.resting import simulate_record
from team_code.waves import templates
from team_code.waves.analyse import analyse
from team_code.waves.analysis import (
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    MS_PER_SAMPLE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    R_PEAK,
    T_OFFSET,
    T_PEAK,
)
from team_code.waves.delineation import delineate_beat
from team_code.waves.kernels import select


@pytest.mark.parametrize(("mark", "error_ms"), [(P_ONSET, -48), (P_OFFSET, 28), (T_OFFSET, 60)])
def test_the_leads_mend_most_of_an_error_in_the_first_estimate(mark, error_ms, monkeypatch):
    record = simulate_record(1).record
    usual = analyse(record).median_marks[mark]

    def mistaken(*arguments):
        marks = delineate_beat(*arguments)
        marks[mark] += error_ms / MS_PER_SAMPLE
        return marks

    monkeypatch.setattr(templates, "delineate_beat", mistaken)
    left_ms = (analyse(record).median_marks[mark] - usual) * MS_PER_SAMPLE
    assert abs(left_ms) < abs(error_ms) / 2


def test_a_stimulus_is_not_taken_for_the_paced_qrs_after_it():
    time_ms = (np.arange(MEDIAN_LENGTH) - MEDIAN_BEFORE) * MS_PER_SAMPLE

    def wave(centre_ms, half_width_ms):
        return np.cos(np.clip((time_ms - centre_ms) / half_width_ms, -1, 1) * np.pi / 2) ** 2

    trace_mv = 3 * wave(0, 10) - wave(125, 85) + 0.5 * wave(350, 120)
    beat_mv = np.outer([1, -0.7, 0.5, 1.2], trace_mv).astype(np.float32)
    marks_ms = (delineate_beat(beat_mv, 250.0, 250.0) - MEDIAN_BEFORE) * MS_PER_SAMPLE
    assert marks_ms[[R_PEAK, QRS_OFFSET, T_PEAK]] == pytest.approx([125, 210, 350], abs=20)


@pytest.mark.parametrize("distinct", [1, 3, 1000])
def test_selection_finds_what_sorting_does(distinct):
    values = np.random.default_rng(0).integers(distinct, size=41).astype(np.float32)
    assert [select(values.copy(), rank) for rank in range(41)] == sorted(values)


def test_noise_does_not_widen_the_qrs(corpus):
    """A right bundle branch block of about 125 ms, in a record of six noisy beats."""
    assert 110 < extract_features(read_record(corpus("chagas") / "1008807"))["qrs_ms"] < 140


def test_at_twice_the_speed_the_qrs_does_not_take_in_the_p_wave(corpus):
    record = read_record(corpus("ptbxl500") / "HR00013")
    usual, fast = (extract_features(replace(record, rate_hz=hz)) for hz in (500.0, 1000.0))
    for name in ("pr_ms", "qrs_ms"):
        assert fast[name] == pytest.approx(usual[name] / 2, abs=15)


def test_in_one_lead_a_sloping_st_segment_is_no_part_of_the_qrs(corpus):
    """GE's machine gives 80 ms from all twelve leads."""
    record = read_record(corpus("chapman") / "JS00081").select(["II"])
    assert extract_features(record)["qrs_ms"] == pytest.approx(80, abs=15)
