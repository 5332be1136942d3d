"""The global boundaries of a median beat, from its leads' own.

A threshold on the leads' joint slope is now and then far out, as when a U wave runs into the P
wave. The mean of the leads' own marks seldom is, so that first estimate only says where to look.
"""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MARK_COUNT,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    Agreement,
)
from team_code.waves.kernels import fill_row


class _Rule(NamedTuple):
    """Where a boundary of the wave at `peak` lies, against the mean of the leads' marks.

    Attributes:
        emphasis: In that mean a lead counts by the height of its wave, to this power.
        outwards_s: It lies so much further out.
        spreads: And further by so many of their SDs, as a wave begins with its earliest lead.
        per_log_size_s: And further for a wave that is taller than `usual_size_mv`, as its tail
            stays in view for longer.
        kept: It then moves back by this fraction of the way to the first estimate.
        most_inwards_s: It ends no further than this inside the first estimate, unless the leads
            are few: their own marks cut the slow end of a bundle branch block short.
    """

    peak: int
    outwards_s: float
    emphasis: float = 1.0
    spreads: float = 0.0
    per_log_size_s: float = 0.0
    usual_size_mv: float = 0.2
    kept: float = 0.0
    most_inwards_s: float = math.inf


# Set on the odd-numbered records of LUDB and Chapman, so that QRS and QT are near GE's on average.
_P = _Rule(P_PEAK, outwards_s=0.001, spreads=0.5)
_QRS = _Rule(
    R_PEAK,
    outwards_s=-0.0035,
    emphasis=2.0,
    spreads=0.5,
    per_log_size_s=0.002,
    usual_size_mv=0.8,
    kept=0.3,
    most_inwards_s=0.002,
)
_T = _Rule(T_PEAK, outwards_s=0.01, per_log_size_s=0.004, kept=0.25)
_RULES = ((P_ONSET, _P), (P_OFFSET, _P), (QRS_ONSET, _QRS), (QRS_OFFSET, _QRS), (T_OFFSET, _T))
_FIELDS = len(Agreement._fields)


@compilable
def _agreement(
    positions: Floats, heights_mv: Floats, weights: Floats, emphasis: float, first: float
) -> Agreement:
    """What the leads' `positions` for one boundary say, against its `first` estimate."""
    total, moment, square, size_mv, count = 1e-30, 0.0, 0.0, 0.0, 0
    for lead in range(len(weights)):
        if weights[lead] > 0:
            say = float(weights[lead]) * (abs(heights_mv[lead]) + 1e-6) ** emphasis
            position = positions[lead]
            total, moment, square = total + say, moment + say * position, square + say * position**2
            size_mv, count = size_mv + abs(heights_mv[lead]), count + 1
    centre = moment / total
    spread = math.sqrt(max(square / total - centre**2, 0.0))
    return Agreement(centre=centre, spread=spread, shift=centre - first, size_mv=size_mv / count)


@compilable
def agreement_of(first: Floats, lead_marks: Floats, heights_mv: Floats, weights: Floats) -> Floats:
    """`Template.agreement`: what the results of `mark_leads` say of the `first` estimate."""
    agreement = np.full((MARK_COUNT, _FIELDS), np.nan)
    for mark, rule in _RULES:
        if not math.isnan(lead_marks[0, rule.peak]):
            positions, own_mv = lead_marks[:, mark], heights_mv[:, rule.peak]
            leads = _agreement(positions, own_mv, weights, rule.emphasis, first[mark])
            fill_row(agreement[mark], leads)
    return agreement


@compilable
def agreement_on(agreement: Floats, mark: int) -> Agreement:
    """One boundary's row of `Template.agreement`."""
    return Agreement(agreement[mark, 0], agreement[mark, 1], agreement[mark, 2], agreement[mark, 3])


@compilable
def _outwards(rule: _Rule, leads: Agreement, side: int, few_leads: bool) -> float:
    """By how many samples a boundary moves away from its wave's peak."""
    log_size = math.log(min(max(leads.size_mv / rule.usual_size_mv, 0.2), 3.0))
    beyond = (rule.outwards_s + rule.per_log_size_s * log_size) * RATE_HZ
    outwards = (1 - rule.kept) * (side * leads.shift + rule.spreads * leads.spread + beyond)
    return outwards if few_leads else max(outwards, -rule.most_inwards_s * RATE_HZ)


@compilable
def agreed_marks(first: Floats, agreement: Floats, few_leads: bool) -> Floats:
    """The `first` estimate with its boundaries moved to where the leads put them, in order."""
    marks = first.copy()
    for mark, rule in _RULES:
        leads, side, peak = agreement_on(agreement, mark), mark - rule.peak, marks[rule.peak]
        if not math.isnan(leads.centre):
            from_peak = side * (marks[mark] - peak) + _outwards(rule, leads, side, few_leads)
            marks[mark] = min(max(peak + side * max(from_peak, 1.0), 1.0), MEDIAN_LENGTH - 2.0)
    if marks[P_OFFSET] > marks[QRS_ONSET]:
        marks[P_OFFSET] = marks[QRS_ONSET]
    if marks[P_PEAK] >= marks[P_OFFSET]:
        marks[P_PEAK] = (marks[P_ONSET] + marks[P_OFFSET]) / 2
    if marks[QRS_OFFSET] >= marks[T_PEAK]:
        marks[QRS_OFFSET] = marks[T_PEAK] - 1
    return marks
