"""Exchanged electrodes and dextrocardia, from the median beat.

Einthoven's law holds wherever the electrodes are, so these show only in the shapes of the leads.
"""

from collections.abc import Collection, Iterator, Set
from functools import cache

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.records.leads import LIMB_WEIGHTS
from team_code.waves.analysis import Analysis
from team_code.waves.exchange_beat import PARTS, WAVES, UsualBeat, cut_waves, usual_beat
from team_code.waves.exchange_weights import MOMENTS, THRESHOLDS, WEIGHTS
from team_code.waves.exchanges import ARMS, LEAD_SETS, Exchange, Trial
from team_code.waves.quality_fault import Fault

_QRS = WAVES.index("QRS")

# With the right leg's cable on an arm, one lead runs from leg to leg, and there is no ECG there.
_LEG_TO_LEG = {
    "I": "the arm electrodes may be swapped with the leg electrodes",
    "II": "the right arm and right leg electrodes may be swapped",
    "III": "the left arm and right leg electrodes may be swapped",
}
_LEG_TO_LEG_MV, _LEG_TO_LEG_FRACTION = 0.1, 0.12  # peak to peak; and of the tallest of the three
_WAVELESS_FRACTIONS = np.array([0.35, 0.12, 0.17])  # of the largest P, QRS and T, with their noise
_NOTHING = 0.035  # of the tallest
_LARGEST_MIRRORED_R = 3.0  # times the Q or S wave of V6
_LEAST_ALIKE = 0.5  # the sum of the three waves' correlations between I and V6


@cache
def _scorer(leads: tuple[str, ...]) -> tuple[Trial, Floats, Floats]:
    """The trial of a lead set, its scoring matrix, and the score that each exchange needs."""
    trial, column = Trial(leads, np.array([MOMENTS[x] for x in PARTS])), LEAD_SETS.index(leads)
    weights = np.array([WEIGHTS[cue][column] for cue in trial.cues.names])
    return trial, trial.scorer(weights), THRESHOLDS[column] + trial.handicaps


def _exchanges(analysis: Analysis, leads: tuple[str, ...]) -> list[Exchange]:
    """The likeliest exchange; and with that undone, another among the other electrodes."""
    trial, scorer, thresholds = _scorer(leads)

    def margins(beat: UsualBeat) -> Floats:
        return np.asarray(scorer.dot(trial.cues.measure(beat)) - thresholds)

    first = margins(beat := usual_beat(analysis, leads))
    if not max(first.tolist()) > 0:
        return []
    found = trial.exchanges[first.argmax()]
    again = margins(beat.mixed(trial.undoing[1 + first.argmax()]))
    again *= [set(each.leads).isdisjoint(found.leads) for each in trial.exchanges]
    return [found, trial.exchanges[again.argmax()]] if again.max() > 0 else [found]


@cache
def _to_bipolar(one: str, other: str) -> Floats:
    weights = np.array([LIMB_WEIGHTS[lead] for lead in (*_LEG_TO_LEG, one, other)])
    return np.asarray(weights[:3] @ np.linalg.inv(weights[3:]))


@compilable
def _spans_mv(weights: Floats, waves_mv: Floats) -> Floats:
    """Peak to peak over all waves, for each row's sum of two leads."""
    spans_mv = np.empty(len(weights))
    for row in range(len(weights)):
        low_mv, high_mv = np.inf, -np.inf
        for wave in range(len(waves_mv)):
            for point in range(waves_mv.shape[2]):
                sum_mv = weights[row, 0] * waves_mv[wave, 0, point]
                sum_mv += weights[row, 1] * waves_mv[wave, 1, point]
                low_mv, high_mv = min(low_mv, sum_mv), max(high_mv, sum_mv)
        spans_mv[row] = high_mv - low_mv
    return spans_mv


def _leg_to_leg(analysis: Analysis, trusted: Set[str]) -> str | None:
    """Which of I, II and III is flat, as worked out from two limb leads that are not."""
    pair = tuple([lead for lead in LIMB_WEIGHTS if lead in trusted][:2])
    if len(pair) < 2:
        return None
    to_bipolar, waves_mv = _to_bipolar(*pair), cut_waves(analysis, pair)
    spans_mv = _spans_mv(to_bipolar, waves_mv).tolist()
    row, tallest_mv = spans_mv.index(min(spans_mv)), max(spans_mv)
    if spans_mv[row] >= min(_LEG_TO_LEG_MV, _LEG_TO_LEG_FRACTION * tallest_mv):
        return None
    # A lead at right angles to the QRS is small too, but it keeps its P wave or its T wave.
    sizes_mv = (to_bipolar @ waves_mv).std(axis=2).T
    waveless = (sizes_mv[row] <= _WAVELESS_FRACTIONS * sizes_mv.max(axis=0)).all()
    return list(_LEG_TO_LEG)[row] if waveless or spans_mv[row] < _NOTHING * tallest_mv else None


def _is_mirrored(analysis: Analysis) -> bool:
    """Whether lead I's waves are upside down, and V6's too. Swapped arms leave V6 upright."""
    waves_mv = cut_waves(analysis, ("I", "V6"))
    qrs_mv = waves_mv[_QRS, 1].tolist()
    if max(qrs_mv) > -_LARGEST_MIRRORED_R * min(qrs_mv):
        return False
    own_mv, other_mv = waves_mv.swapaxes(0, 1)
    sizes = np.sqrt(np.vecdot(own_mv, own_mv) * np.vecdot(other_mv, other_mv)) + 1e-3
    alike = np.vecdot(own_mv, other_mv) / sizes
    return bool(alike.sum() > _LEAST_ALIKE) and any(
        exchange is ARMS
        for leads in (("I",), ("I", "II"))
        for exchange in _exchanges(analysis, leads)
    )


def _exchange_fault(exchange: Exchange, held: Collection[str], has_left_chest: bool) -> Fault:
    leads = tuple(lead for lead in exchange.leads if lead in held)
    text = f"the {exchange.name} may be swapped"
    if exchange is ARMS:
        text += ": lead I is upside down"
        text += " and V6 is not" if has_left_chest else ", as it also is in dextrocardia"
    return Fault(exchange.kind, f"{text}; check them before trusting {', '.join(leads)}", leads)


def electrode_faults(analysis: Analysis, trusted: Set[str]) -> Iterator[Fault]:
    """What the `trusted` leads, which must be usable, say about the electrodes."""
    if flat := _leg_to_leg(analysis, trusted):
        text = f"{_LEG_TO_LEG[flat]}, or one is off: lead {flat} is nearly flat"
        limb_leads = tuple(lead for lead in analysis.leads if lead in LIMB_WEIGHTS)
        yield Fault("swapped limbs", f"{text}; check them and record again", limb_leads, (), "poor")
        return
    leads = next((each for each in LEAD_SETS if trusted >= set(each)), None)
    if leads is None:
        return
    has_left_chest = trusted >= {"I", "II", "V6"}
    if has_left_chest and _is_mirrored(analysis):
        text = "dextrocardia is likely: lead I is upside down, and so is V6"
        advice = "confirm it with chest leads on the right side"
        yield Fault("dextrocardia", f"{text}; {advice}", grade="good")
        return
    for exchange in _exchanges(analysis, leads):
        yield _exchange_fault(exchange, analysis.leads, has_left_chest)
