"""File names, which change in case and spelling as they are copied between systems."""

import os
import unicodedata
from pathlib import Path


def folded(name: str) -> str:
    """A file name without the differences that copying between systems brings."""
    return unicodedata.normalize("NFC", name).casefold()


def find_file(folder: Path, name: str) -> Path | None:
    """The file of that name, or else the only one whose name differs just in letter case."""
    return in_any_case(folder / name)


def in_any_case(exact: Path) -> Path | None:
    """That file, or else the one whose suffix is in the other letter case."""
    if os.path.isfile(exact):  # noqa: PTH113 (Path.is_file raises on an impossible name)
        return exact
    for suffix in (exact.suffix.upper(), exact.suffix.lower()):
        if os.path.isfile(recased := exact.parent / (exact.stem + suffix)):  # noqa: PTH113
            return recased
    return None


def record_stem(name: str) -> str:
    """A file's name without its extension. Digits are none: DICOM files are often named by UID.

    >>> record_stem("a.1.xml"), record_stem("1.2.840.7"), record_stem("IM0001")
    ('a.1', '1.2.840.7', 'IM0001')
    """
    stem, _, extension = name.rpartition(".")
    return stem if stem and not extension.isdigit() else name
