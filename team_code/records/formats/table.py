"""The file formats that are read. A new one takes its own module and one line in `FORMATS`."""

import os
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from team_code.errors import DataError
from team_code.files.text import read_start
from team_code.records.assembly import Stored
from team_code.records.formats import csv_signal, matlab
from team_code.records.formats.wfdb import signals as wfdb
from team_code.records.formats.wfdb.header_text import read_header
from team_code.records.header import Header, bare_header


class Format(NamedTuple):
    """A kind of file that holds a record.

    Attributes:
        suffixes: Of the file that a record is read from, in lower case.
        read: Takes that file, and the rate and unit that the user gave, if any.
        recognise: Whether a file is an ECG in this format, from its start; for a suffix that
            other files have too. A `DataError` becomes a warning that the file was left out.
        header: The header alone, if there is a quicker way to it than `read`.
        parts: The suffixes of a record's other files, which share its name or are in `named_parts`.
        signature: Whether a file's first bytes show it to be in this format, whatever its suffix.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, float | None, str | None], Stored]
    recognise: Callable[[Path], bool] | None = None
    header: Callable[[Path], Header] | None = None
    parts: tuple[str, ...] = ()
    named_parts: Callable[[Path], Iterable[str]] = lambda _: ()
    signature: Callable[[bytes], bool] | None = None


def _later(module: str, function: str) -> Callable[..., Any]:
    """A function of a machine's reader, which is imported only when it is first called."""

    def call(*arguments: object) -> Any:
        return getattr(import_module(f"{__package__}.devices.{module}"), function)(*arguments)

    return call


def _device(name: str, suffixes: tuple[str, ...], module: str) -> Format:
    return Format(name, suffixes, _later(module, "read"), signature=_later(module, "signature"))


# Of two files with one name, the earlier format's is the record. CSV stays last: outputs are CSV.
FORMATS = [
    Format("WFDB", (".hea",), wfdb.read, None, read_header, (".mat", ".dat"), wfdb.named_files),
    Format("MATLAB", (".mat",), matlab.read, header=bare_header),
    _device("GE MUSE XML", (".xml",), "muse"),
    _device("Philips XML", (".xml",), "philips"),
    _device("HL7 aECG", (".xml",), "aecg"),
    _device("Schiller XML", (".xml",), "schiller"),
    _device("DICOM", (".dcm", ".dicom"), "dicom")._replace(recognise=_later("dicom", "recognise")),
    _device("SCP-ECG", (".scp",), "scp"),
    _device("EDF", (".edf", ".bdf"), "edf"),
    Format("CSV", (".csv", ".tsv", ".txt"), csv_signal.read, csv_signal.recognise, bare_header),
]


def main_suffixes() -> list[str]:
    """The suffixes of the files that records are read from, in order of precedence."""
    return list(dict.fromkeys(suffix for each in FORMATS for suffix in each.suffixes))


def part_suffixes() -> set[str]:
    """The suffixes of the files that may belong to another file's record."""
    return {suffix for each in FORMATS for suffix in each.parts}


def formats_with(suffix: str) -> list[Format]:
    suffix = suffix.lower()
    return [each for each in FORMATS if suffix in each.suffixes]


def is_always_main(suffix: str) -> bool:
    """Whether records are read from files with this suffix, and none is part of another's."""
    return bool(formats_with(suffix)) and suffix.lower() not in part_suffixes()


def _needs_no_look(form: Format) -> bool:
    return not (form.recognise or form.signature)


def is_certain(suffix: str) -> bool:
    """Whether every file with this suffix is a record, so that none need be opened to tell."""
    return any(map(_needs_no_look, formats_with(suffix)))


def by_content(path: Path) -> Format | None:
    """The format whose signature the file has."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an impossible name)
        return None
    start = read_start(path)
    return next((each for each in FORMATS if each.signature and each.signature(start)), None)


def _in_none(path: Path, formats: list[Format]) -> DataError:
    names = ", ".join(each.name for each in formats)
    return DataError(path, f"is in none of these formats: {names}")


def _candidates(path: Path) -> list[Format]:
    """The format that a file's content shows, else those that its suffix allows."""
    formats = formats_with(path.suffix)
    if not any(map(_needs_no_look, formats)) and (found := by_content(path)):
        return [found]
    if len(formats) > 1 and all(each.signature for each in formats):
        exists = os.path.lexists(path)
        raise _in_none(path, formats) if exists else DataError(path, "no such record")
    return formats


def recognised(path: Path) -> Format | None:
    """The first format that the file's content and suffix fit."""
    fitting = (each for each in _candidates(path) if not each.recognise or each.recognise(path))
    return next(fitting, None)


def format_of(path: Path) -> Format:
    """The format to read a file in. If only one can be meant, that one says what is wrong."""
    formats = _candidates(path)
    if found := formats[0] if len(formats) == 1 else recognised(path):
        return found
    raise _in_none(path, formats or FORMATS)
