import math
import re
from pathlib import Path

import pytest

from team_code.challenge.tasks import TASKS
from team_code.features.catalogue import (
    CATALOGUE,
    FAMILIES,
    FEATURE_NAMES,
    FEATURES_BY_NAME,
    MEASURING_ORDER,
    MORPHOLOGY_FAMILIES,
    PAPER_FAMILIES,
)
from team_code.features.ecg import Ecg
from team_code.features.formulas.formula import constant
from team_code.features.manual import catalogue_markdown
from team_code.features.strips import Strip


def test_every_feature_has_its_own_name_a_unit_and_one_line_of_meaning():
    assert (
        len(set(FEATURE_NAMES)) == len({feature.label for feature in CATALOGUE}) == len(CATALOGUE)
    )
    for feature in CATALOGUE:
        assert re.fullmatch(r"[a-z][a-z0-9_]+", feature.name)
        assert feature.unit
        assert feature.family in FAMILIES
        assert re.fullmatch(r"[^|\n{}]+", feature.meaning)
        assert re.fullmatch(r"[^|\n{}]+", feature.label)


def test_each_family_gives_a_formula_for_just_the_features_that_it_declares():
    ecg, strip = Ecg(dict.fromkeys(FEATURE_NAMES, constant(0.0))), Strip()
    for family in MEASURING_ORDER:
        given = [name for step in family.steps for name in step(ecg)]
        given += [name for step, _ in family.strip_steps for name in step(strip)]
        assert sorted(given) == sorted(feature.name for feature in family.features)


def test_the_paper_has_eight_morphology_groups_among_its_families():
    assert len(MORPHOLOGY_FAMILIES) == 8
    assert set(MORPHOLOGY_FAMILIES) < set(PAPER_FAMILIES) < set(FAMILIES)


def test_every_scored_class_has_a_criterion():
    assert {f"criterion_{name.lower()}" for name in TASKS["2021"].abbreviations} <= {*FEATURE_NAMES}


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("qrs_ms", 147.6, "QRS 148 ms"),
        ("r_prime_v1_mv", 0.449, "R' in V1 0.45 mV"),
        ("qrs_axis_deg", -0.2, "QRS axis 0°"),
        ("odd_beat_share", 0.25, "beats of another shape 25%"),
        ("criterion_rbbb", 1.23, "RBBB rule met (margin 1.2)"),
        ("sex", 0.0, "sex female"),
        ("pr_ms", math.nan, "PR not measurable"),
    ],
)
def test_a_value_is_described_for_a_reader(name, value, text):
    assert FEATURES_BY_NAME[name].describe(value) == text


def test_the_manual_is_current():
    page = Path(__file__).parents[2] / "docs" / "reference" / "features.md"
    mend = "run: twelvelead features --catalogue > docs/reference/features.md"
    assert page.read_text(encoding="utf-8") == catalogue_markdown(), mend
