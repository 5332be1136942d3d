"""Each scored diagnosis's textbook rule, as a signed margin.

A margin is above 0 where the rule is met, and about 1 or -1 where it clearly is or is not. "And"
takes the lowest margin and "or" the highest. It is NaN where the leads do not allow the rule.

Conduction limits follow the AHA/ACCF/HRS recommendations (Surawicz et al. 2009), and QT and T-wave
limits their part IV (Rautaharju et al. 2009). Rules that rest on a reader's eye (an irregular
rhythm, a saw-tooth, an early beat) use this package's nearest measurement.
"""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import clip, is_known, known_or, maximum, minimum, where
from team_code.features.formulas.summaries import count, highest, lowest
from team_code.records.record import CHEST_LEADS, LIMB_LEADS

CRITERIA = Family("criteria", "Textbook rules, as margins that are above 0 where they are met.")

_LIMIT = 3.0  # beyond this a margin says no more
_SLOW_BPM, _FAST_BPM = 60, 100
_LONG_PR_MS = 200
_BROAD_QRS_MS, _WIDE_QRS_MS = 110, 120


def _all(*margins: Formula) -> Formula:
    return minimum(*margins)


def _any(*margins: Formula) -> Formula:
    """In any lead, too."""
    return highest(*margins)


def _unless(margin: Formula) -> Formula:
    """An exclusion, which does not apply if it cannot be judged."""
    return known_or(-margin, _LIMIT)


def _named(**margins: Formula) -> Values:
    return {f"criterion_{name}": clip(margin, -_LIMIT, _LIMIT) for name, margin in margins.items()}


def _rule(abbreviation: str, rule: str) -> tuple[str, str, str]:
    return f"criterion_{abbreviation.lower()}", f"{abbreviation} rule", rule


def _constant_p(values: Values) -> Formula:
    """The same P wave at the same distance before most beats."""
    return (values["p_locked_share"] - 0.6) / 0.3


def _sinus(values: Values) -> Formula:
    """A constant P wave, upright in II where that lead is there."""
    inverted = (values["p_depth_ii_mv"] - values["p_height_ii_mv"] - 0.02) / 0.03
    return _all(_constant_p(values), _unless(inverted))


@CRITERIA.measures(
    _rule("NSR", "A constant upright P wave before each QRS, at 60 to 100 bpm"),
    _rule("SB", "Sinus P waves below 60 bpm"),
    _rule("STach", "Sinus P waves above 100 bpm"),
    _rule("SA", "Sinus P waves, with RR intervals that differ by over 160 ms"),
    _rule("Brady", "Any rhythm below 60 bpm"),
    _rule("AF", "Irregular RR intervals and no constant P wave"),
    _rule("AFL", "Unbroken regular waves at 200 to 400 a minute, faster than the ventricles"),
    _rule("PR", "A pacing spike before a fifth of the beats or more"),
)
def _rhythms(ecg: Ecg) -> Values:
    v = ecg.values
    sinus = _sinus(v)
    slow, fast = (_SLOW_BPM - v["heart_rate_bpm"]) / 8, (v["heart_rate_bpm"] - _FAST_BPM) / 10
    return _named(
        nsr=_all(sinus, -slow, -fast),
        sb=_all(sinus, slow),
        stach=_all(sinus, fast),
        sa=_all(sinus, (v["sinus_rr_range_ms"] - 160) / 80),
        brady=slow,
        af=_all((v["rr_step_ratio"] - 0.05) / 0.04, -_constant_p(v)),
        afl=_all(
            (v["flutter_correlation"] - 0.55) / 0.2,
            (100 - abs(v["flutter_rate_bpm"] - 300)) / 20,
            (v["flutter_conduction_ratio"] - 1.6) / 0.3,
            (v["flutter_restless_ratio"] - 0.28) / 0.08,
        ),
        pr=(maximum(v["ventricular_paced_share"], v["atrial_paced_share"]) - 0.2) / 0.2,
    )


@CRITERIA.measures(
    _rule("PAC", "A beat of the usual QRS and another P, 15% early, outside fibrillation"),
    _rule("PVC", "A beat of another shape that comes early"),
)
def _premature_beats(ecg: Ecg) -> Values:
    v = ecg.values
    return _named(
        pac=_all(
            (v["early_beat_ratio"] - 0.15) / 0.1,
            _unless((0.1 - v["early_beat_p_mismatch"]) / 0.2),
            _unless(v["criterion_af"]),
        ),
        pvc=_all(
            (v["odd_beat_qrs_change_ratio"] - 0.6) / 0.3,
            _unless((0.02 - v["odd_beat_early_ratio"]) / 0.1),
        ),
    )


def _right_delay(ecg: Ecg) -> Formula:
    """A late R in V1 or V2, with an S in I or V6 where those leads are there."""
    right = ecg.lead("V1", "V2")
    late_r = _all((right.r_time_ms - 60) / 15, right.net_mv / 0.2)
    no_s = lowest((20 - ecg.lead("I", "V6").s_ms) / 15)
    return _all(_any((right.r_prime_mv - 0.08) / 0.1, late_r), _unless(no_s))


def _left_delay(ecg: Ecg) -> Formula:
    """A late R peak on the left, no Q in I, and a negative QRS in V1 (else V2, if there)."""
    left = ecg.lead("I", "aVL", "V5", "V6")
    right_area = known_or(ecg.lead("V1").area_mv_ms, ecg.lead("V2").area_mv_ms)
    return _all(
        _any(_all((left.r_time_ms - 60) / 15, (left.r_mv - 0.2) / 0.1)),
        _unless((ecg.lead("I").q_mv - 0.08) / 0.05),
        _unless((ecg.lead("I").s_ms - 50) / 15),
        _unless((right_area + 15) / 20),
    )


