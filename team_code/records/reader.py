"""Read one ECG, from whichever kind of file holds it."""

import os
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from team_code.errors import DataError
from team_code.records.assembly import assemble, check_unit
from team_code.records.file_names import find_file, in_any_case
from team_code.records.formats.table import (
    FORMATS,
    by_content,
    format_of,
    is_always_main,
    main_suffixes,
)
from team_code.records.formats.wfdb.signals import from_text
from team_code.records.record import Record


def read_record(
    path: str | os.PathLike[str], *, rate_hz: float | None = None, unit: str | None = None
) -> Record:
    """Read an ECG from a file, in any format that docs/reference/formats.md lists.

    Args:
        path: Any of the record's files, or their name without an extension.
        rate_hz: The sampling rate of a file that does not state it.
        unit: The unit of a file that does not state it: V, mV or uV.

    Returns:
        The record, in millivolts. Its `notes` say what was odd about the files.

    Raises:
        DataError: The record cannot be read, or could be read in more than one way.

    >>> record = read_record("data/A0001")  # doctest: +SKIP
    >>> record = read_record("ward.csv", rate_hz=500, unit="uV")  # doctest: +SKIP
    """
    check_unit(unit)
    path = main_file(path if isinstance(path, Path) else Path(path))
    try:
        return assemble(format_of(path).read(path, rate_hz, unit))
    except MemoryError as error:
        raise DataError(path, "is too large for this machine's memory") from error


def main_file(path: Path) -> Path:
    """The file that a record is read from: its header if it has one."""
    if is_always_main(path.suffix):
        return in_any_case(path) or path
    exists = os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on an impossible name)
    suffixes = main_suffixes()
    known = path.suffix.lower() in suffixes
    if exists and not known and not find_file(path.parent, f"{path.stem}.hea") and by_content(path):
        return path
    headers = [suffix for each in FORMATS if each.parts for suffix in each.suffixes]
    stems = [path.name, path.stem] if exists or known else [path.name]
    names = [stem + suffix for stem in stems for suffix in headers]
    for name in names + ([path.name] if known else [path.name + suffix for suffix in suffixes]):
        if found := find_file(path.parent, name):
            return found
    if exists:
        others = ", ".join(suffix for suffix in suffixes if suffix not in headers)
        raise DataError(path, f"has no header {path.stem}{headers[0]}, and is none of {others}")
    is_folder = os.path.isdir(path)  # noqa: PTH112
    raise DataError(path, "is a folder, not a record" if is_folder else "no such record")


def record_from_challenge(header_text: str, raw_integers: ArrayLike) -> Record:
    """The record in the organisers' 2021 call: a header's text, and leads × samples as stored."""
    stored = from_text(header_text, raw_integers)
    return replace(assemble(stored), source=stored.header.stated_source)
