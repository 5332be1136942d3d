from itertools import combinations

import numpy as np
import pytest

from team_code.records.leads import complete_limb_leads, present_leads
from team_code.records.record import STANDARD_LEADS, Record


def from_electrodes(right, left, foot):
    """The limb leads by their definitions, and one chest lead."""
    bipolar = [left - right, foot - right, foot - left]
    augmented = [right - (left + foot) / 2, left - (right + foot) / 2, foot - (right + left) / 2]
    return Record("r", np.array([*bipolar, *augmented, foot], np.float32), 250, STANDARD_LEADS[:7])


ELECTRODES = np.random.default_rng(0).normal(size=(3, 50))


@pytest.mark.parametrize("pair", list(combinations(STANDARD_LEADS[:6], 2)))
def test_any_two_limb_leads_give_the_others(pair):
    whole = from_electrodes(*ELECTRODES)
    completed = complete_limb_leads(whole.select({*pair, "V1"}))
    assert completed.leads == whole.leads and completed.signal_mv.dtype == np.float32
    np.testing.assert_allclose(completed.signal_mv, whole.signal_mv, atol=1e-5)


def test_a_missing_lead_is_restored_from_the_most_complete():
    whole, spoilt = from_electrodes(*ELECTRODES), from_electrodes(*ELECTRODES)
    spoilt.signal_mv[1] = spoilt.signal_mv[0, :10] = np.nan
    assert "II" not in present_leads(spoilt)
    restored = complete_limb_leads(spoilt).signal_mv[1]
    np.testing.assert_allclose(restored, whole.signal_mv[1], atol=1e-5)


def test_nothing_is_invented():
    right, _, foot = ELECTRODES
    shorted = from_electrodes(right, right, foot).select({"II", "III"})
    assert "I" not in complete_limb_leads(shorted).leads
    assert complete_limb_leads(shorted.select({"II"})).leads == ("II",)
