"""A WFDB record's channels, lined up in time and with their gains."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from team_code.arrays import Array
from team_code.errors import DataError
from team_code.files.text import plain_text
from team_code.records.assembly import Stored, Trace
from team_code.records.faults import IMPLAUSIBLE
from team_code.records.formats.wfdb.header_text import parse_header, read_header
from team_code.records.formats.wfdb.layout import (
    DEFAULT_GAIN,
    Channel,
    Layout,
    is_multi_segment,
    miscounted,
    parse_layout,
)
from team_code.records.formats.wfdb.packing import missing_value
from team_code.records.formats.wfdb.samples import fit_matrix, read_samples
from team_code.records.formats.wfdb.segments import read_segments
from team_code.records.header import Header
from team_code.records.leads import is_ecg

# Gains in the Challenge's first release, which its organisers later corrected to 1000/mV.
_OUTDATED_GAINS = {"Georgia": 4880.0, "PTB-XL": 200.0}


def read(path: Path, _rate_hz: float | None, _unit: str | None) -> Stored:
    """What a header and its signal files hold."""
    header = read_header(path)
    return read_segments(header, _read_one) if is_multi_segment(header) else _read_one(header)


def _read_one(header: Header) -> Stored:
    layout = parse_layout(header)
    rows = _counted_rows(header, layout) if layout.uncounted else read_samples(header.path, layout)
    return _from_samples(header, layout, rows)


def _counted_rows(header: Header, layout: Layout) -> list[Array]:
    """The samples, where the files may or may not hold the signals of some uncounted lines.

    Their length tells which. A matrix has a count of its own, which must be the record line's.
    """
    files = {channel.file for channel in layout.channels}
    shared = files & {line.split()[0] for line in layout.uncounted}
    if not shared:
        return read_samples(header.path, layout)
    if layout.frames:
        with suppress(DataError):
            return read_samples(header.path, layout)
        if not any(name.lower().endswith(".mat") for name in shared):
            with suppress(DataError):
                rows = read_samples(header.path, parse_layout(header, every_line=True))
                return rows[: len(layout.channels)]
    raise miscounted(header)


def from_text(header_text: str, raw_integers: ArrayLike) -> Stored:
    """The same, from a header's text and leads × samples as stored."""
    lines = map(str.split, plain_text(header_text).split("\n"))
    stated = next((words[0] for words in lines if words and words[0][0] != "#"), "header")
    name = stated.replace("\\", "/").rpartition("/")[2].removesuffix(".mat")
    header = parse_header(header_text, Path(f"{name}.hea"))
    layout = parse_layout(header)
    if layout.uncounted:
        raise miscounted(header)
    rows = fit_matrix(np.atleast_2d(raw_integers), layout.channels, layout, header.path)
    return _from_samples(header, layout, rows)


def named_files(path: Path) -> list[str]:
    """The signal files that a header names, or its segments' headers, without their folders."""
    header = read_header(path)
    names = [line.split()[0].replace("\\", "/").rpartition("/")[2] for line in header.lines[1:]]
    return [f"{name}.hea" for name in names] if is_multi_segment(header) else names


def _aligned(samples: Array, channel: Channel, per_frame: int, missing: int) -> Array:
    """A channel's samples with its skew undone, at the rate of the fastest channel."""
    own, skew = channel.storage.per_frame, channel.storage.skew
    if not skew and own == per_frame:
        return samples
    values = np.full(len(samples), np.nan, np.float32)
    shifted = samples[skew * own :]
    values[: len(shifted)] = np.where(shifted == missing, np.nan, shifted)
    if own == per_frame:
        return values
    positions = np.arange(len(values) // own * per_frame) * (own / per_frame)
    return np.asarray(np.interp(positions, np.arange(len(values)), values))


def _gain_notes(header: Header, channels: Sequence[Channel]) -> list[str]:
    notes = []
    if unstated := [channel.name for channel in channels if not channel.gain]:
        notes.append(f"no gain is stated, so {DEFAULT_GAIN:g} is assumed: {', '.join(unstated)}")
    outdated = _OUTDATED_GAINS.get(header.stated_source, math.nan)
    if all(channel.gain == outdated for channel in channels):
        notes.append(
            f"{IMPLAUSIBLE}: the gain {outdated:g}/mV is from an early release of "
            f"{header.stated_source}, which its publisher corrected to 1000/mV"
        )
    return notes


def _from_samples(header: Header, layout: Layout, rows: Sequence[Array]) -> Stored:
    named = [channel for channel in layout.channels if is_ecg(channel.name)]
    per_frame = max([channel.storage.per_frame for channel in named or layout.channels])
    traces = []
    for number, (channel, row) in enumerate(zip(layout.channels, rows, strict=True)):
        missing = missing_value(channel.storage.format)
        samples = _aligned(row, channel, per_frame, missing)
        gain, baseline = channel.gain or DEFAULT_GAIN, channel.baseline
        traces.append(Trace(number, channel.name, samples, channel.unit, gain, baseline, missing))
    notes = _gain_notes(header, layout.channels)
    if layout.uncounted:
        notes.append(
            f"left out {len(layout.uncounted)} signal line(s) past the record line's count"
        )
    return Stored(header, traces, layout.rate_hz * per_frame, notes, may_repeat_leads=True)
