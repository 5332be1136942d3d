"""From stored channels to a `Record`: ECG leads only, in millivolts and in standard order."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from team_code.arrays import Array, Floats
from team_code.errors import DataError, UsageError
from team_code.records.faults import blank_faults, blank_padding
from team_code.records.header import Header
from team_code.records.leads import KNOWN_LEADS, is_inverted_avr, may_be_ecg, standard_name
from team_code.records.limits import check_size
from team_code.records.record import STANDARD_LEADS, Record

MISSING_16_BIT = -32768
NEVER_MISSING = -(2**62)  # for a format that has no value to mark a missing sample

# Micro is written u, as the micro sign, as that in a wrong encoding, and as the Greek mu.
_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "nv": 1e-6} | dict.fromkeys(("uv", "µv", "âµv", "μv"), 1e-3)
_LARGEST_MV = 1e12  # whatever the gain; keeps sums of squares within float32
_LEAD_ORDER = {lead: index for index, lead in enumerate(KNOWN_LEADS)}


class Trace(NamedTuple):
    """One stored channel. A value in `unit` is (sample - baseline) / gain."""

    number: int  # its index in the file, from 0
    name: str
    samples: Array
    unit: str
    gain: float = 1.0
    baseline: float = 0.0
    missing: int = MISSING_16_BIT


class Stored(NamedTuple):
    """What a file holds, in whatever format. Its traces are of one length, at `rate_hz`.

    A format that `may_repeat_leads` can give two channels one name. In a table that is an error.
    """

    header: Header
    traces: Sequence[Trace]
    rate_hz: float
    notes: Sequence[str] = ()
    may_repeat_leads: bool = False


@lru_cache(maxsize=64)
def millivolts_per(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    short = re.sub(r"(?<=m)illi|(?<=n)ano|olts?", "", unit.lower().replace("micro", "u"))
    return _MV_PER_UNIT.get(short)


def check_unit(unit: str | None) -> None:
    """Refuse a unit that a user gave, if it is no voltage."""
    if unit is not None and millivolts_per(unit) is None:
        raise UsageError(f"the unit should be V, mV or uV, not {unit!r}")


def ecg_traces(traces: Sequence[Trace], path: Path, notes: list[str]) -> list[Trace]:
    """The channels that are voltages, but for those whose names say that they are no ECG."""
    voltages = [trace for trace in traces if millivolts_per(trace.unit)]
    for trace in traces:
        if not millivolts_per(trace.unit) and standard_name(trace.name) in STANDARD_LEADS:
            raise DataError(path, f"lead {trace.name} is in {trace.unit!r}, not in V, mV or uV")
    kept = [trace for trace in voltages if may_be_ecg(trace.name)]
    if not kept:
        raise DataError(path, f"has no ECG among its channels: {', '.join(t.name for t in traces)}")
    if len(kept) < len(traces):
        numbers = {trace.number for trace in kept}
        others = [trace.name for trace in traces if trace.number not in numbers]
        notes.append(f"left out the channels that are not ECG leads: {', '.join(others)}")
    return kept


def _by_lead(traces: Sequence[Trace]) -> tuple[dict[str, Trace], dict[str, str]]:
    """The leads by name and in order, and the standard leads that came again, by their new names.

    Beside a true II, MLII keeps its own name.
    """
    spellings = {trace.name.lower() for trace in traces}
    leads, repeated = dict[str, Trace](), dict[str, str]()
    for trace in traces:
        lead = standard_name(trace.name) or trace.name
        if is_inverted_avr(trace.name) and "avr" not in spellings:
            lead, trace = "aVR", trace._replace(gain=-trace.gain, name=trace.name[1:])
        elif lead.lower() != trace.name.lower() and lead.lower() in spellings:
            lead = trace.name
        if lead in leads:
            name = f"{lead} {trace.number + 1}"
            if lead in _LEAD_ORDER or standard_name(name):  # a second V is not V2
                name = f"{lead} ({trace.number + 1})"
            if lead in _LEAD_ORDER:
                repeated[name] = lead
            lead, trace = name, trace._replace(name=name)
        leads[lead] = trace
    ordered = sorted(leads.items(), key=lambda item: _LEAD_ORDER.get(item[0], len(_LEAD_ORDER)))
    return dict(ordered), repeated


def _leads(stored: Stored, notes: list[str]) -> dict[str, Trace]:
    """The ECG leads by name and in order."""
    traces, path = stored.traces, stored.header.path
    names = tuple([millivolts_per(trace.unit) and standard_name(trace.name) for trace in traces])
    if names == STANDARD_LEADS:  # the usual case
        return dict(zip(STANDARD_LEADS, traces, strict=True))
    leads, repeated = _by_lead(ecg_traces(traces, path, notes))
    for name, lead in repeated.items():
        if not stored.may_repeat_leads:
            raise DataError(path, f"has lead {lead} twice")
        notes.append(f"has lead {lead} twice; the first is taken, and the other is called {name}")
    if leads.keys().isdisjoint(KNOWN_LEADS):
        notes.append(f"none of its leads has a standard name: {', '.join(leads)}")
    return leads


def _gain_per_mv(trace: Trace, path: Path) -> float:
    gain = trace.gain / (millivolts_per(trace.unit) or math.nan)
    if not 1 / _LARGEST_MV < abs(gain) < _LARGEST_MV or not abs(trace.baseline) < _LARGEST_MV:
        raise DataError(path, f"lead {trace.name} has an impossible gain or baseline")
    return gain


def to_millivolts(traces: Sequence[Trace], path: Path) -> tuple[Floats, Floats]:
    """The signal, and for each lead what a stored 0 became."""
    per_mv = [_gain_per_mv(trace, path) for trace in traces]
    gains, baselines = np.array([per_mv, [trace.baseline for trace in traces]], np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        signal = np.array([trace.samples for trace in traces], np.float32)
        if not np.minimum.reduce(signal, axis=None) > max([trace.missing for trace in traces]):
            for row, trace in zip(signal, traces, strict=True):
                row[row == trace.missing] = np.nan
        if np.count_nonzero(baselines):
            signal -= baselines[:, None]
        signal /= gains[:, None]
    for row, trace in enumerate(traces):
        if trace.samples.itemsize > 2 or abs(per_mv[row]) < 1e-3 or abs(trace.baseline) > 1e6:
            signal[row, (signal[row] > _LARGEST_MV) | (signal[row] < -_LARGEST_MV)] = np.nan
    return signal, -baselines / gains


def assemble(stored: Stored) -> Record:
    """The record that a header and its stored channels make."""
    header, traces, rate_hz = stored.header, stored.traces, stored.rate_hz
    if not traces or not len(traces[0].samples):
        raise DataError(header.path, "has no samples")
    check_size(header.path, len(traces), rate_hz, len(traces[0].samples))
    found = [*header.notes, *stored.notes]
    leads = _leads(stored, found)
    signal_mv, stored_zero_mv = to_millivolts(list(leads.values()), header.path)
    found += blank_faults(blank_padding(signal_mv, rate_hz, stored_zero_mv), rate_hz, list(leads))
    return Record.unchecked(
        name=header.name,
        signal_mv=signal_mv,
        rate_hz=float(rate_hz),
        leads=tuple(leads),
        header_leads=tuple([trace.name for trace in leads.values()]),
        age_years=header.age_years,
        sex=header.sex,
        codes=header.codes,
        chagas=header.chagas,
        source=header.source,
        notes=tuple(found),
        channels=tuple([trace.number for trace in leads.values()]),
        machine=header.machine,
    )
