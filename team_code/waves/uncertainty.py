"""How far each global interval may be from what a cardiologist or a commercial machine would give.

The logarithm of the uncertainty is a weighted sum of named cues. `benchmarks/fit_uncertainty.py`
fits the weights to our errors against LUDB's cardiologists and GE's machine.
"""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MS_PER_SAMPLE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    Template,
)
from team_code.waves.consensus import agreement_on
from team_code.waves.uncertainty_weights import WEIGHTS

INTERVALS = {
    "p": (P_ONSET, P_OFFSET),
    "pr": (P_ONSET, QRS_ONSET),
    "qrs": (QRS_ONSET, QRS_OFFSET),
    "qt": (QRS_ONSET, T_OFFSET),
}
_CONVENTION_MS = 4.0  # references differ by about so much on average, which the fit leaves out
_MOST_LEADS = 8  # the others of the twelve are derived from these


class _Cues(NamedTuple):
    constant: float
    few_leads: float
    few_beats: float
    length: float
    size_of_fainter_wave: float
    leads_differ: float
    estimates_differ: float
    fast: float
    no_p_wave: float


_ENDS = tuple(INTERVALS.values())
_WEIGHTS = np.array([[WEIGHTS[name][cue] for cue in _Cues._fields] for name in INTERVALS])


@compilable
def _cues(
    agreement: Floats, ends: tuple[int, int], weights: Floats, beats: int, rr: float
) -> _Cues:
    """Some are NaN if the template lacks one of the interval's `ends`."""
    start, stop, leads = agreement_on(agreement, ends[0]), agreement_on(agreement, ends[1]), 0
    for weight in weights:
        leads += int(weight > 0)
    return _Cues(
        constant=1.0,
        few_leads=1 / math.sqrt(min(leads, _MOST_LEADS)),
        few_beats=1 / math.sqrt(max(beats, 3)),
        length=math.log(max((stop.centre - start.centre) / RATE_HZ, 0.01) / 0.1),
        size_of_fainter_wave=math.log(min(start.size_mv, stop.size_mv) + 0.02),
        leads_differ=math.log(1 + (start.spread + stop.spread) * MS_PER_SAMPLE / 10),
        estimates_differ=math.log(1 + abs(stop.shift - start.shift) * MS_PER_SAMPLE / 10),
        fast=min(max(RATE_HZ / rr - 1.5, 0.0), 1.2),  # beats a second, above 90 a minute
        no_p_wave=1.0 if math.isnan(agreement_on(agreement, P_ONSET).centre) else 0.0,
    )


@compilable
def _uncertainties_ms(agreement: Floats, weights: Floats, beats: int, rr: float) -> Floats:
    found_ms = np.empty(len(_ENDS))
    for interval in range(len(_ENDS)):
        cues, log_ms = _cues(agreement, _ENDS[interval], weights, beats, rr), 0.0
        for cue in range(len(cues)):
            log_ms += _WEIGHTS[interval, cue] * cues[cue]
        found_ms[interval] = math.sqrt(math.exp(2 * log_ms) + _CONVENTION_MS**2)
    return found_ms


def uncertainty_cues(template: Template, interval: str) -> dict[str, float]:
    """The evidence on one of the `INTERVALS` that a template has, by name."""
    beats, ends = len(template.members), INTERVALS[interval]
    return _cues(template.agreement, ends, template.weights, beats, template.rr)._asdict()


def uncertainties_ms(template: Template) -> Floats:
    """The likely error of each of a template's `INTERVALS`, as an SD; NaN without the interval."""
    beats = len(template.members)
    return _uncertainties_ms(template.agreement, template.weights, beats, template.rr)
