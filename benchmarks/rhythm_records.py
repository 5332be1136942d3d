"""The diagnosis sets' records by their labelled rhythm, in a tuning and a held-out part.

PTB-XL's fold 6, and the even-numbered records of Chapman and CPSC, are held out.
"""

from collections.abc import Iterator
from pathlib import Path

from diagnosis_sets import FOLDERS, read_rows

from team_code.records.snomed import CODES

RHYTHMS = {  # the first that a record has is its rhythm
    "flutter": {CODES["AFL"]},
    "fibrillation": {CODES["AF"]},
    "sinus tachycardia": {CODES["STach"]},
    "other sinus": {CODES["NSR"], CODES["SB"], CODES["SA"]},
}
LONG_PR = {CODES["IAVB"], CODES["LPR"]}


def headers(*, held_out: bool) -> Iterator[Path]:
    for folder in FOLDERS:
        rows = read_rows(folder / "patients.csv") if folder.name.startswith("ptbxl") else []
        folds = {row["record"]: row["fold"] for row in rows}
        for path in sorted(folder.glob("*.hea")):
            if (folds[path.stem] == "6" if folds else int(path.stem[-1]) % 2 == 0) == held_out:
                yield path


def codes_of(header: Path) -> set[str]:
    return set(header.read_text(encoding="utf-8").split("Dx:")[1].split()[0].split(","))


def rhythm_of(header: Path) -> str | None:
    codes = codes_of(header)
    return next((name for name, wanted in RHYTHMS.items() if codes & wanted), None)
