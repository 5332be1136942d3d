"""Give a trained entry the habits of a new hospital, from a few of its labelled records."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from team_code.arrays import Array, Bools, Floats
from team_code.challenge.intervals import Interval, paired_differences, score_intervals
from team_code.errors import UsageError
from team_code.learn.habit_fitting import fit_habits
from team_code.learn.habits import Habits
from team_code.learn.predictor import Predictor
from team_code.learn.splits import stratified_folds
from team_code.workflows.common.dataset import Dataset
from team_code.workflows.common.views import best_lead_set
from team_code.workflows.diagnosis.habit_words import habits_in_words
from team_code.workflows.diagnosis.lead_sets import common_leads
from team_code.workflows.diagnosis.model import TrainedEntry

FOLDS = 5
LEAST_PATIENTS = 10  # a bootstrap of fewer gives an interval that means nothing


class Gain(NamedTuple):
    """The task's metric on the local records: without habits, and with those of the other folds."""

    before: Interval
    after: Interval
    difference: Interval


@dataclass(frozen=True, eq=False)
class Local:
    """One hospital's records, as a predictor that never saw them finds them."""

    predictor: Predictor
    found: Floats
    table: Floats
    written: Bools

    @property
    def _unknown(self) -> Habits:
        assert self.predictor.habits
        return self.predictor.habits

    def habits(self, rows: Bools | slice = slice(None)) -> Habits:
        return fit_habits(self._unknown, self.found[rows], self.table[rows], self.written[rows])

    def probabilities(self, habits: Habits | None = None) -> Floats:
        predictor = replace(self.predictor, habits=habits or self._unknown)
        return predictor.written(self.found, self.table)

    def about(self, dataset: Dataset) -> dict[str, object]:
        """What a model's manifest says of these habits."""
        usual = self.probabilities()
        words = habits_in_words(dataset.task, self._unknown, usual, self.table, self.written)
        return {"records": len(self.written), "words": words}

    def cross_validated(self, patients: Array, seed: int) -> Floats:
        """Each row's probabilities, by habits that were fitted without its patient."""
        fold, result = stratified_folds(self.written, patients, FOLDS, seed), self.found.copy()
        for held in (fold == number for number in np.unique(fold)):
            result[held] = self.probabilities(self.habits(~held))[held]
        return result


def _gain(local: Local, dataset: Dataset, seed: int) -> Gain | None:
    truth, task, patients = dataset.truth, dataset.task, dataset.patients
    if len(np.unique(patients)) < LEAST_PATIENTS:
        return None
    both = (local.probabilities(), local.cross_validated(patients, seed))
    before, after = ((local.predictor.labels(each), each) for each in both)
    scores = [score_intervals(truth, *each, task, patients, seed=seed) for each in (before, after)]
    scores.append(paired_differences(truth, after, before, task, patients, seed=seed))
    return Gain(*(each[task.metric_name] for each in scores))


def _local(entry: TrainedEntry, dataset: Dataset, lead_set: int) -> Local:
    predictor = entry.predictor(lead_set)
    table = dataset.features(entry.view(lead_set))[:, entry.columns]
    return Local(predictor, predictor.found(table), table, dataset.truth)


def _serving(entry: TrainedEntry, dataset: Dataset) -> dict[int, int]:
    """For each lead set, the one that would serve the records if they were cut down to it."""
    common = common_leads([item.leads for item in dataset.records])
    if entry.own_leads:
        if common.isdisjoint(common_leads([entry.own_leads])):
            leads = ", ".join(entry.own_leads)
            dataset.runtime.reporter.warn(f"the model is for {leads}, which these records lack")
        return {each: each for each in entry.lead_sets}
    return {
        each: best_lead_set(tuple(common & set(entry.leads(each))), (), entry.lead_sets)
        for each in entry.lead_sets
    }


def adapt(
    entry: TrainedEntry, dataset: Dataset, name: str = "local", seed: int = 0
) -> tuple[TrainedEntry, Gain | None]:
    """The entry with these records' habits, kept under `name` and in use; and what they gain.

    The trees stay as they are. The gain is None where the patients are too few to measure it.
    """
    if not name.strip():
        raise UsageError("the habits need a name")
    entry = entry.with_habits(None)
    serving = _serving(entry, dataset)
    local = {each: _local(entry, dataset, each) for each in set(serving.values())}
    habits = {each: own.habits() for each, own in local.items()}
    widest = local[max(local, key=lambda each: len(entry.leads(each)))]
    by_lead_set = {each: habits[served] for each, served in serving.items()}
    adapted = entry.keeping(name, widest.about(dataset), by_lead_set).with_habits(name)
    return adapted, _gain(widest, dataset, seed)
