"""The PR interval, and the size and direction of the P wave."""

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable
from team_code.features.ecg import Ecg
from team_code.features.families.axis import frontal_axis_deg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula, measured
from team_code.features.formulas.functions import floor, where
from team_code.features.formulas.summaries import count, highest, median
from team_code.features.formulas.timing import centre
from team_code.waves.analysis import (
    FEW_LEADS,
    MS_PER_SAMPLE,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_ONSET,
    R_PEAK,
    samples_in,
)

PR = Family("pr", "From the start, peak and end of the P wave to the QRS.")
P_WAVE = Family("p_wave", "The P wave's duration, height and axis.")

_LONGEST_PR_MS = 400
_FAINT_P_MV = 0.025
_SHORTEST_SEARCH = samples_in(0.02)
_BEND_SPAN = samples_in(0.028)  # about a quarter of a P wave


@PR.measures(
    ("pr_ms", "PR", "P onset to QRS onset, over all leads"),
    ("pr_peak_ms", "P peak to QRS", "P peak to QRS onset"),
    ("pr_segment_ms", "PR segment", "P offset to QRS onset"),
    ("pr_to_r_ms", "P onset to R", "P onset to the R peak"),
    ("pr_lead_median_ms", "PR in the median lead", "Median of the single leads' PR intervals"),
    ("pr_cycle_share", "PR as a fraction of RR", "PR over the median RR interval"),
    ("p_centre_to_qrs_ms", "P centre to QRS", "From the centre of the P wave's slopes to the QRS"),
    ("p_bend_to_qrs_ms", "sharpest P bend to QRS", "From the sharpest bend in II, III, V1 to QRS"),
)
def _intervals(ecg: Ecg) -> Values:
    pr_ms, is_shown = ecg.interval_ms(P_ONSET, QRS_ONSET), ecg.has_conducted_p & ~_is_too_faint(ecg)
    marked = {
        "pr_ms": pr_ms,
        "pr_peak_ms": ecg.interval_ms(P_PEAK, QRS_ONSET),
        "pr_segment_ms": ecg.interval_ms(P_OFFSET, QRS_ONSET),
        "pr_to_r_ms": ecg.interval_ms(P_ONSET, R_PEAK),
        "pr_lead_median_ms": median(ecg.lead_intervals_ms(P_ONSET, QRS_ONSET)),
        "pr_cycle_share": pr_ms / ecg.median_rr_ms,
    }
    return {name: where(is_shown, value) for name, value in marked.items()} | {
        "p_centre_to_qrs_ms": _centre_to_qrs_ms(ecg),
        "p_bend_to_qrs_ms": _bend_to_qrs_ms(ecg),
    }


def _is_too_faint(ecg: Ecg) -> Formula:
    """Whether there are only a lead or two, with a P wave too low to show where it begins."""
    sizes_mv = ecg.leads.p_high_mv - ecg.leads.p_low_mv
    return ~ecg.p_placed & ~(count(sizes_mv) > FEW_LEADS) & (highest(sizes_mv) < _FAINT_P_MV)


def _to_qrs_ms(ecg: Ecg, weights: Formula, earliest: Formula, last: Formula) -> Formula:
    """From the centre of some weights on the median beat to the QRS."""
    onset = ecg.windows.qrs_onset
    first = floor(highest(earliest, onset - _LONGEST_PR_MS / MS_PER_SAMPLE))
    time_ms = (onset - first - centre(weights[first:last])) * MS_PER_SAMPLE
    return where(~(last - first < _SHORTEST_SEARCH), time_ms)


def _centre_to_qrs_ms(ecg: Ecg) -> Formula:
    """Needs no P marks: it weighs all that moves between the last T wave and the QRS."""
    last_t_offset = ecg.windows.t_offset - ecg.median_rr_ms / MS_PER_SAMPLE
    last = floor(ecg.windows.qrs_onset) - samples_in(0.016)
    return _to_qrs_ms(ecg, ecg.speed_mv, highest(last_t_offset, 0), last)


def _bend_to_qrs_ms(ecg: Ecg) -> Formula:
    """A P wave that sits on the T wave before it still bends more sharply than the T wave."""
    (bends,) = measured(lambda x: _squared_bends(x.template_mv, x.rows.atrial_rows), ["bends"])
    last_st = ecg.windows.qrs_offset + (120 - ecg.median_rr_ms) / MS_PER_SAMPLE
    last = floor(ecg.windows.qrs_onset) - _BEND_SPAN - samples_in(0.012)
    return _to_qrs_ms(ecg, bends, highest(last_st, _BEND_SPAN), last)


@compilable
def _squared_bends(beat: Floats, rows: Ints) -> Floats:
    bends = np.zeros(beat.shape[1] - _BEND_SPAN)
    for row in rows:
        for at in range(_BEND_SPAN, len(bends)):
            sides = float(beat[row, at - _BEND_SPAN]) + float(beat[row, at + _BEND_SPAN])
            bends[at] += (sides - 2 * float(beat[row, at])) ** 2
    return bends


@P_WAVE.measures(
    ("p_ms", "P duration", "P onset to P offset"),
    ("p_axis_deg", "P axis", "Frontal axis of the P wave's area; 0 to 75 in sinus rhythm"),
    ("p_largest_mv", "largest P", "Peak-to-peak size of the P wave in its largest lead"),
    ("p_typical_mv", "typical P", "Peak-to-peak size of the P wave in its median lead"),
)
def _size(ecg: Ecg) -> Values:
    sizes = ecg.leads.p_high_mv - ecg.leads.p_low_mv
    axis = frontal_axis_deg(ecg.lead("I").p_area_mv_ms, ecg.lead("aVF").p_area_mv_ms)
    return {
        "p_ms": where(ecg.has_conducted_p, ecg.interval_ms(P_ONSET, P_OFFSET)),
        "p_axis_deg": where(ecg.has_conducted_p, axis),
        "p_largest_mv": highest(sizes),
        "p_typical_mv": median(sizes),
    }


P_WAVE.each_lead(
    ("p_height_{}_mv", "P height in {}", "Height of the P wave, or of what is in its place, in {}"),
    ("I", "II", "V1"),
    lambda lead: lead.p_high_mv,
)
P_WAVE.each_lead(
    ("p_depth_{}_mv", "P depth in {}", "Depth of the P wave's negative part in {}"),
    ("II", "aVF", "V1"),
    lambda lead: -lead.p_low_mv,
)
