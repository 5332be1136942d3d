"""The 2025 task's model: a score of the findings typical of Chagas disease, blended with trees."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.challenge.task import Answer, Task
from team_code.challenge.tasks import TASKS
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import analyse_record, judge_record, measure_features
from team_code.learn.forest import Forest
from team_code.learn.logistic import sigmoid
from team_code.learn.predictor import within
from team_code.records.record import STANDARD_LEADS, Record
from team_code.workflows.common import store
from team_code.workflows.screening.borrowed import Borrowed
from team_code.workflows.screening.gain import at_usual_gain

KIND = "screening"
_BORROWED = "borrowed/"


class RiskFactor(NamedTuple):
    """A feature graded from 0 at `absent` to 1 at `present`, and what a grade of 1 adds."""

    feature: str
    absent: float
    present: float
    log_odds: float


class Inputs(NamedTuple):
    """Rows × named columns: the catalogue, and then the borrowed findings."""

    values: Floats
    names: tuple[str, ...]

    @classmethod
    def of(cls, table: Floats, borrowed: Borrowed | None) -> "Inputs":
        if borrowed is None:
            return cls(table, FEATURE_NAMES)
        return cls(
            np.hstack([table, borrowed.probabilities(table)]), FEATURE_NAMES + borrowed.names
        )

    def select(self, names: Iterable[str]) -> Floats:
        return self.values[:, [self.names.index(name) for name in names]]


def grades(inputs: Inputs, findings: tuple[RiskFactor, ...]) -> Floats:
    """Records × findings. NaN stays NaN."""
    values = inputs.select(finding.feature for finding in findings)
    absent, present = np.array([(finding.absent, finding.present) for finding in findings]).T
    return np.asarray(np.clip((values - absent) / (present - absent), 0, 1))


@dataclass(frozen=True, eq=False)
class RiskScore:
    """Log odds that add up over findings. One that is not measured takes its `usual` grade."""

    findings: tuple[RiskFactor, ...]
    usual: Floats
    intercept: float

    def margins(self, inputs: Inputs) -> Floats:
        excess = np.nan_to_num(grades(inputs, self.findings) - self.usual)
        return np.asarray(excess @ [finding.log_odds for finding in self.findings] + self.intercept)


class Screening(NamedTuple):
    label: bool
    probability: float
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ScreeningModel:
    """A fitted model. The score and the trees both assume even odds before the ECG is seen.

    Attributes:
        trees: Over `tree_features` and then the score. None where they could not be trusted.
        tree_share: Their weight in the blend.
        prior_log_odds: Of the prevalence in training.
        threshold: The probability above which the label is positive.
        usual_gain: Whether records are scaled by `at_usual_gain` before they are measured.
    """

    score: RiskScore
    trees: Forest | None
    tree_features: tuple[str, ...]
    tree_share: float
    prior_log_odds: float
    threshold: float
    borrowed: Borrowed | None = None
    usual_gain: bool = False

    task: ClassVar[Task] = TASKS["2025"]

    def probabilities(self, table: Floats) -> Floats:
        """One for each row of records × the catalogue."""
        inputs = Inputs.of(table, self.borrowed)
        margins = self.score.margins(inputs)
        if self.trees:
            shown = np.column_stack([inputs.select(self.tree_features), margins.astype(np.float32)])
            margins += self.tree_share * (self.trees.margins(shown)[:, 0] - margins)
        return sigmoid(margins + self.prior_log_odds)

    def screen(self, record: Record) -> Screening:
        """The record's label and probability, and what its owner should know about them."""
        record = at_usual_gain(record) if self.usual_gain else record
        features = measure_features(record, analysis := analyse_record(record))
        quality, table = judge_record(record, analysis), features.astype(np.float32)[None]
        notes = list(quality.notes)
        if absent := [lead for lead in STANDARD_LEADS if lead not in quality.usable_leads]:
            notes.append(f"lacks {', '.join(absent)}; the model was made for 12 leads")
        if len(analysis.beats):
            probability = float(self.probabilities(table)[0])
        else:  # the trees have hardly seen such a row
            notes.append("has no usable beats, so its output rests on age alone")
            inputs = Inputs.of(table, self.borrowed)
            inputs.values[:, len(FEATURE_NAMES) :] = np.nan
            probability = float(sigmoid(self.score.margins(inputs) + self.prior_log_odds)[0])
        return Screening(probability > self.threshold, probability, tuple(notes))

    def answer(self, record: Record, _expected: tuple[str, ...]) -> Answer:
        """It was made for 12 leads, whichever are expected."""
        label, probability, notes = self.screen(record)
        return Answer(np.array([label]), np.array([probability]), record.notes + notes)

    def predict(self, record: Record) -> tuple[bool, float]:
        return self.screen(record)[:2]

    def save(self, folder: Path, training: Mapping[str, Any]) -> None:
        manifest = {
            "task": "2025",
            "findings": [finding._asdict() for finding in self.score.findings],
            "usual_grades": self.score.usual.tolist(),
            "intercept": self.score.intercept,
            "tree_features": self.tree_features,
            "tree_share": self.tree_share,
            "prior_log_odds": self.prior_log_odds,
            "threshold": self.threshold,
            "usual_gain": self.usual_gain,
            "training": training,
        }
        arrays = self.trees.to_arrays() if self.trees else {}
        if borrowed := self.borrowed:
            manifest["borrowed"] = {"names": borrowed.names, "features": borrowed.features}
            arrays |= {_BORROWED + name: each for name, each in borrowed.trees.to_arrays().items()}
        store.save(folder, KIND, manifest, arrays)


def load_screening(folder: Path) -> ScreeningModel:
    with store.opened(folder, KIND) as (manifest, arrays):
        findings = tuple(RiskFactor(**finding) for finding in manifest["findings"])
        needed = {*manifest["tree_features"], *(finding.feature for finding in findings)}
        borrowed = None
        if about := manifest.get("borrowed"):
            trees = Forest.from_arrays(within(arrays, _BORROWED))
            borrowed = Borrowed(tuple(about["names"]), tuple(about["features"]), trees)
            needed = needed.union(borrowed.features).difference(borrowed.names)
        store.require_features(folder, needed, FEATURE_NAMES)
        return ScreeningModel(
            score=RiskScore(findings, np.array(manifest["usual_grades"]), manifest["intercept"]),
            trees=Forest.from_arrays(arrays) if manifest["tree_features"] else None,
            tree_features=tuple(manifest["tree_features"]),
            tree_share=manifest["tree_share"],
            prior_log_odds=manifest["prior_log_odds"],
            threshold=manifest["threshold"],
            borrowed=borrowed,
            usual_gain=manifest.get("usual_gain", False),
        )
