"""A trained entry for the diagnosis tasks: stored, loaded, and asked about one record."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.challenge.task import Answer
from team_code.challenge.tasks import LEAD_SETS, DiagnosisTask, task_from_json
from team_code.errors import UsageError
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import judge_record, measure_features, standard_record
from team_code.learn.habits import Habits
from team_code.learn.predictor import Predictor, within
from team_code.records.record import DERIVED_LEADS, Record
from team_code.waves.analyse import analyse
from team_code.waves.analysis import Analysis, WaveOptions
from team_code.waves.quality import Quality
from team_code.workflows.common import store
from team_code.workflows.common.views import View, best_lead_set, independent_leads
from team_code.workflows.diagnosis.knowledge import (
    UNREMARKABLE_CODES,
    criterion_columns,
    places,
    shown_by,
)
from team_code.workflows.diagnosis.lead_sets import measured_leads

KIND = "diagnosis"
SHIPPED = Path(__file__).parents[2] / "trained"


@dataclass(frozen=True, eq=False)
class Prediction:
    """One record's result.

    Attributes:
        labels: For each class, whether it is given. They are what the task's metric pays best for.
        probabilities: Calibrated, in the order of the task's classes.
        lead_set: The model that served the record.
        analysis: The beats and waves that were measured.
        features: In catalogue order.
        notes: What the user should be warned of, besides the record's own notes.
        quality: The verdict on the whole record. An output is given whatever it is.

    >>> from team_code.simulate.resting import simulate_record
    >>> result = load_entry().predict(simulate_record(0, ["AF"]).record)
    >>> result.lead_set, result.probabilities.shape
    (12, (26,))
    """

    labels: Bools
    probabilities: Floats
    lead_set: int
    analysis: Analysis
    features: Floats
    notes: tuple[str, ...]
    quality: Quality

    def answer(self, record: Record) -> Answer:
        return Answer(self.labels, self.probabilities, record.notes + self.notes)


@dataclass(frozen=True, eq=False)
class TrainedEntry:
    """One predictor for each set of independent leads, and what they need to know of a record.

    Attributes:
        task: Its classes, whose names are `task.abbreviations`, and how they are scored.
        feature_names: The predictors' columns, found by name in today's catalogue.
        waves: How beats and waves are found.
        lead_sets: The numbers of leads that it serves.
        arrays: Each predictor's arrays, under the name of its leads.
        settings: How it was trained, for people to read.
        summary: What it was trained on, likewise.
        own_leads: For records that had no standard lead set, theirs. It is then the only one.
        habits: For each hospital whose habits are kept, its `records` and the habits in `words`.
        habits_in_use: The hospital whose labels are given; None for one that is not known.

    >>> from team_code.simulate.resting import simulate_record
    >>> entry = load_entry()
    >>> labels = entry.predict(simulate_record(0, ["AF"]).record).labels
    >>> "AF" in entry.task.joined(labels).split()
    True
    """

    task: DiagnosisTask
    feature_names: tuple[str, ...]
    waves: WaveOptions
    lead_sets: tuple[int, ...]
    arrays: Mapping[str, Array]
    settings: Mapping[str, Any]
    summary: Mapping[str, Any]
    own_leads: tuple[str, ...] = ()
    habits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    habits_in_use: str | None = None

    @cached_property
    def columns(self) -> Ints:
        """Where the predictors' columns are in the catalogue."""
        indices = {name: index for index, name in enumerate(FEATURE_NAMES)}
        return np.array([indices[name] for name in self.feature_names])

    def leads(self, lead_set: int) -> tuple[str, ...]:
        return self.own_leads or independent_leads(lead_set)

    def view(self, lead_set: int) -> View:
        """How a record is measured for this lead set's predictor."""
        return View.of(12 if self.own_leads else lead_set, self.waves)

    def _prefix(self, lead_set: int, hospital: int | None = None) -> str:
        prefix = array_prefix(lead_set, self.own_leads)
        return prefix if hospital is None else f"{prefix}hospital{hospital}."

    def with_habits(self, source: str | None) -> "TrainedEntry":
        """This entry, labelling as `source` does; with None, for a hospital that is not known."""
        if source is not None and source not in self.habits:
            alike = [name for name in self.habits if name.casefold() == source.casefold()]
            if not alike:
                kept = ", ".join(self.habits) or "none; `twelvelead adapt` fits some"
                raise UsageError(f"the model has no habits for {source!r}; it has {kept}")
            source = alike[0]
        return self if source == self.habits_in_use else replace(self, habits_in_use=source)

    def keeping(
        self, name: str, about: Mapping[str, Any], by_lead_set: Mapping[int, Habits]
    ) -> "TrainedEntry":
        """This entry with one more hospital's habits, or with new ones for a name that it has."""
        habits = {**self.habits, name: about}
        arrays = {
            self._prefix(lead_set, list(habits).index(name)) + part: array
            for lead_set, own in by_lead_set.items()
            for part, array in own.to_arrays().items()
        }
        return replace(self, arrays={**self.arrays, **arrays}, habits=habits)

    @cached_property
    def _predictors(self) -> dict[str, Predictor]:
        return {}

    def predictor(self, lead_set: int) -> Predictor:
        """The lead set's predictor, with the habits that are in use."""
        prefix = self._prefix(lead_set)
        if prefix not in self._predictors:
            predictor = Predictor.from_arrays(within(self.arrays, prefix))
            if self.habits_in_use is not None:
                own = self._prefix(lead_set, list(self.habits).index(self.habits_in_use))
                predictor = replace(predictor, habits=Habits.from_arrays(within(self.arrays, own)))
            self._predictors[prefix] = predictor
        return self._predictors[prefix]

    def _serving(self, record: Record, quality: Quality) -> int:
        if self.own_leads:
            return len(self.own_leads)
        return best_lead_set(quality.usable_leads, record.leads, self.lead_sets)

    def _absent(self, expected: tuple[str, ...], quality: Quality) -> list[str]:
        """The leads that the record lacks, of those that the model would have used."""
        if not self.own_leads and expected == quality.usable_leads:
            return []
        wanted = measured_leads(self.own_leads) or [
            lead for lead in expected if any(lead in LEAD_SETS[each] for each in self.lead_sets)
        ]
        return [lead for lead in wanted if lead not in quality.usable_leads]

    def predict(self, record: Record, *, expected: tuple[str, ...] = LEAD_SETS[12]) -> Prediction:
        """Label one record, with the predictor that best fits its usable leads.

        Args:
            record: The ECG.
            expected: The leads whose absence is worth a note.

        Returns:
            The labels and probabilities, with what they were made from.

        >>> from team_code.simulate.resting import simulate_record
        >>> entry = load_entry()
        >>> prediction = entry.predict(simulate_record(0, ["AF"]).record)
        >>> bool(prediction.labels[entry.task.abbreviations.index("AF")]), prediction.lead_set
        (True, 12)
        """
        if self.own_leads and set(self.own_leads) < set(record.leads):
            record = record.select(self.own_leads)
        completed = standard_record(record)
        analysis = analyse(completed, self.waves)
        features = measure_features(record, analysis)
        quality = judge_record(record, analysis)
        lead_set = self._serving(record, quality)
        needed, notes = self.leads(lead_set), quality.notes
        if absent := self._absent(expected, quality):
            notes += (f"lacks {', '.join(absent)}; the {lead_set}-lead model served it",)
        served = completed if self.own_leads else completed.select((*needed, *DERIVED_LEADS))
        if served is not completed and set(needed) <= set(quality.usable_leads):
            analysis = analyse(served, self.waves)  # in training, no other lead had a say
            features = measure_features(record, analysis)
        features, predictor = features.astype(np.float32), self.predictor(lead_set)
        probabilities = predictor.probabilities(features.take(self.columns)[None])
        labels = predictor.labels(probabilities)[0]
        return Prediction(labels, probabilities[0], lead_set, analysis, features, notes, quality)

    def answer(self, record: Record, expected: tuple[str, ...]) -> Answer:
        return self.predict(record, expected=expected).answer(record)

    def contributions(self, prediction: Prediction) -> Floats:
        """What each measurement added to each class's log odds.

        Args:
            prediction: What `predict` gave.

        Returns:
            Classes × features, with the columns in the order of `extract_features`.

        >>> from team_code.simulate.resting import simulate_record
        >>> entry = load_entry()
        >>> len(entry.contributions(entry.predict(simulate_record(0).record)))
        26
        """
        added = np.zeros((len(self.task.classes), len(FEATURE_NAMES)))
        predictor = self.predictor(prediction.lead_set)
        added[:, self.columns] = predictor.contributions(prediction.features[self.columns])
        return added

    def save(self, folder: Path) -> None:
        manifest = {
            "task": self.task.to_json(),
            "feature_names": self.feature_names,
            "waves": asdict(self.waves),
            "lead_sets": self.lead_sets,
            "settings": self.settings,
            "summary": self.summary,
            "own_leads": self.own_leads,
            "habits": self.habits,
            "habits_in_use": self.habits_in_use,
        }
        store.save(folder, KIND, manifest, self.arrays)


