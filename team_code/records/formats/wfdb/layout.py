"""A WFDB header's record line and signal lines: where the samples are and what they mean.

Departures from the WFDB header format: the record's name is not checked, as the file's name is
the one that counts; the time and date are not read; file names may hold spaces; and a gain may
have a decimal comma, or a space before its unit.
"""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from team_code.errors import DataError
from team_code.files.tables import parse_number
from team_code.records.header import Header
from team_code.records.limits import MIN_RATE_HZ, check_size

# What WFDB assumes where a header is silent.
DEFAULT_RATE_HZ = 250.0
DEFAULT_GAIN = 200.0

_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,7}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?", re.ASCII)
_GAIN = re.compile(r"([^(/]+)(?:\(([^)]+)\))?(?:/(.*))?")
_COUNT = re.compile(r"(\d{1,18})(?:\.0*)?", re.ASCII)
_SPACED_FILE = re.compile(r"(.+?\.[A-Za-z]\w*)\s+(\d.*)")
_DETACHED_UNIT = re.compile(r"(\([^)]+\))?\s*/?\s*([mµμun]V)\s+(?=\d)", re.IGNORECASE)
# After the gain: ADC resolution, ADC zero, initial value, checksum, block size, description.
_NUMBERS = re.compile(r"(?:([-+]?\d[\d.e+-]*)(?:\s+|$))?" * 5, re.ASCII)
_SEGMENTED = re.compile(r"[^\s/]+/\d+\s")


class Storage(NamedTuple):
    """How a channel's samples lie in its file."""

    format: int
    per_frame: int
    skew: int
    offset: int


class Channel(NamedTuple):
    """One signal line. A value in `unit` is (sample - baseline) / gain; gain 0 is not stated.

    `initial` and `checksum` are as written, as few files need them.
    """

    file: str
    storage: Storage
    gain: float
    baseline: float
    unit: str
    initial: str
    checksum: str
    name: str

    @property
    def first(self) -> float:
        """The value from which a format of differences starts."""
        first = parse_number(self.initial)
        return first if first and abs(first) < 2**31 else 0


class Layout(NamedTuple):
    """`frames` is 0 where the header leaves the length to the file.

    `rate_hz` counts frames. `uncounted` are the signal lines past the record line's count.
    """

    rate_hz: float
    frames: int
    channels: tuple[Channel, ...]
    uncounted: tuple[str, ...] = ()

    def check_frames(self, path: Path, frames: int) -> None:
        """Refuse so many frames if they take the fastest channel past a limit."""
        most = max([channel.storage.per_frame for channel in self.channels])
        check_size(path, len(self.channels), self.rate_hz * most, frames * most)


@lru_cache(maxsize=256)
def _storage(text: str) -> Storage | None:
    match = _FORMAT.fullmatch(text)
    if match is None:
        return None
    code, per_frame, skew, offset = (int(field or 0) for field in match.groups())
    return Storage(code, per_frame or 1, skew, offset)


@lru_cache(maxsize=256)
def _calibration(text: str, adc_zero: str) -> tuple[float, float, str] | None:
    match = _GAIN.fullmatch(text)
    if match is None:
        return None
    gain, baseline = parse_number(match[1]), parse_number(match[2] or adc_zero)
    if gain is None or baseline is None or re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        return None
    return gain, baseline, match[3] or "mV"


def _channel(line: str, number: int, path: Path, spaced_name: str) -> Channel:
    """`spaced_name` is the record's, if that holds a space: "visit 16 b.dat" has no format 16."""
    fields = line.split(None, 3)
    storage = _storage(fields[1]) if len(fields) > 1 else None
    doubtful = not storage or (spaced_name and line.startswith(spaced_name))
    if doubtful and (spaced := _SPACED_FILE.fullmatch(line)):
        fields = [spaced[1], *spaced[2].split(None, 2)]
        storage = _storage(fields[1])
    if storage is None:
        raise DataError(path, f"signal line {number} has no file and format: {line[:80]!r}")
    rest = fields[3] if len(fields) > 3 else ""
    gain = fields[2] if len(fields) > 2 else "0"
    if not rest[:1].isdigit() and (detached := _DETACHED_UNIT.match(rest)):
        gain += f"{detached[1] or ''}/{detached[2]}"
        rest = rest[detached.end() :]
    _, _, zero, initial, checksum, _, name = _NUMBERS.split(rest, 1)
    calibration = _calibration(gain, zero or "0")
    if calibration is None:
        raise DataError(
            path, f"signal line {number} has an unclear gain or baseline: {line[:80]!r}"
        )
    name = name or f"signal {number}"
    return Channel(fields[0], storage, *calibration, initial or zero or "", checksum or "", name)


def record_line(header: Header) -> tuple[int, float, int]:
    """The number of signals, the sampling rate and the number of frames."""
    line = header.lines[0]
    if " " in header.path.name and " " in header.name and line.startswith(header.name):
        line = "name" + line.removeprefix(header.name)
    fields = line.split()[1:]
    signals = _COUNT.fullmatch(fields[0]) if fields else None
    rate_hz = parse_number(fields[1].split("/")[0]) if len(fields) > 1 else DEFAULT_RATE_HZ
    frames = _COUNT.fullmatch(fields[2] if len(fields) > 2 else "0")
    if signals is None or rate_hz is None or frames is None:
        raise DataError(
            header.path,
            "the record line should give a name, the number of signals, the sampling rate and "
            f"the number of samples, but is {header.lines[0][:80]!r}",
        )
    return int(signals[1]), rate_hz, int(frames[1])


def is_multi_segment(header: Header) -> bool:
    named_so = _SEGMENTED.match(header.lines[0])
    return bool(named_so) and all(len(line.split()) == 2 for line in header.lines[1:])


def miscounted(header: Header) -> DataError:
    counted, lines = record_line(header)[0], len(header.lines) - 1
    return DataError(
        header.path, f"the record line counts {counted} signals, but {lines} signal lines follow"
    )


def parse_layout(header: Header, *, every_line: bool = False) -> Layout:
    """The header's account of its signals, checked against itself and against the limits.

    As in WFDB, lines past the record line's count are not read, unless `every_line` is set.
    """
    path, lines = header.path, header.lines[1:]
    signals, rate_hz, frames = record_line(header)
    if is_multi_segment(header):
        raise DataError(path, "is a multi-segment header, which has no signals of its own")
    signals = len(lines) if every_line else signals
    check_size(path, signals, MIN_RATE_HZ, 0)
    if signals > len(lines):
        raise miscounted(header)
    if not signals:
        raise DataError(path, "has no signals")
    spaced_name = path.stem if " " in path.name else ""
    channels = [_channel(line, n, path, spaced_name) for n, line in enumerate(lines[:signals], 1)]
    layout = Layout(rate_hz, frames, tuple(channels), lines[signals:])
    layout.check_frames(path, frames)
    return layout
