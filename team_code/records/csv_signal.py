"""ECGs kept as CSV: a column for each lead, named in a header row."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.errors import DataError
from team_code.files.tables import NOT_GIVEN, find_delimiter, parse_number, split_rows
from team_code.files.text import opened, plain_text, read_text
from team_code.records.leads import is_ecg
from team_code.records.limits import MAX_CSV_BYTES, check_size

_PEEK_BYTES = 16_384
_TITLE_ROWS = 30
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[_/ ]\s*([mµμun]?v)[)\]]?", re.IGNORECASE)
_TIME = re.compile(r"(elapsed )?time.*|t|t[ _(\[].*|seconds?|ms", re.IGNORECASE)
_TABLE_COLUMNS = {"record", "lead", "beat", "ecg_id"}  # tables about ECGs, not of them

Rows = Iterator[tuple[int, list[str]]]


class Column(NamedTuple):
    """`unit` is empty unless the file states it, as in `II (uV)`."""

    name: str
    unit: str
    values: Floats


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell.strip("#' ")
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def _is_numeric(cells: Sequence[str]) -> bool:
    return 2 * sum(parse_number(cell) is not None for cell in cells) >= sum(map(bool, cells))


def _lead_row(rows: Rows) -> list[str] | None:
    """The last row that names leads before the numbers start, which `rows` is left just after."""
    for _, cells in islice(rows, _TITLE_ROWS):
        if _TABLE_COLUMNS & {cell.lower() for cell in cells}:
            return None
        named = [name for name, _ in map(_name_and_unit, cells) if is_ecg(name)]
        if any(len(name.split()) <= 2 for name in named) and not _is_title(named):
            return cells
    return None


def _is_title(named: Sequence[str]) -> bool:
    """Whether the row's only mention of an ECG is prose, such as `ECG export`."""
    return len(named) == 1 and bool(re.search(r"[a-z]{5}|:", named[0].lower()))


def csv_kind(path: Path) -> Literal["signal", "numbers", "table"]:
    """From its start, whether a CSV file is an ECG, numbers without lead names, or neither."""
    with opened(path) as (stream, _):
        text = plain_text(stream.read(_PEEK_BYTES))
    if "\0" in text:
        return "table"
    delimiter = find_delimiter(text, path)
    rows = split_rows(text, delimiter, path)
    if _lead_row(rows):
        below = [cells for _, cells in islice(rows, 5)]
        return "signal" if not below or any(map(_is_numeric, below)) else "table"
    start = [cells for _, cells in islice(split_rows(text, delimiter, path), 2 * _TITLE_ROWS)]
    if len(start) < 2 * _TITLE_ROWS or any(_TABLE_COLUMNS & {c.lower() for c in r} for r in start):
        return "table"
    numbers = all(parse_number(cell) is not None for cells in start[1:] for cell in cells)
    return "numbers" if numbers else "table"


def _value(cell: str, path: Path, line: int) -> float:
    value = parse_number(cell)
    if value is None and cell.lower() not in NOT_GIVEN:
        raise DataError(path, f"line {line}: {cell[:40]!r} is not a number")
    return np.nan if value is None else value


def _read_values(rows: Rows, width: int, wanted: Sequence[int], path: Path) -> Floats:
    values = array("d")
    for line, cells in rows:
        if len(cells) <= wanted[-1] or any(cells[width:]):
            raise DataError(path, f"line {line}: has {len(cells)} cells, and the header {width}")
        values.extend(_value(cells[place], path, line) for place in wanted)
    if not values:
        raise DataError(path, "has no samples")
    return np.frombuffer(values).reshape(-1, len(wanted)).T


def read_columns(path: Path, rate_hz: float, notes: list[str]) -> list[Column]:
    """The ECG leads of a CSV file. An empty cell is a missing sample."""
    text = read_text(path, limit_bytes=MAX_CSV_BYTES)
    delimiter = find_delimiter(text, path)
    rows = split_rows(text, delimiter, path)
    header = _lead_row(rows)
    if header is None:
        raise DataError(path, "has no header row of lead names, such as I,II,V1")
    named = [_name_and_unit(cell) for cell in header]
    wanted = [place for place, (name, _) in enumerate(named) if is_ecg(name)]
    check_size(path, len(wanted), rate_hz, text.count("\n"))
    others = [name for name, _ in named if name and not is_ecg(name)]
    if ignored := [n for n in others if not _TIME.fullmatch(n) and not n.lower().startswith("sam")]:
        notes.append(f"left out the columns that are not ECG leads: {', '.join(ignored)}")
    values = _read_values(rows, len(header), wanted, path)
    return [Column(*named[place], row) for place, row in zip(wanted, values, strict=True)]
