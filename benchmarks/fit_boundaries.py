"""Fit the boundaries' linear weights or their trees on LUDB's tuning records, and write them.

The trees correct the linear scores, so fit the weights first.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import lightgbm
import numpy as np
from marked_records import TOLERANCE_S, is_for_tuning, ludb_marks, record_paths
from reference_intervals import at_rate
from scipy.optimize import minimize
from scipy.special import softmax

from team_code.arrays import Floats, Ints
from team_code.records.reader import read_record
from team_code.records.record import Record
from team_code.waves import boundary_trees, boundary_weights
from team_code.waves.analyse import analyse
from team_code.waves.analysis import MARKS, RATE_HZ, Template
from team_code.waves.boundaries import PEAKS, has_wave
from team_code.waves.boundary_trees import DEPTH, LINEAR_FRACTION, Trees, cue_table
from team_code.waves.consensus import agreement_on
from team_code.waves.cues import CUES, POSITIONS, STEPS
from team_code.waves.single_beats import boundaries_of, wave_in_beats

# The cardiologists agree least on the T offset. LUDB has few fast rhythms, in which looser weights
# take the T wave's tail for the start of the P wave.
RIDGE = {"t_offset": 0.03, "p_onset": 0.05}
USUAL_RIDGE = 0.01
HUBER_STEPS = 3
JITTER_S = {
    "p_onset": 0.016,
    "p_offset": 0.012,
    "qrs_onset": 0.006,
    "qrs_offset": 0.008,
    "t_offset": 0.016,
}
NOISE_MV, GAIN = (0.01, 0.05), (0.6, 1.6)
TREES = 100
BLUR_STEPS = 0.8  # the SD with which a cardiologist's mark is spread over the positions
BOOSTING = {
    "max_depth": DEPTH,
    "learning_rate": 0.33,
    "min_sum_hessian_in_leaf": 30,
    "feature_fraction": 0.3,
    "extra_trees": True,
    "max_bin": 31,
    "use_missing": False,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}
# Of the linear model's cues the trees get only these. The rest add nothing to its score.
SHARED_CUES = (
    "steepness at -2",
    "slope towards the baseline at -4",
    "fraction of the wave's slope passed",
    "signed height",
    "slope towards the baseline at -4, mean of the leads",
    "height, mean of the leads",
    *(f"steepness of all leads at {lag}" for lag in (-2, 0, 2)),
    "distance, unsigned",
    "distance beyond the global mark",
)


class Examples(NamedTuple):
    """One boundary's examples, each of one lead of one beat.

    Attributes:
        cues: Examples × `names` × positions.
        targets: Where it was marked, in steps from the global mark.
    """

    names: list[str]
    cues: Floats
    targets: Floats
    records: Ints

    def of(self, names: list[str] | tuple[str, ...]) -> Floats:
        return self.cues[:, [self.names.index(name) for name in names]]


def starting_points(template: Template, random: np.random.Generator) -> list[Template]:
    """The template, and the same with the first estimate's boundaries and with wrong ones.

    The weights must serve for a search from either estimate, and mend one that is far out.
    """
    first, wrong = template.marks.copy(), template.marks.copy()
    for name, jitter_s in JITTER_S.items():
        mark, side = MARKS.index(name), -1 if name.endswith("onset") else 1
        leads = agreement_on(template.agreement, mark)
        first[mark] = leads.centre - leads.shift
        error = jitter_s * RATE_HZ * np.clip(random.standard_t(4), -3, 3)
        wrong[mark] += side * max(error, 2 - abs(wrong[mark] - wrong[mark - side]))
    return [template, replace(template, marks=first), replace(template, marks=wrong)]


def template_examples(
    template: Template, signal_mv: Floats, beat_marks: Floats, truth: list[list[Floats]]
) -> Iterator[tuple[int, list[str], Floats, Floats]]:
    """Each boundary, with the names and values of its cues, and its targets."""
    for peak in PEAKS:
        marks = beat_marks[~np.isnan(beat_marks[:, peak])]
        if not has_wave(template.marks, peak) or not len(marks):
            continue
        beats = wave_in_beats(template, peak, signal_mv, marks[:, peak])
        for mark, _, step, cues in boundaries_of(beats):
            offsets = [lead[mark] - own for own in marks[:, mark] for lead in truth]
            nearest = np.array([min(offset, key=abs, default=np.nan) for offset in offsets])
            near = np.abs(nearest) <= TOLERANCE_S * RATE_HZ
            table = cue_table(cues, list(cues)).transpose(2, 0, 1)
            yield mark, list(cues), table[near], nearest[near] / step


def record_examples(
    record: Record, by_lead: dict[str, list[Floats]], random: np.random.Generator | None
) -> Iterator[tuple[int, list[str], Floats, Floats]]:
    """With `random`, the beats take turns at the `starting_points`."""
    analysis = analyse(record)
    rows = np.flatnonzero(analysis.usable)
    truth = [by_lead[record.leads[row]] for row in rows]
    for agreed in analysis.templates:
        for index, beat in enumerate(agreed.members):
            template = starting_points(agreed, random)[index % 3] if random else agreed
            own = analysis.beat_marks[beat] + template.marks - agreed.marks
            yield from template_examples(template, analysis.signal_mv[rows], own[None], truth)


def lead_sets(record: Record, turn: int) -> Iterator[Record]:
    """The twelve leads together, a limb and a chest lead, and single leads."""
    for rows in (range(12), [(turn + 3) % 6, 6 + turn // 2 % 6], [turn % 6], [turn % 6 + 6]):
        yield record.select([record.leads[row] for row in rows])


def with_altered(record: Record, turn: int) -> Iterator[Record]:
    """The `lead_sets`, and some leads with another gain and noise, or upside down and at 100 Hz."""
    yield from lead_sets(record, turn)
    random = np.random.default_rng(turn)
    for count in (6, 2):
        part = record.select(random.choice(record.leads, count, replace=False).tolist())
        noise_mv = random.normal(0, random.uniform(*NOISE_MV), part.signal_mv.shape)
        yield part.with_signal(
            (random.uniform(*GAIN) * part.signal_mv + noise_mv).astype(np.float32)
        )
    part = at_rate(record.select(random.choice(record.leads, 3, replace=False).tolist()), 100)
    yield part.with_signal(-part.signal_mv) if turn % 2 else part


def examples(
    views: Callable[[Record, int], Iterator[Record]], random: np.random.Generator | None = None
) -> dict[int, Examples]:
    parts = defaultdict(list)
    for turn, path in enumerate(filter(is_for_tuning, record_paths("ludb"))):
        record = read_record(path)
        truth = {
            lead: [samples * RATE_HZ / record.rate_hz for samples in marks]
            for lead, (marks, _) in zip(record.leads, ludb_marks(path, record), strict=True)
        }
        for view in views(record, turn):
            for mark, *part in record_examples(view, truth, random):
                parts[mark].append((*part, np.full(len(part[-1]), int(path.name))))
    found = {}
    for mark in sorted(parts):
        names, *columns = zip(*parts[mark], strict=True)
        found[mark] = Examples(names[0], *map(np.concatenate, columns))
    return found


def fit_weights(rows: Examples, ridge: float) -> Floats:
    """Minimise the smoothed Huber loss of the softmax mean, plus a ridge."""
    cues = rows.of(CUES).astype(float)

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = softmax(weights @ cues, axis=1)
        means = odds @ STEPS
        root = np.sqrt(1 + ((means - rows.targets) / HUBER_STEPS) ** 2)
        pull = ((means - rows.targets) / root)[:, None] * odds * (STEPS - means[:, None])
        value = HUBER_STEPS**2 * root.mean() + ridge * weights @ weights / 2
        return value, (cues @ pull[:, :, None]).mean(axis=0)[:, 0] + ridge * weights

    return minimize(loss, np.zeros(len(CUES)), jac=True, method="L-BFGS-B", tol=1e-7).x


def write_weights() -> None:
    found = examples(lead_sets, np.random.default_rng(0))
    rows = {MARKS[mark]: own for mark, own in found.items()}
    weights = [fit_weights(own, RIDGE.get(name, USUAL_RIDGE)) for name, own in rows.items()]
    lines = [
        '"""Written by benchmarks/fit_boundaries.py, from the odd-numbered records of LUDB."""',
        "",
        f"BOUNDARIES = {tuple(rows)}".replace("'", '"'),
        "WEIGHTS = {",
        *(
            f'    "{cue}": ({", ".join(f"{weight:z.2f}" for weight in row)}),'
            for cue, row in zip(CUES, np.transpose(weights), strict=True)
        ),
        "}",
    ]
    Path(boundary_weights.__file__).write_text("\n".join(lines) + "\n", encoding="utf-8")


def complete_trees(booster: lightgbm.Booster, names: list[str]) -> Trees:
    """LightGBM's trees, with each early leaf repeated down to the full depth."""
    roots, inner = booster.dump_model()["tree_info"], 2**DEPTH - 1
    levels = []
    for root in roots:
        nodes = [root["tree_structure"]]
        for index in range(inner):
            nodes += [
                nodes[index].get(side, nodes[index]) for side in ("left_child", "right_child")
            ]
        levels.append(nodes)

    def column(key: str, part: slice, kind: type) -> np.ndarray:
        return np.array([[node.get(key, 0) for node in nodes[part]] for nodes in levels], kind)

    return Trees(
        cues=names,
        splits=column("split_feature", slice(inner), np.int64),
        thresholds=column("threshold", slice(inner), np.float32),
        leaves=column("leaf_value", slice(inner, None), np.float32),
    )


