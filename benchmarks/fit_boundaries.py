"""Fit the weights of waves/boundaries.py on LUDB's tuning records, and write their module."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from marked_records import TOLERANCE_S, is_for_tuning, ludb_marks, match, record_paths
from scipy.optimize import minimize
from scipy.special import softmax

from team_code.arrays import Floats
from team_code.records.reader import read_record
from team_code.waves import boundary_weights
from team_code.waves.analyse import analyse
from team_code.waves.analysis import MARKS, RATE_HZ
from team_code.waves.boundaries import CUES, STEPS, boundary_candidates

RIDGE = {"t_offset": 0.05}  # the cardiologists agree least on this mark
USUAL_RIDGE = 0.01
HUBER_STEPS = 3


class Example(NamedTuple):
    """One lead of one template, and where its beats were marked, in steps from the global mark."""

    cues: Floats
    target: float
    beats: int


def examples() -> dict[int, list[Example]]:
    found = defaultdict(list)
    for path in filter(is_for_tuning, record_paths("ludb")):
        record = read_record(path)
        analysis, truth = analyse(record), ludb_marks(path, record)
        for template in analysis.templates:
            for mark, _, step, cues in boundary_candidates(template):
                ours = analysis.beat_marks[template.members, mark]
                ours = ours[np.isfinite(ours)]
                for lead, own_cues in zip(np.flatnonzero(analysis.usable), cues, strict=True):
                    theirs = truth[lead][0][mark] * RATE_HZ / record.rate_hz
                    i, j = match(theirs, ours, TOLERANCE_S * RATE_HZ)
                    if len(i):
                        target = np.mean(theirs[i] - ours[j]) / step
                        found[mark].append(Example(own_cues, target, len(i)))
    return found


def fit(rows: list[Example], ridge: float) -> Floats:
    """Minimise the smoothed Huber loss of the softmax mean, plus a ridge penalty."""
    cues, targets, beats = (np.array(column, float) for column in zip(*rows, strict=True))
    shares = beats / beats.sum()

    def loss(weights: Floats) -> tuple[float, Floats]:
        chances = softmax(weights @ cues, axis=1)
        means = chances @ STEPS
        root = np.sqrt(1 + ((means - targets) / HUBER_STEPS) ** 2)
        pull = (shares * (means - targets) / root)[:, None] * chances * (STEPS - means[:, None])
        value = HUBER_STEPS**2 * shares @ root + ridge * weights @ weights / 2
        return value, np.einsum("nk,nck->c", pull, cues) + ridge * weights

    return minimize(loss, np.zeros(len(CUES)), jac=True, method="L-BFGS-B").x


def main() -> None:
    rows = dict(sorted(examples().items()))
    names = tuple(MARKS[mark] for mark in rows)
    weights = [fit(rows[MARKS.index(name)], RIDGE.get(name, USUAL_RIDGE)) for name in names]
    lines = [
        '"""Written by benchmarks/fit_boundaries.py, from the odd-numbered records of LUDB."""',
        "",
        f"BOUNDARIES = {names}".replace("'", '"'),
        "WEIGHTS = (",
        *(
            f"    ({', '.join(f'{weight:.2f}' for weight in row)}),  # {cue}"
            for cue, row in zip(CUES, np.transpose(weights), strict=True)
        ),
        ")",
    ]
    Path(boundary_weights.__file__).write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(f"Wrote {len(names) * len(CUES)} weights to {boundary_weights.__file__}")


if __name__ == "__main__":
    main()