@cache
def array_prefix(lead_set: int, own_leads: tuple[str, ...] = ()) -> str:
    return "own/" if own_leads else "_".join(independent_leads(lead_set)) + "/"


def _from_format_1(manifest: store.Manifest, arrays: dict[str, Array]) -> None:
    """Such a model kept no habits. It gets those that change nothing, for `adapt` to start from."""
    task, names = task_from_json(manifest["task"]), manifest["feature_names"]
    rules = criterion_columns(task, names), shown_by(task, names)
    blank = Habits.blank(len(task.classes), *rules, places(task, UNREMARKABLE_CODES)).to_arrays()
    for prefix in map(array_prefix, manifest["lead_sets"]):
        arrays |= {f"{prefix}habits.{name}": array for name, array in blank.items()}
    manifest |= {"own_leads": [], "habits": {}, "habits_in_use": None}


def load_entry(folder: str | Path | None = None, habits: str | None = None) -> TrainedEntry:
    """The entry stored in `folder`; by default, the one that ships in the package.

    Args:
        folder: Written by `train` or `adapt`.
        habits: Label as this source does. By default, as the hospital that the model was adapted
            to, or else for a hospital that is not known.

    Returns:
        The model, ready to `predict`.

    >>> load_entry(habits="Chapman").task.abbreviations[:3]
    ('AF', 'AFL', 'BBB')
    """
    folder = SHIPPED if folder is None else Path(folder)
    with store.opened(folder, KIND) as (manifest, arrays):
        store.require_features(folder, manifest["feature_names"], FEATURE_NAMES)
        if manifest["format_version"] == 1:
            _from_format_1(manifest, arrays)
        waves: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in manifest["waves"].items()
        }
        entry = TrainedEntry(
            task=task_from_json(manifest["task"]),
            feature_names=tuple(manifest["feature_names"]),
            waves=WaveOptions(**waves),
            lead_sets=tuple(manifest["lead_sets"]),
            arrays=arrays,
            settings=manifest["settings"],
            summary=manifest["summary"],
            own_leads=tuple(manifest["own_leads"]),
            habits=manifest["habits"],
            habits_in_use=manifest["habits_in_use"],
        )
    return entry if habits is None else entry.with_habits(habits)
