from itertools import permutations

import numpy as np
import pytest

from team_code.features.extract import analyse_record, judge_record
from team_code.records.record import INDEPENDENT_LEADS
from team_code.records.search import find_records
from team_code.simulate.cables import with_cables, with_dextrocardia
from team_code.simulate.resting import simulate_record
from team_code.waves.exchange_beat import PARTS, usual_beat
from team_code.waves.exchange_weights import MOMENTS, WEIGHTS
from team_code.waves.exchanges import LEAD_SETS, Trial

NORMAL = simulate_record(7).record
LIMBS = ("RA", "LA", "LL", "RL")


def verdict(record):
    return judge_record(record, analyse_record(record))


def swapped(record, one, other):
    return with_cables(record, **{one: other, other: one})


@pytest.fixture
def real(corpus):
    """Chapman's odd-numbered records played no part in the weights."""
    files = [each for each in find_records([corpus("chapman")]) if int(each.path.stem[2:]) % 2]
    return [each.read() for each in files[:30]]


def test_every_weight_belongs_to_a_cue_and_every_cue_has_a_weight():
    moments = np.array([MOMENTS[part] for part in PARTS])
    for column, leads in enumerate(LEAD_SETS):
        names = set(Trial(leads, moments).cues.names)
        assert {cue for cue, weights in WEIGHTS.items() if weights[column]} <= names <= set(WEIGHTS)


def test_the_cues_of_an_order_are_those_of_the_beat_put_in_that_order():
    trial = Trial(INDEPENDENT_LEADS, np.array([MOMENTS[part] for part in PARTS]))
    beat, cues = usual_beat(analyse_record(NORMAL), INDEPENDENT_LEADS), trial.cues
    for matrix, index in zip(trial.undoing, cues.index, strict=True):
        direct = cues.measure(beat.mixed(matrix))[cues.index[0]]
        np.testing.assert_allclose(cues.measure(beat)[index], direct, atol=0.01)


def test_each_cue_is_what_its_name_says():
    cues = Trial(INDEPENDENT_LEADS, np.array([MOMENTS[part] for part in PARTS])).cues
    beat = usual_beat(analyse_record(NORMAL), INDEPENDENT_LEADS)
    measured = dict(zip(cues.names, cues.measure(beat)[cues.index[0]], strict=True))
    i, ii, v1, v2 = beat.waves_mv[PARTS.index("QRS"), :4].astype(float)
    a, b = (x / np.sqrt(x @ x + len(x) * 1e-4) for x in (i, v1))
    expected = {
        "log power, difference of V1 to V2": np.log(np.mean((v2 - v1) ** 2) + 1e-4),
        "log height, III": np.log((ii - i).max() + 0.03),
        "log depth, V1": np.log(0.03 - v1.min()),
        "net area, I": a.sum(),
        "log likeness, I and V1": np.log(1.01 + a @ b),
        "log unlikeness, I and V1": np.log(1.01 - a @ b),
        "loop area, I and V1": a[:-1] @ b[1:] - b[:-1] @ a[1:],
    }
    assert {cue: measured[f"QRS: {cue}"] for cue in expected} == pytest.approx(expected, abs=1e-3)


def test_the_variation_is_the_covariance_of_changes_with_wild_ones_capped():
    analysis = analyse_record(NORMAL)
    analysis.signal_mv[:, analysis.beats[3] :][:, :5] += 5
    times = analysis.beats[analysis.groups == 0][:, None] + np.arange(-15, 15, 2)
    changes_mv = np.diff(analysis.signal_mv[:2, times].astype(float), axis=1)
    changes_mv = (changes_mv - changes_mv.mean(axis=2, keepdims=True)).reshape(2, -1)
    power = (changes_mv**2).sum(axis=0)
    weights = np.minimum(3 * np.quantile(power, 0.5, method="higher") / power, 1)
    expected_mv2 = changes_mv * weights @ changes_mv.T / len(power)
    variation_mv2 = usual_beat(analysis, ("I", "II")).variation_mv2
    np.testing.assert_allclose(variation_mv2, expected_mv2, rtol=1e-3)


