"""A wave that is not there gets no marks, and one that is there keeps them."""

from dataclasses import replace

import numpy as np
import pytest

from team_code.features.extract import extract_features
from team_code.records.reader import read_record
from team_code.records.record import STANDARD_LEADS
from team_code.simulate.resting import simulate_record
from team_code.waves import templates
from team_code.waves.analyse import analyse, lead_marks
from team_code.waves.analysis import (
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
)

V5 = STANDARD_LEADS.index("V5")
SPANS = {P_PEAK: (P_ONSET, P_OFFSET), T_PEAK: (QRS_OFFSET, T_OFFSET)}


def erased(simulation, peak, beats):
    signal_mv = simulation.record.signal_mv.copy()
    for first, last in simulation.marks[beats][:, SPANS[peak]]:
        if first < last:
            span = signal_mv[V5, int(first) : int(last) + 1]
            span[:] = np.linspace(span[0], span[-1], len(span))
    return replace(simulation.record, signal_mv=signal_mv)


@pytest.mark.parametrize("peak", SPANS)
def test_a_wave_erased_from_one_lead_is_marked_only_in_the_others(peak):
    marks = lead_marks(analyse(erased(simulate_record(1, wander_mv=0.1), peak, slice(None))))
    assert np.isnan(marks[V5, :, peak]).all()
    assert np.isfinite(marks[V5 - 1, 1:-1, peak]).all()


@pytest.mark.parametrize("peak", SPANS)
def test_a_wave_erased_from_one_beat_is_marked_only_in_the_others(peak):
    marks = lead_marks(analyse(erased(simulate_record(1), peak, [4])))
    assert np.flatnonzero(np.isnan(marks[V5, 1:-1, peak])).tolist() == [3]


@pytest.mark.parametrize("heart_rate_bpm", [72, 97, 145])
@pytest.mark.parametrize("duration_s", [10, 90])
def test_flutter_has_no_conducted_p_wave(heart_rate_bpm, duration_s):
    simulation = simulate_record(2, ["AFL"], heart_rate_bpm=heart_rate_bpm, duration_s=duration_s)
    analysis = analyse(simulation.record)
    assert np.isnan(analysis.median_marks[P_PEAK])
    assert np.isnan(analysis.beat_marks[:, P_PEAK]).all()


@pytest.mark.parametrize(("seed", "heart_rate_bpm"), [(1, 97), (3, 97), (2, 60), (3, 60)])
def test_the_upward_crest_of_slow_flutter_is_no_p_wave(seed, heart_rate_bpm):
    record = simulate_record(seed, ["AFL"], heart_rate_bpm=heart_rate_bpm).record
    assert np.isnan(analyse(record).median_marks[P_PEAK])


@pytest.mark.parametrize("name", ["HR09629", "HR21070", "HR05847"])
def test_a_first_degree_block_whose_p_wave_is_near_the_t_wave_has_a_long_pr(corpus, name):
    """PTB-XL's cardiologists labelled each with the block."""
    (header,) = (path for rate in (100, 500) for path in corpus(f"ptbxl{rate}").glob(f"{name}.hea"))
    assert 190 < extract_features(read_record(header))["pr_ms"] < 260


@pytest.mark.parametrize(
    "traits",
    [{"heart_rate_bpm": 135}, {"p_shape": "inverted"}, {"pr_ms": 300}, {"rr_variation": 0.2}],
)
def test_an_unusual_p_wave_is_still_conducted(traits):
    simulation = simulate_record(2, **traits)
    pr_ms = extract_features(simulation.record)["pr_ms"]
    assert pr_ms == pytest.approx(simulation.heart.pr_ms, abs=20)


def test_complete_block_has_no_pr_interval():
    record = simulate_record(1, av_block="complete", heart_rate_bpm=83).record
    found = extract_features(record)
    assert np.isnan([found["pr_ms"], found["pr_uncertainty_ms"]]).all()


def test_an_interval_is_less_certain_from_one_lead_and_within_its_uncertainty():
    simulation = simulate_record(1)
    whole, one = (extract_features(simulation.record.select(x)) for x in (STANDARD_LEADS, ["I"]))
    for name in ("qrs", "qt"):
        assert one[f"{name}_uncertainty_ms"] > whole[f"{name}_uncertainty_ms"]
    for name in ("pr", "qrs", "qt"):
        error_ms = whole[f"{name}_ms"] - getattr(simulation.heart, f"{name}_ms")
        assert abs(error_ms) < 3 * whole[f"{name}_uncertainty_ms"]


@pytest.mark.parametrize("heart_rate_bpm", [120, 135])
def test_a_wave_that_is_not_conducted_does_not_cut_the_t_wave_short(heart_rate_bpm, monkeypatch):
    simulation = simulate_record(1, heart_rate_bpm=heart_rate_bpm, pr_ms=200, rr_variation=0)
    with_p = analyse(simulation.record).median_marks
    rr = 60 * RATE_HZ / heart_rate_bpm
    assert with_p[T_OFFSET] <= with_p[P_ONSET] + rr + 1
    monkeypatch.setattr(templates, "is_conducted", lambda *_: False)
    assert analyse(simulation.record).median_marks[T_OFFSET] > with_p[T_OFFSET] + 1
