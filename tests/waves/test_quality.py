import numpy as np
import pytest
from scipy.signal import resample_poly

from team_code.features.extract import analyse_record, judge_record
from team_code.records.reader import read_record
from team_code.records.record import STANDARD_LEADS, Record
from team_code.simulate.resting import simulate_record

CLEAN_MV = simulate_record(7).record.signal_mv
NOISE = np.random.default_rng(0).normal(size=CLEAN_MV.shape).astype(np.float32)


def verdict(signal_mv, **fields):
    record = Record("ecg", signal_mv.astype(np.float32), 500, **fields)
    return judge_record(record, analyse_record(record))


def only(lead):
    return np.array([[each == lead] for each in STANDARD_LEADS])


def test_a_clean_record_is_good_whatever_its_file_was_like():
    quality = verdict(CLEAN_MV, notes=("the checksum is wrong",))
    assert (quality.grade, quality.reason, quality.notes) == ("good", None, ())
    assert quality.usable_leads == STANDARD_LEADS


@pytest.mark.parametrize(
    ("signal_mv", "grade", "kind", "leads"),
    [
        (CLEAN_MV + 0.4 * NOISE * only("V3"), "fair", "noisy lead", ("V3",)),
        (CLEAN_MV + 2 * NOISE * (only("V3") | only("V4")), "poor", "noisy lead", ("V3", "V4")),
        (CLEAN_MV * ~only("V2"), "poor", "missing lead", ("V2",)),
        (CLEAN_MV * ~only("aVF"), "fair", "missing lead", ("aVF",)),
        (np.where(only("V2"), np.nan, CLEAN_MV), "fair", "missing lead", ("V2",)),
        (CLEAN_MV[:, :800], "poor", "not interpretable", ()),
        (CLEAN_MV * np.nan, "poor", "no beats", ()),
    ],
)
def test_a_planted_fault_is_the_most_urgent_one(signal_mv, grade, kind, leads):
    quality = verdict(signal_mv)
    assert (quality.grade, quality.faults[0].kind, quality.faults[0].leads) == (grade, kind, leads)
    assert (quality.reason is not None) == (kind in ("no beats", "not interpretable"))


def test_a_pause_is_timed():
    record = simulate_record(7, heart_rate_bpm=60, rr_variation=0, duration_s=20).record
    first = round(analyse_record(record).beats[5] * 2) + 275  # just after the T wave
    signal_mv = record.signal_mv.copy()
    signal_mv[:, first : first + 1500] = signal_mv[:, first, None] + 0.002 * NOISE[:, :1500]
    (gap,) = (fault for fault in verdict(signal_mv).faults if fault.kind == "gap")
    ((start_s, end_s),) = gap.spans_s
    assert "4.0 s" in gap.text
    assert (start_s, end_s) == pytest.approx(((first - 275) / 500, (first + 1725) / 500), abs=0.1)


@pytest.mark.parametrize(
    "added_mv", [0.2 * NOISE[0, :1000], 1.5 * np.sin(np.arange(1000) * 2 * np.pi / 333)]
)
def test_a_burst_of_noise_is_placed_in_its_lead_and_seconds(added_mv):
    signal_mv = CLEAN_MV.copy()
    signal_mv[10, 2000:3000] += added_mv
    assert verdict(signal_mv).columns == {
        "quality": "fair",
        "quality_faults": "disturbed",
        "quality_leads": "V5",
        "quality_seconds": "4-6",
    }


@pytest.mark.parametrize(("seconds", "grade"), [(2, "fair"), (4, "poor")])
def test_swings_that_bury_two_leads_for_a_third_of_the_time_are_poor(seconds, grade):
    signal_mv = CLEAN_MV.copy()
    signal_mv[9:11, : 500 * seconds] += 4 * np.sin(np.arange(500 * seconds) * 2 * np.pi / 250)
    quality = verdict(signal_mv)
    assert (quality.grade, quality.reason, quality.leads_at_fault) == (grade, None, ("V4", "V5"))


