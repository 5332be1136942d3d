"""Diagnoses, age, sex and source, from the words that headers and tables use for them.

Each parser adds to `notes` what it could not understand.
"""

import math
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol

from team_code.files.tables import NOT_GIVEN
from team_code.records.snomed import CODES, SCORED

Sex = Literal["female", "male"]

# CPSC 2018's nine labels in its own order, as the Challenge's organisers coded them.
CPSC_CODES = {
    **{"normal": CODES["NSR"], "af": CODES["AF"], "i-avb": CODES["IAVB"], "lbbb": CODES["LBBB"]},
    **{"rbbb": CODES["RBBB"], "pac": CODES["PAC"], "pvc": CODES["VEB"]},
    **{"std": CODES["STD"], "ste": CODES["STE"]},
}
# What a person types: CPSC's words and the Challenge's abbreviations. Here PVC is the scored class.
TYPED_CODES = CPSC_CODES | {name.lower(): CODES[name] for name in SCORED}
HEADER_CODES = TYPED_CODES | CPSC_CODES

OLDEST_YEARS = 125
HIDDEN_OLD_AGE, OVER_89_YEARS = 300, 90.0  # PTB-XL writes 300 for anyone over 89

# The Challenge's names: a prefix and so many digits, and the last number of each source.
_NAMED_SOURCES = {
    ("A", 4): ((6877, "CPSC"),),
    ("Q", 4): ((3581, "CPSC-Extra"),),
    ("E", 5): ((10344, "Georgia"),),
    ("HR", 5): ((99999, "PTB-XL"),),
    ("JS", 5): ((10646, "Chapman"), (99999, "Ningbo")),
    ("I", 4): ((75, "INCART"),),
    ("S", 4): ((549, "PTB"),),
}
_SEXES: dict[str, Sex] = {
    **dict.fromkeys(("f", "female", "w", "woman"), "female"),
    **dict.fromkeys(("m", "male", "man"), "male"),
}
_TRUTHS = {
    **dict.fromkeys(("true", "t", "1", "1.0", "1,0", "yes", "y", "positive"), True),
    **dict.fromkeys(("false", "f", "0", "0.0", "0,0", "no", "n", "negative"), False),
}
_AGE = re.compile(r"(>?)\s*(-?\d{1,4}(?:[.,]\d+)?)\s*(?:\+|y|yrs?|years?(?: old)?)?", re.ASCII)
_BETWEEN_DIAGNOSES = re.compile(r"[,;|\n]")
_WORD = re.compile(r"[^\s'\"\[\]]+")
_PREFIXED = re.compile(r"([A-Z]+)(\d+)", re.ASCII)
_CODE = re.compile(r"(\d+)(?:\.0+)?", re.ASCII)


class Labels(NamedTuple):
    """What a record is said to show (None where nothing is said), and who says so."""

    codes: tuple[str, ...] | None
    chagas: bool | None
    source: str


class Labelled(Protocol):
    """Whatever carries a record's labels."""

    @property
    def codes(self) -> tuple[str, ...] | None: ...
    @property
    def chagas(self) -> bool | None: ...


def parse_codes(
    text: str, notes: list[str], names: Mapping[str, str] = TYPED_CODES
) -> tuple[str, ...] | None:
    """Each diagnosis once, as a SNOMED CT code; None for `Unknown`. Other words stay as written.

    >>> parse_codes("AF; 59118001,,164889003,", [])
    ('164889003', '59118001')
    """
    if text.strip() and text.strip().lower() in NOT_GIVEN:
        return None
    codes = []
    for item in _BETWEEN_DIAGNOSES.split(text):
        words = _WORD.findall(item)
        known = [_code_of(word, names) for word in words]
        if all(known):
            codes += known
        else:
            codes.append(" ".join(words))
            notes.append(unknown_diagnosis(codes[-1]))
    return tuple(dict.fromkeys(codes))


def unknown_diagnosis(words: str) -> str:
    return f"the diagnosis {words!r} is no SNOMED CT code or known abbreviation"


def _code_of(word: str, names: Mapping[str, str]) -> str:
    number = _CODE.fullmatch(word)
    return number[1] if number else names.get(word.lower(), "")


def parse_age(text: str, notes: list[str]) -> float:
    """Age in years; NaN where it is unknown."""
    text = text.strip().lower()
    if text in NOT_GIVEN:
        return math.nan
    if match := _AGE.fullmatch(text):
        years = float(match[2].replace(",", ".")) + bool(match[1])
        if years == HIDDEN_OLD_AGE:
            return OVER_89_YEARS
        if years <= OLDEST_YEARS:
            return years if years >= 0 else math.nan
    notes.append(f"the age {text!r} is not understood, and counts as unknown")
    return math.nan


def parse_sex(text: str, notes: list[str]) -> Sex | None:
    text = text.strip().lower()
    if text not in _SEXES and text not in NOT_GIVEN | {"u", "o", "other"}:
        notes.append(f"the sex {text!r} is not understood, and counts as unknown")
    return _SEXES.get(text)


def parse_truth(text: str, notes: list[str]) -> bool | None:
    """A yes-or-no label, such as Chagas disease."""
    text = text.strip().lower()
    if text not in _TRUTHS and text not in NOT_GIVEN:
        notes.append(f"the label {text!r} is neither True nor False")
    return _TRUTHS.get(text)


def source_by_prefix(name: str) -> str:
    """The database that a Challenge record's name points to, or an empty string.

    >>> [source_by_prefix(name) for name in ("JS10646", "JS10647", "S0001", "S001")]
    ['Chapman', 'Ningbo', 'PTB', '']
    """
    if not (match := _PREFIXED.fullmatch(name)):
        return ""
    sources = _NAMED_SOURCES.get((match[1], len(match[2])), ())
    return next((source for last, source in sources if int(match[2]) <= last), "")
