"""A fitted scheme as plain arrays: from features to probabilities to labels.

Nothing here imports scikit-learn or LightGBM, so a stored model loads and answers at once.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Literal, cast

import numpy as np

from team_code.arrays import Array, Bools, Floats
from team_code.learn.choices import Choices
from team_code.learn.criteria import CRITERION_SLOPE, Criteria
from team_code.learn.expected_reward import expected_gains
from team_code.learn.forest import Forest
from team_code.learn.habits import Habits
from team_code.learn.label_sets import LabelSetCode
from team_code.learn.linear import LinearBlend
from team_code.learn.logistic import sigmoid

Ranking = Literal["probability", "gain", "credit"]

_RULED_OUT = -40.0  # log odds
_IMPOSSIBLE = 1e-9  # what is left of that after decoding is far less than this
_UNREACHABLE = -1e9


def with_stage_score(X: Floats, stage: Forest) -> Floats:
    return np.concatenate([X, stage.margins(X)], axis=1, dtype=np.float32)


def gate(margins: Floats, staged: Floats, gated: Bools) -> Floats:
    """In a hard cascade, rule out the classes of the branch that the stage did not choose."""
    if not np.count_nonzero(gated):
        return margins
    own = np.where((staged[:, -1:] > 0) == gated, margins[:, : len(gated)], _RULED_OUT)
    return np.hstack([own, margins[:, len(gated) :]])


def apply_thresholds(scores: Floats, thresholds: Floats) -> Bools:
    """The classes above their thresholds; in a row that has none, the top class."""
    labels = scores > thresholds
    if np.count_nonzero(labelled := np.logical_or.reduce(labels, axis=1)) < len(labels):
        empty = np.flatnonzero(~labelled)
        labels[empty, scores[empty].argmax(axis=1)] = True
    return labels


@dataclass(frozen=True, eq=False)
class Predictor:
    """The steps of a prediction, in order.

    Attributes:
        stage: The irregular-rhythm stage, whose margin is the last column that `bits` sees.
        gated: For a hard cascade, the classes of the irregular branch; else none.
        bits: One margin for each class, then one for each frequent label set.
        slopes, shifts: The line that calibrates each bit's margin.
        code, blend: The label-set code, and its share in each class's probability.
        habits: From what the trees find to what a hospital writes; None leaves it as it is.
        choices: For a task without rewards, the classes that exclude each other; else None.
        linear: The discriminants that share each bit's margin with its trees; None for none.
    """

    stage: Forest
    gated: Bools
    bits: Forest
    slopes: Floats
    shifts: Floats
    code: LabelSetCode
    blend: Floats
    criteria: Criteria
    ranking: Ranking
    rewards: Floats
    thresholds: Floats
    habits: Habits | None = None
    choices: Choices | None = None
    linear: LinearBlend | None = None

    def from_margins(self, margins: Floats, staged: Floats) -> Floats:
        """`found`, given the bits' raw margins and the features with the stage's score."""
        margins = gate(margins * self.slopes + self.shifts, staged, self.gated)
        probabilities = sigmoid(margins[:, : len(self.rewards)])
        if np.count_nonzero(self.blend):
            probabilities += self.blend * (self.code.marginals(margins) - probabilities)
        return np.asarray(np.minimum(np.maximum(self.criteria.mix(probabilities, staged), 0), 1))

    def found(self, X: Floats) -> Floats:
        """Rows × classes: the probabilities before any habits."""
        staged = with_stage_score(X, self.stage)
        margins = self.bits.margins(staged)
        if self.linear:
            margins = self.linear.blended(margins, self.linear.margins(staged))
        return self.from_margins(margins, staged)

    def written(self, found: Floats, X: Floats) -> Floats:
        """Rows × classes: the probabilities that a hospital with these habits gives each label."""
        written = self.habits.apply(found, X) if self.habits else found
        if np.count_nonzero(self.gated):
            written = np.where(found < _IMPOSSIBLE, found, written)
        return self.choices.normalised(written) if self.choices else written

    def probabilities(self, X: Floats) -> Floats:
        return self.written(self.found(X), X)

    def scores(self, probabilities: Floats) -> Floats:
        """What the thresholds apply to. None reaches a class that a cascade has ruled out."""
        scores = probabilities
        if self.ranking == "gain":
            scores = expected_gains(probabilities, self.rewards)
        elif self.ranking == "credit":
            scores = probabilities @ self.rewards
        if np.count_nonzero(self.gated):
            return np.where(probabilities < _IMPOSSIBLE, _UNREACHABLE, scores)
        return scores

    def labels(self, probabilities: Floats) -> Bools:
        if self.choices:
            return self.choices.labels(self.scores(probabilities), self.thresholds)
        return apply_thresholds(self.scores(probabilities), self.thresholds)

    def contributions(self, x: Floats) -> Floats:
        """Classes × features: what each feature of one row adds to each class's log odds.

        What a class owes to the irregular-rhythm stage is passed back to the features that moved
        that stage the same way. A class that rests on its criterion owes everything to it.
        """
        classes = len(self.rewards)
        credits = self.bits.contributions(with_stage_score(x[None], self.stage)[0])
        of_stage = self.stage.contributions(x)[0, :-1]
        of_stage = np.maximum(of_stage * np.sign(of_stage.sum()), 0)
        passed = np.outer(credits[:, -2], of_stage / (of_stage.sum() or 1))
        result = credits[:, :-2] + passed
        if self.linear:
            result = self.linear.blended(result.T, self.linear.contributions(x).T).T
        result = (result * self.slopes[:, None])[:classes]
        ruled = np.flatnonzero(self.criteria.share == 1)
        result[ruled] = 0
        columns = self.criteria.deciding(x[None])[0, ruled]
        result[ruled, columns] = np.nan_to_num(CRITERION_SLOPE * x[columns])
        return np.asarray(result)

    def to_arrays(self) -> dict[str, Array]:
        parts = {
            "stage": self.stage.to_arrays(),
            "bits": self.bits.to_arrays(),
            "code": asdict(self.code),
            "criteria": asdict(self.criteria),
            "habits": self.habits.to_arrays() if self.habits else {},
            "choices": asdict(self.choices) if self.choices else {},
            "linear": asdict(self.linear) if self.linear else {},
        }
        own = {name: value for name, value in vars(self).items() if name not in parts}
        return {name: np.asarray(value) for name, value in own.items()} | {
            f"{part}.{name}": np.asarray(value)
            for part, values in parts.items()
            for name, value in values.items()
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Predictor":
        parts = ("code.", "habits.", "choices.", "linear.")
        code, habits, choices, linear = (within(arrays, part) for part in parts)
        plain = ("gated", "slopes", "shifts", "blend", "rewards", "thresholds")
        return cls(
            stage=Forest.from_arrays(within(arrays, "stage.")),
            bits=Forest.from_arrays(within(arrays, "bits.")),
            code=LabelSetCode(
                code["words"], code["log_weights"], int(code["classes"]), soft=bool(code["soft"])
            ),
            criteria=Criteria(**within(arrays, "criteria.")),
            habits=Habits.from_arrays(habits) if habits else None,
            choices=Choices(**choices) if choices else None,
            linear=LinearBlend(**linear) if linear else None,
            ranking=cast(Ranking, str(arrays["ranking"])),
            **{name: arrays[name] for name in plain},
        )


def within(arrays: Mapping[str, Array], prefix: str) -> dict[str, Array]:
    """The arrays whose names begin with `prefix`, by the rest of their names."""
    return {
        name.removeprefix(prefix): array
        for name, array in arrays.items()
        if name.startswith(prefix)
    }
