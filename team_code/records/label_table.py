"""Labels kept in a spreadsheet: `--labels TABLE.csv`."""

import math
import re
from pathlib import Path

from team_code.errors import DataError
from team_code.files.tables import Row, read_table
from team_code.records.labels import (
    CPSC_CODES,
    TYPED_CODES,
    parse_age,
    parse_codes,
    parse_sex,
    parse_truth,
)

RECORD_ALIASES = dict.fromkeys(
    ("recording", "record_name", "record_id", "name", "file", "filename", "file_name", "exam_id"),
    "record",
)
_ALIASES = {
    **RECORD_ALIASES,
    **dict.fromkeys(("label", "labels", "code", "codes", "diagnosis", "diagnoses", "snomed"), "dx"),
    "chagas_label": "chagas",
    "gender": "sex",
}
_CPSC_COLUMNS = ("first_label", "second_label", "third_label")  # its REFERENCE.csv: 1 to 9
_CPSC_BY_NUMBER = {str(number): code for number, code in enumerate(CPSC_CODES.values(), 1)}
# What a spreadsheet makes of a code that it takes for a number: 1.64889E+08 or 164,889,003.
_MANGLED = re.compile(r"\d[.,]\d+e\+?\d+|^\d{1,3}([,. \xa0]\d{3}){2,}$", re.IGNORECASE)


def typed_codes(row: Row, column: str, notes: list[str]) -> tuple[str, ...] | None:
    """The diagnoses in a cell; None if it is empty."""
    if _MANGLED.search(row[column]):
        raise row.error(
            f"a spreadsheet has turned the code {row[column]!r} into a number; "
            "format the column as text"
        )
    return parse_codes(row[column], notes) if row[column] else None


def typed_truth(row: Row, column: str) -> bool | None:
    """The yes or no in a cell; None if it is empty."""
    notes: list[str] = []
    truth = parse_truth(row[column], notes)
    if notes:
        raise row.error(f"{column}: {notes[0]}")
    return truth


def _class_columns(row: Row) -> list[str]:
    return [name for name in row if name in TYPED_CODES or re.fullmatch(r"\d{6,}(\|\d+)*", name)]


def _codes(row: Row, notes: list[str]) -> tuple[str, ...] | None:
    if "dx" in row:
        return typed_codes(row, "dx", notes)
    if numbers := [row[name].removesuffix(".0") for name in _CPSC_COLUMNS if row.get(name)]:
        if unknown := set(numbers) - _CPSC_BY_NUMBER.keys():
            raise row.error(f"CPSC's labels run from 1 to 9, not {min(unknown)!r}")
        return tuple(_CPSC_BY_NUMBER[number] for number in numbers)
    columns = _class_columns(row)
    ticked = [name for name in columns if row[name].lower() == "x" or typed_truth(row, name)]
    return parse_codes(",".join(ticked), notes) if columns else None


def stated_fields(rows: list[Row]) -> dict[str, object]:
    """What the rows about one record say, by the names of `Record`'s fields."""
    fields: dict[str, object] = {}
    notes: list[str] = []
    codes: list[str] = []
    for row in rows:
        if (diagnoses := _codes(row, notes)) is not None:
            codes += diagnoses
            fields["codes"] = tuple(dict.fromkeys(codes))
        age_years = parse_age(row["age"], notes)
        stated = {
            "chagas": typed_truth(row, "chagas") if "chagas" in row else None,
            "source": row["source"] or None,
            "age_years": None if math.isnan(age_years) else age_years,
            "sex": parse_sex(row["sex"], notes),
        }
        for field, value in stated.items():
            if value is not None and fields.setdefault(field, value) != value:
                raise row.error(f"{field} of {row['record']} differs from an earlier row's")
    if notes:
        fields["notes"] = tuple(f"{rows[0].path.name}: {note}" for note in notes)
    return fields


def read_label_rows(path: Path) -> list[Row]:
    """The table's rows, once it is clear that it holds labels."""
    rows = read_table(path, ["record"], ["source", "age", "sex"], aliases=_ALIASES)
    if not rows:
        raise DataError(path, "has no rows below its header")
    if not (rows[0].keys() & {"dx", "chagas", _CPSC_COLUMNS[0]} or _class_columns(rows[0])):
        raise DataError(path, "needs a column dx, a column chagas, or a column for each class")
    return rows