@CRITERIA.measures(
    _rule("IAVB", "PR above 200 ms, with a constant P wave"),
    _rule("LPR", "PR above 200 ms"),
    _rule("BBB", "QRS of 120 ms or more, not paced"),
    _rule("RBBB", "QRS of 120 ms or more, a late R in V1 or V2, and an S in I or V6"),
    _rule("IRBBB", "QRS below 120 ms, a late R in V1 or V2, and an S in I or V6"),
    _rule("LBBB", "QRS of 120 ms or more, a left R peak after 60 ms, no Q in I, negative V1"),
    _rule("NSIVCB", "QRS above 110 ms without the shape of either block"),
)
def _conduction(ecg: Ecg) -> Values:
    v = ecg.values
    long_pr = where(ecg.has_conducted_p, (v["pr_ms"] - _LONG_PR_MS) / 20, -_LIMIT)
    wide, unpaced = (v["qrs_ms"] - _WIDE_QRS_MS) / 15, (0.5 - v["ventricular_paced_share"]) / 0.15
    right = _right_delay(ecg)
    rbbb, lbbb = _all(wide, right, unpaced), _all(wide, _left_delay(ecg), unpaced)
    return _named(
        iavb=_all(long_pr, _constant_p(v) * 2),
        lpr=long_pr,
        bbb=_all(wide, unpaced),
        rbbb=rbbb,
        irbbb=_all(-wide, right),
        lbbb=lbbb,
        nsivcb=_all((v["qrs_ms"] - _BROAD_QRS_MS) / 10, -right, _unless(lbbb), unpaced),
    )


@CRITERIA.measures(
    _rule("LAD", "QRS axis, by its peaks, from -30° to -90°"),
    _rule("RAD", "QRS axis, by its peaks, from 90° to 180°"),
    _rule(
        "LAnFB", "QRS axis, by its peaks, from -45° to -90°, rS in aVF, an R in aVL, and no LBBB"
    ),
    ("criterion_bifascicular", "RBBB with LAnFB rule", "RBBB and LAnFB, typical of Chagas disease"),
)
def _axes(ecg: Ecg) -> Values:
    v = ecg.values
    axis = v["qrs_peak_axis_deg"]  # a reader judges the axis by the heights of the waves
    fascicular = _all(
        (-45 - axis) / 15,
        (axis + 105) / 15,  # a right-sided block pulls the axis of the whole QRS past -90°
        (v["s_avf_mv"] - v["r_avf_mv"]) / 0.2,
        (v["r_avl_mv"] - 0.15) / 0.2,
        _unless(v["criterion_lbbb"]),
    )
    return _named(
        lad=(30 - abs(axis + 60)) / 15,
        rad=(45 - abs((axis + 45) % 360 - 180)) / 15,
        lanfb=fascicular,
        bifascicular=_all(fascicular, v["criterion_rbbb"]),
    )


def _largest_qrs_mv(ecg: Ecg, leads: tuple[str, ...]) -> Formula:
    """NaN unless most of `leads` are there: one small lead is no low voltage."""
    spans = ecg.lead(*leads).span_mv
    return where(2 * count(spans) > len(leads), highest(spans))


@CRITERIA.measures(
    _rule("LQRSV", "QRS below 0.5 mV in every limb lead, or below 1 mV in every chest lead"),
    _rule("PRWP", "R in V3 of 0.3 mV or less and S above R in V4, with a narrow QRS and no QS"),
    _rule("QAb", "Q of 30 ms and 0.1 mV in two leads of one territory, without LBBB"),
    _rule("LQT", "QTc above 450 ms in men, or 460 ms otherwise, less any QRS beyond 120 ms"),
    _rule("TAb", "After a narrow QRS, T below a tenth of R in I, II or V4 to V6, or above 1.2 mV"),
    _rule("TInv", "After a narrow QRS, T deeper than 0.1 mV in a lead other than III, aVR and V1"),
)
def _shapes(ecg: Ecg) -> Values:
    v = ecg.values
    limb = (0.5 - _largest_qrs_mv(ecg, LIMB_LEADS)) / 0.12
    chest = (1 - _largest_qrs_mv(ecg, CHEST_LEADS)) / 0.25
    qtc_ms = v["qtc_ms"] - maximum(v["qrs_ms"] - _WIDE_QRS_MS, 0)
    narrow = _unless(v["criterion_bbb"])  # after a wide QRS, other changes are secondary
    q_waves = _any(v["q_inferior_ratio"], v["q_anterior_ratio"], v["q_lateral_ratio"])
    low_t, tall_t = (0.1 - v["t_left_lowest_ratio"]) / 0.12, (v["t_tallest_mv"] - 1.2) / 0.4
    return _named(
        lqrsv=_any(limb, chest),
        prwp=_all(
            (0.3 - v["r_v3_mv"]) / 0.15,
            _unless(ecg.lead("V4").net_mv / 0.3),
            _unless((v["q_anterior_ratio"] - 1) / 0.5),
            _unless(chest),
            narrow,
        ),
        qab=_all((q_waves - 1) / 0.5, _unless(v["criterion_lbbb"])),
        lqt=(qtc_ms - where(v["sex"], 450, 460)) / 25,
        tab=_all(where(is_known(low_t), _any(low_t, tall_t)), narrow),
        tinv=_all((-0.1 - v["t_lowest_mv"]) / 0.08, narrow),
    )