def test_only_the_exchanged_leads_are_miswired():
    quality = verdict(swapped(NORMAL, "V1", "V3"))
    assert (quality.miswired_leads, quality.rescaled_leads) == (("V1", "V3"), ())


def test_swapped_arms_give_the_textbooks_leads():
    expected_mv = NORMAL.signal_mv[[0, 2, 1, 4, 3, *range(5, 12)]] * np.c_[[-1, *[1] * 11]]
    np.testing.assert_allclose(swapped(NORMAL, "RA", "LA").signal_mv, expected_mv, atol=2e-3)


@pytest.mark.parametrize("places", list(permutations(LIMBS)))
def test_every_exchange_of_limb_electrodes_that_can_show_is_found(places):
    cables = dict(zip(LIMBS, places, strict=True))
    quality = verdict(with_cables(NORMAL, **cables))
    if cables["RL"] in ("RA", "LA"):
        on_legs = {cable for cable in LIMBS[:3] if cables[cable] in ("LL", "RL")}
        flat = "I" if "LL" not in on_legs else "II" if "RA" in on_legs else "III"
        assert quality.grade == "poor" and f"lead {flat} is nearly flat" in quality.notes[0]
    elif cables["RA"] != "RA":
        kind = "swapped arms" if places[:2] == ("LA", "RA") else "swapped limbs"
        assert (quality.grade, quality.faults[0].kind, quality.miswired) == ("fair", kind, True)
    elif cables["LA"] == "LA":
        assert quality.faults == ()


def test_a_lead_from_leg_to_leg_need_not_be_quite_flat():
    record = swapped(NORMAL, "RA", "RL").select(("I", "III"))
    first_mv = record.signal_mv[0]
    noisy = type(record).from_array([first_mv, 0.04 * np.roll(first_mv, 5)], 500, leads=["I", "II"])
    assert "right arm and right leg" in verdict(noisy).notes[0]


def test_a_lead_at_right_angles_to_the_qrs_is_not_from_leg_to_leg():
    record = simulate_record(7, axis_deg=30).record
    assert np.ptp(analyse_record(record).median_mv[2]) < 0.2
    assert verdict(record).faults == ()


def test_two_exchanges_at_once_are_both_named():
    notes = verdict(with_cables(NORMAL, RA="LA", LA="RA", V1="V4", V4="V1")).notes
    assert sorted(note.partition(" may")[0] for note in notes) == [
        "the V1 and V4 electrodes",
        "the arm electrodes",
    ]


def test_dextrocardia_is_not_a_fault_of_the_cables():
    quality = verdict(with_dextrocardia(NORMAL))
    assert [fault.kind for fault in quality.faults] == ["dextrocardia"]
    assert (quality.grade, quality.miswired) == ("good", False)


@pytest.mark.parametrize("leads", [("I",), ("I", "II"), ("I", "II", "V2")])
def test_without_v6_swapped_arms_may_be_dextrocardia(leads):
    assert verdict(NORMAL.select(leads)).faults == ()
    (fault,) = verdict(swapped(NORMAL, "RA", "LA").select(leads)).faults
    assert fault.kind == "swapped arms" and "dextrocardia" in fault.text


@pytest.mark.parametrize(
    ("one", "other", "words"),
    [
        ("RA", "LA", "the arm electrodes"),
        ("RA", "LL", "right arm and left leg"),
        ("V1", "V2", "V1 and V2"),
        ("V3", "V5", "V3 and V5"),
    ],
)
def test_nine_in_ten_exchanges_in_real_records_are_named(real, one, other, words):
    named = [words in " ".join(verdict(swapped(record, one, other)).notes) for record in real]
    assert np.mean(named) >= 0.9


def test_real_records_are_seldom_doubted(real):
    assert sum(verdict(record).miswired for record in real) <= 1
