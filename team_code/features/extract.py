"""From a record to its features."""

from collections.abc import Sequence

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.lead_rows import lead_rows
from team_code.features.programs import record_program
from team_code.features.signals import Patient, Signals
from team_code.records.leads import FLAT_MV, LIMB_WEIGHTS, complete_limb_leads, present_leads
from team_code.records.record import (
    DERIVED_LEADS,
    INDEPENDENT_LEADS,
    LIMB_LEADS,
    STANDARD_LEADS,
    Record,
)
from team_code.waves.analyse import analyse
from team_code.waves.analysis import MEDIAN_BEFORE, Analysis, MovedMark, WaveOptions
from team_code.waves.kernels import all_true
from team_code.waves.limb_stretches import with_limb_stretches
from team_code.waves.page_columns import with_columns_in_time
from team_code.waves.quality import Quality, judge

_DEFAULTS = WaveOptions()
_BY_NAME = dict.fromkeys(FEATURE_NAMES, 0.0)  # a copy of it need not grow as it is filled
_REDUCED_SETS = {("I", "II"), ("I", "II", "V2"), INDEPENDENT_LEADS}
_LIMB_WEIGHTS = np.array([LIMB_WEIGHTS[lead] for lead in LIMB_LEADS], np.float32)


@compiled
def _derive_limb_leads(signal_mv: Floats, weights: Floats) -> bool:
    """Work out rows 2 to 5 from the first two, in place. False if one is flat or has a gap."""
    whole = True
    for row in range(2, len(weights)):
        first, second, lost = weights[row, 0], weights[row, 1], 0
        for at in range(signal_mv.shape[1]):
            value = first * signal_mv[0, at] + second * signal_mv[1, at]
            signal_mv[row, at] = value
            lost += value != value
        at, low, high = 0, signal_mv[row, 0], signal_mv[row, 0]
        while at < signal_mv.shape[1] and not high - low >= np.float32(FLAT_MV):
            low, high, at = min(low, signal_mv[row, at]), max(high, signal_mv[row, at]), at + 1
        whole = whole and not lost and high - low >= np.float32(FLAT_MV)
    return whole


def _from_i_and_ii(record: Record) -> Record | None:
    """The usual cases of `standard_record`, with one copy of the signal. Else None."""
    if not record.signal_mv.size:
        return None
    if record.leads == STANDARD_LEADS:
        completed = record.with_signal(record.signal_mv.astype(np.float32, order="C"))
    elif record.leads in _REDUCED_SETS and all_true(np.isfinite(record.signal_mv)):
        rows = [0, 1, *[0] * len(DERIVED_LEADS), *range(2, len(record.leads))]
        completed = record.with_signal(
            np.ascontiguousarray(record.signal_mv[rows], np.float32),
            leads=(*LIMB_LEADS, *record.leads[2:]),
            header_leads=(*record.header_leads[:2], *DERIVED_LEADS, *record.header_leads[2:]),
        )
    else:
        return None
    return completed if _derive_limb_leads(completed.signal_mv, _LIMB_WEIGHTS) else None


def standard_record(record: Record) -> Record:
    """The leads that are measured: the standard ones, or whatever there is if it has none.

    The other limb leads are worked out from I and II wherever both are there, recorded or not. So
    8 leads give the same features as 12, and 2 the same as 6. Where they are not, any other two
    limb leads serve.
    """
    if completed := _from_i_and_ii(record):
        return completed
    record = with_columns_in_time(record)
    if joined := with_limb_stretches(record.select(STANDARD_LEADS)):
        return joined
    if len(present_leads(record.select(("I", "II")))) == 2:
        return complete_limb_leads(record.select(INDEPENDENT_LEADS))
    standard = record.select(STANDARD_LEADS)
    return complete_limb_leads(standard) if present_leads(standard) else record


def analyse_record(
    record: Record, options: WaveOptions = _DEFAULTS, moved: Sequence[MovedMark] = ()
) -> Analysis:
    """The beats and waves from which the features of `record` are measured."""
    return analyse(standard_record(record), options, moved)


def measure_features(record: Record, analysis: Analysis) -> Floats:
    """The features in catalogue order, given `analyse_record(record)`."""
    rows = lead_rows(analysis.leads, np.isnan(analysis.median_mv[:, MEDIAN_BEFORE]).tobytes())
    if rows.leads and len(analysis.beats):
        return record_program(has_beats=True).run(Signals(record, analysis, rows))
    return record_program(has_beats=False).run(Patient(record))


def judge_record(record: Record, analysis: Analysis) -> Quality:
    """The verdict on `record`, as it was recorded."""
    return judge(record, analysis)


def feature_vector(
    record: Record, options: WaveOptions = _DEFAULTS, moved: Sequence[MovedMark] = ()
) -> Floats:
    """The features of `record` in catalogue order, NaN where they cannot be measured."""
    return measure_features(record, analyse_record(record, options, moved))


def extract_features(
    record: Record, options: WaveOptions = _DEFAULTS, moved: Sequence[MovedMark] = ()
) -> dict[str, float]:
    """The features of `record` by name, NaN where they cannot be measured.

    Args:
        record: The ECG, from `read_record` or `Record.from_array`.
        options: Which detector and delineator find the beats and waves, and on which leads.
        moved: Wave marks that a person has placed, as a corrections file gives them.

    Returns:
        Each feature's value by its name, in the order of the catalogue.

    >>> from team_code.simulate.resting import simulate_record
    >>> record = simulate_record(0, heart_rate_bpm=75, rr_variation=0).record
    >>> round(extract_features(record)["heart_rate_bpm"])
    75
    """
    values = _BY_NAME.copy()
    values.update(zip(FEATURE_NAMES, feature_vector(record, options, moved).tolist(), strict=True))
    return values