def fit_trees(rows: Examples) -> Trees:
    """Maximise the likelihood of the marked position, under the softmax of the scores."""
    names = [name for name in rows.names if name in SHARED_CUES or name not in CUES]
    apart = STEPS - np.clip(rows.targets, STEPS[0], STEPS[-1])[:, None]
    wanted = softmax(-((apart / BLUR_STEPS) ** 2) / 2, axis=1).astype(np.float32)

    def objective(scores: Floats, _: lightgbm.Dataset) -> tuple[Floats, Floats]:
        odds = softmax(scores.reshape(-1, POSITIONS).astype(np.float32), axis=1)
        return (odds - wanted).ravel(), (odds * (1 - odds)).ravel()

    table = rows.of(names).swapaxes(1, 2).reshape(-1, len(names))
    start = LINEAR_FRACTION * rows.of(["linear score"]).ravel()
    data = lightgbm.Dataset(table, wanted.ravel(), init_score=start)
    return complete_trees(lightgbm.train(BOOSTING | {"objective": objective}, data, TREES), names)


def write_trees() -> None:
    arrays = {
        f"{MARKS[mark]}.{field}": values
        for mark, rows in examples(with_altered).items()
        for field, values in fit_trees(rows)._asdict().items()
    }
    np.savez_compressed(boundary_trees.PATH, **arrays)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["weights", "trees"])
    {"weights": write_weights, "trees": write_trees}[parser.parse_args().what]()
