"""What a WFDB header says about the patient. Its lines about the signal are left to `layout`."""

import re
from functools import lru_cache
from pathlib import Path

from team_code.errors import DataError
from team_code.files.text import plain_text, read_text
from team_code.records import labels
from team_code.records.header import Header
from team_code.records.limits import MAX_HEADER_BYTES

_FIELDS = {
    "age": "age",
    "sex": "sex",
    "gender": "sex",
    "dx": "dx",
    "chagas": "chagas",
    "chagaslabel": "chagas",
    "source": "source",
}
_TAGGED = re.compile(r"<(\w+)>\s*:?([^<]*)")  # LUDB and INCART: "<age>: 51 <sex>: F"
_WITHOUT_COLON = re.compile(r"(age|sex|dx)(?:\s*=|\s+(?=[^\s:]+$))(.*)", re.IGNORECASE)
_MIT_BIH = re.compile(r"(-?\d+|\?) ([MF])(?: .*)?")  # "75 F 1011 654 x1"


@lru_cache(maxsize=256)  # the records of one database share most of their comments
def _stated(comment: str) -> tuple[tuple[str, str], ...]:
    """The known fields that a comment gives, with their values."""
    tagged = _TAGGED.findall(comment) if comment.startswith("<") else []
    loose = _WITHOUT_COLON.fullmatch(comment)
    return tuple(
        (field, value.strip())
        for key, value in tagged or [loose.groups() if loose else comment.partition(":")[::2]]
        if (field := _FIELDS.get("".join(key.lower().replace("_", "").split())))
    )


def _comment_fields(comments: list[str]) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    if comments and (match := _MIT_BIH.fullmatch(comments[0])):
        fields = {"age": [match[1]], "sex": [match[2]]}
    for comment in comments:
        for field, value in _stated(comment):
            fields.setdefault(field, []).append(value)
    return fields


def parse_header(text: str, path: Path) -> Header:
    """Sort a header's lines, and read its comments. `path` names it in messages."""
    if len(text) > MAX_HEADER_BYTES:
        raise DataError(path, f"has {len(text):,} characters; the limit is {MAX_HEADER_BYTES:,}")
    text = plain_text(text).replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    layout = tuple([line for line in lines if line[0] != "#"])
    if not layout or "\0" in layout[0]:
        raise DataError(path, "is not a WFDB header: it has no record line")
    fields = _comment_fields([line.lstrip("# \t") for line in lines if line[0] == "#"])
    notes: list[str] = []
    diagnoses = fields.pop("dx", None)
    codes = None
    if diagnoses is not None:
        codes = labels.parse_codes(",".join(diagnoses), notes, labels.HEADER_CODES)
    for field, values in fields.items():
        if len(values) > 1 and len({value.lower() for value in values}) > 1:
            notes.append(f"gives {field} as both {values[0]!r} and {values[-1]!r}; using the last")
    last = {field: values[-1] for field, values in fields.items()}
    return Header(
        path,
        layout,
        age_years=labels.parse_age(last.get("age", ""), notes),
        sex=labels.parse_sex(last.get("sex", ""), notes),
        codes=codes,
        chagas=labels.parse_truth(last.get("chagas", ""), notes),
        stated_source=last.get("source") or labels.source_by_prefix(path.stem),
        notes=tuple(notes),
    )


def read_header(path: Path) -> Header:
    """Read a `.hea` file, without touching its signal."""
    return parse_header(read_text(path, limit_bytes=MAX_HEADER_BYTES), path)
