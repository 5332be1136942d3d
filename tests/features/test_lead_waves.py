"""Traces of straight lines, whose measurements can be worked out by hand. A sample is 4 ms."""

import numpy as np
import pytest
from pytest import approx

from team_code.features.lead_waves import Lead, measure_leads
from team_code.features.wave_windows import WaveWindows

WINDOWS = WaveWindows(100.0, 120.0, 140.0, 170.0, 250.0)


def lead_through(corners):
    corners = {0: 0, 140: 0, 170: 0, 349: 0} | corners
    places = sorted(corners)
    trace = np.interp(np.arange(350), places, [corners[p] for p in places])
    return Lead(*measure_leads(trace[None], *WINDOWS)[0])


def test_a_qrs_complex():
    lead = lead_through({144: -0.2, 148: 0, 153: 1.0, 158: 0, 162: -0.4, 166: 0})
    assert (lead.q_mv, lead.r_mv, lead.s_mv, lead.r_prime_mv) == approx((0.2, 1.0, 0.4, 0))
    assert lead.q_ms == approx(32 * (1 - 0.02 / 0.2))
    assert lead.s_ms == approx(32 * (1 - 0.02 / 0.4))
    assert lead.r_time_ms == approx(52)
    assert lead.area_mv_ms == approx((-0.2 * 32 + 1.0 * 40 - 0.4 * 32) / 2, rel=0.02)
    assert (lead.upslope_mv_per_s, lead.downslope_mv_per_s) == approx((1 / 0.02, -1 / 0.02))
    assert lead.notching_mv == 0


def test_an_rsr_complex():
    lead = lead_through({144: 0.2, 150: -0.5, 160: 0.9})
    assert (lead.q_mv, lead.first_r_mv, lead.s_mv, lead.r_prime_mv) == approx((0, 0.2, 0.5, 0.9))


def test_a_qs_complex_is_all_q():
    lead = lead_through({155: -1.0})
    assert (lead.q_mv, lead.r_mv, lead.s_mv) == approx((1.0, 0, 0))
    assert lead.q_ms == approx(120 * 0.98)


def test_a_raised_st_segment_is_no_second_r_wave():
    lead = lead_through({144: 0.1, 155: -1.5, 170: 0.3, 220: 0.8, 250: 0})
    assert (lead.first_r_mv, lead.s_mv, lead.r_prime_mv) == approx((0.1, 1.5, 0))
    assert lead.r_mv == approx(0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_notch_is_as_high_as_its_lower_side(sign):
    assert lead_through({150: sign * 0.8, 154: sign * 0.5, 160: sign}).notching_mv == approx(0.3)


def test_t_relief_leaves_out_a_depressed_st_segment():
    lead = lead_through({170: -0.2, 190: -0.2, 220: 0.1, 250: 0})
    assert (lead.j_mv, lead.st_mv, lead.t_high_mv, lead.t_low_mv) == approx((-0.2, -0.2, 0.1, -0.2))
    assert lead.t_relief_mv == approx(0.2)


def test_the_p_wave_is_measured_from_its_own_ends():
    lead = lead_through({100: 0.1, 110: 0.2, 120: 0})
    assert (lead.p_high_mv, lead.p_low_mv, lead.p_area_mv_ms) == approx((0.15, 0, 0.15 * 80 / 2))
