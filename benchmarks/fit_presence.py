"""Fit the weights of waves/p_presence.py on the tuning records, and write their module."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from rhythm_records import LONG_PR, codes_of, headers, rhythm_of
from sklearn.linear_model import LogisticRegression

from team_code.features.extract import analyse_record
from team_code.records.reader import read_record
from team_code.records.record import Record
from team_code.records.snomed import CODES
from team_code.waves import p_presence, presence_weights, templates

SINGLE_LEADS = ("II", "I", "V1", "II", "V5")
THINNING = 4  # one in so many ordinary sinus rhythms is used, and counts for them all
PREMATURE = {CODES["PAC"], CODES["SVPB"]}  # these, and blocks, are not thinned
CHILD_SPEED = 1.7  # an adult's record played so much faster stands in for a child's
FALSE_WAVE_COST = 11.0  # against a true P wave dropped
# A block's P wave is the likeliest to be refused, and its PR is the one that matters.
LONG_PR_WEIGHT = 6.0
FEWER_LEADS_WEIGHT = 0.3


def cues_of(record: Record) -> dict[str, float] | None:
    """The cues of the largest template with a candidate for a P wave, if that keeps step."""
    found = []

    def note(beats, wave) -> bool:
        found.append((len(wave.members), p_presence.presence_cues(beats, wave)))
        return True

    with patch.object(templates, "is_conducted", note):
        analyse_record(record)
    return max(found, key=lambda pair: pair[0])[1] if found else None


def views(record: Record, rhythm: str, turn: int) -> Iterator[tuple[str, Record]]:
    yield "all", record
    yield "one", record.select([SINGLE_LEADS[turn % len(SINGLE_LEADS)]])
    if rhythm == "other sinus" and turn % 4 == 0:
        yield "child", replace(record, rate_hz=CHILD_SPEED * record.rate_hz)
    else:
        yield "two", record.select(["I", "II"])


def examples() -> pd.DataFrame:
    rows = []
    for index, path in enumerate(headers(held_out=False)):
        codes = codes_of(path)
        long_pr = bool(codes & LONG_PR)
        rhythm = rhythm_of(path) or ("other sinus" if long_pr else None)
        stride = THINNING if rhythm == "other sinus" and not codes & (LONG_PR | PREMATURE) else 1
        if rhythm is None or index % stride:
            continue
        for view, record in views(read_record(path), rhythm, index // stride):
            if cues := cues_of(record):
                weight = stride * (LONG_PR_WEIGHT if long_pr else 1)
                about = {"record": path.stem, "rhythm": rhythm, "view": view, "weight": weight}
                rows.append(about | cues)
    return pd.DataFrame(rows).set_index(["record", "rhythm", "view", "weight"])


def fit(table: pd.DataFrame) -> LogisticRegression:
    about = table.index.to_frame()
    sinus = about.rhythm.str.contains("sinus")
    weights = about.weight.where(sinus, FALSE_WAVE_COST).where(about.view != "child", 1)
    weights = weights * about.view.map(lambda view: 1 if view == "all" else FEWER_LEADS_WEIGHT)
    return LogisticRegression(C=1, solver="newton-cholesky").fit(
        table, sinus, sample_weight=weights
    )


def write(model: LogisticRegression) -> None:
    pairs = zip(model.feature_names_in_, model.coef_[0], strict=True)
    lines = [
        '"""Written by benchmarks/fit_presence.py, from the tuning part of the diagnosis sets."""',
        "",
        f"INTERCEPT = {model.intercept_[0]:.2f}",
        "WEIGHTS = {",
        *(f'    "{cue}": {weight:.2f},' for cue, weight in pairs),
        "}",
    ]
    Path(presence_weights.__file__).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(fit(examples()))