def test_a_swamped_lead_is_told_from_a_noisy_one():
    quality = verdict(CLEAN_MV + NOISE * (0.3 * only("V3") + 1.5 * only("V4")))
    assert (quality.leads_at_fault, quality.swamped_leads) == (("V3", "V4"), ("V4",))


@pytest.mark.parametrize("notes", [(), ("has a gap from 4 to 5 s, where its times jump",)])
def test_a_break_in_every_lead_is_timed_and_told_once(notes):
    signal_mv = CLEAN_MV.copy()
    signal_mv[:, 2000:2500] = signal_mv[:, :100] = np.nan
    quality = verdict(signal_mv, notes=notes)
    assert (quality.grade, quality.spans_at_fault_s) == ("fair", ((4, 5),))
    assert len(quality.notes + notes) == 1


def test_a_burst_is_placed_in_a_long_record_too():
    signal_mv = np.tile(CLEAN_MV[[1, 10]], 65)
    signal_mv[0, 620 * 500 : 622 * 500] += 0.2 * NOISE[0, :1000]
    quality = verdict(signal_mv, leads=("II", "V5"))
    assert (quality.leads_at_fault, quality.spans_at_fault_s) == (("II",), ((620, 622),))


def test_a_lead_that_starts_late_is_timed():
    signal_mv = CLEAN_MV.copy()
    signal_mv[6:8, :750] = np.nan
    assert list(verdict(signal_mv).columns.values()) == ["fair", "missing lead", "V1;V2", "0-1.5"]


@pytest.mark.parametrize("strip", [True, False])
def test_a_printed_page_is_partial_and_nothing_worse(strip):
    shown = np.arange(12)[:, None] // 3 == np.arange(5000) // 1250
    quality = verdict(np.where(shown | (only("II") & strip), CLEAN_MV, np.nan))
    assert (quality.grade, [fault.kind for fault in quality.faults]) == ("fair", ["missing lead"])


@pytest.mark.parametrize("leads", [("II",), STANDARD_LEADS])
def test_steps_from_a_loose_electrode_are_no_rhythm(leads):
    jumps_mv = np.zeros(5000)
    jumps_mv[200::400] = 1.0
    pops_mv = np.convolve(jumps_mv, np.exp(-np.arange(2000) / 300))[:5000]
    gains = np.linspace(1, 2, len(leads))[:, None]
    assert verdict(gains * pops_mv + 0.005 * NOISE[: len(leads)], leads=leads).reason


@pytest.mark.parametrize("name", ["em", "ma"])
def test_more_real_noise_never_improves_the_grade(corpus, name):
    noise_mv = read_record(corpus("noise") / name).signal_mv[0, 400_000:428_800].reshape(8, -1)
    noise_mv = resample_poly(noise_mv - noise_mv.mean(axis=1, keepdims=True), 25, 18, axis=1)
    leads = ("I", "II", *STANDARD_LEADS[6:])
    clean_mv, noise_mv = CLEAN_MV[[0, 1, *range(6, 12)]], noise_mv / noise_mv.std()
    grades = [verdict(clean_mv + mv * noise_mv, leads=leads).grade for mv in (0.01, 0.15, 1.0)]
    assert grades == ["good", "fair", "poor"]


def test_electrode_motion_alone_is_seldom_taken_for_a_lead(corpus):
    noise = read_record(corpus("noise") / "em")
    strips = [
        Record.from_array(mv, 360, leads=["II"])
        for mv in noise.signal_mv[0, -108_000:].reshape(30, 1, -1)
    ]
    assert sum(judge_record(each, analyse_record(each)).reason is None for each in strips) <= 2


@pytest.mark.parametrize("diagnosis", ["AF", "AFL", "PR", "PVC", "LBBB", "LQRSV", "RAD", "STach"])
def test_an_abnormal_heart_is_no_fault_of_the_recording(diagnosis):
    assert verdict(simulate_record(3, [diagnosis]).record.signal_mv).faults == ()


def test_fusion_beats_in_a_clean_paced_record_are_not_noise(corpus):
    record = read_record(corpus("ptbxl100") / "HR12186")
    assert judge_record(record, analyse_record(record)).reason is None
