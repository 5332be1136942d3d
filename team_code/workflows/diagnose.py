"""Measure one record, ask the models about it, and have their answers put into a reading."""

import math
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from team_code.arrays import Floats
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import (
    analyse_record,
    feature_vector,
    judge_record,
    measure_features,
    standard_record,
)
from team_code.interpret.case import Case, Emergency
from team_code.interpret.events import find_events
from team_code.interpret.model_classes import Scores, with_model_classes
from team_code.interpret.reading import Reading, interpret
from team_code.interpret.trust import has_true_voltages, trusted_leads
from team_code.records.reader import read_record
from team_code.records.record import INDEPENDENT_LEADS, Record
from team_code.workflows.common import store
from team_code.workflows.findings.model import KIND, FindingsModel, load_findings, shipped_findings
from team_code.workflows.rhythm.detector import Detector
from team_code.workflows.rhythm.ventricular import THRESHOLD, ventricular_rhythm

if TYPE_CHECKING:
    from team_code.workflows.diagnosis.model import TrainedEntry

_SUSPECTED = 0.3  # the probability from which VT or VF is worth a word


def load_reader(folder: Path | None) -> "TrainedEntry | FindingsModel":
    """The model in `folder`, of either kind that `diagnose` takes."""
    if folder is None:
        return shipped_findings()
    if store.read_manifest(folder).get("kind") == KIND:
        return load_findings(folder)
    from team_code.workflows.diagnosis.model import load_entry

    return load_entry(folder)


def _ventricular(record: Record, detector: Detector | None) -> Emergency | None:
    """VT or VF, down to a mere suspicion."""
    found = ventricular_rhythm(record, detector, threshold=_SUSPECTED)
    if found.rhythm is None:
        return None
    return Emergency(
        abbreviation="VTach" if found.rhythm == "VT" else "VF",
        probability=found.probability,
        reasons=found.reasons,
        span_s=(found.start_s, found.stop_s),
        rate_bpm=found.measurements["rate_bpm"] if found.rhythm == "VT" else math.nan,
        certain=found.probability >= THRESHOLD,
    )


def read_ecg(record: Record, model: FindingsModel, detector: Detector | None = None) -> Reading:
    """The package's own reading. `detector` takes the place of the shipped one of VT and VF."""
    analysis = analyse_record(record)
    features = measure_features(record, analysis)
    quality = judge_record(record, analysis)
    emergency = _ventricular(record, detector)
    events = find_events(analysis, readable=not quality.reason, ventricular=emergency)

    def case(features: Floats) -> Case:
        values = dict(zip(FEATURE_NAMES, features.tolist(), strict=True))
        return Case(
            values=values,
            opinion=model.opinion(features),
            events=events,
            true_voltages=has_true_voltages(quality),
        )

    leads = trusted_leads(quality)
    if leads == quality.usable_leads or quality.reason:
        return interpret(record, analysis, quality, case(features))
    trusted = feature_vector(standard_record(record).select(leads))
    return interpret(record, analysis, quality, case(trusted), as_recorded=case(features))


def _scores(record: Record, model: "TrainedEntry") -> Scores:
    result = model.predict(record)
    return Scores(
        classes=model.task.classes,
        features=result.features,
        all_leads=set(INDEPENDENT_LEADS) <= set(result.quality.usable_leads),
        probabilities=result.probabilities,
        contributions=model.contributions(result),
        bases={name: about["basis"] for name, about in model.summary["classes"].items()},
        calibrated=model.settings["calibrate"],
        notes=tuple(note for note in result.notes if note not in result.quality.notes),
    )


def diagnose(
    record: Record | str | PathLike[str],
    model: "TrainedEntry | FindingsModel | str | PathLike[str] | None" = None,
) -> Reading:
    """Read one ECG: its measurements, rhythm, findings and summary.

    Research software, not a medical device.

    Args:
        record: A record, or the path of one.
        model: A model from `load_entry`, or its folder, whose classes then take the place of the
            package's findings.

    Returns:
        The reading. Its fields are named as the keys of `twelvelead diagnose --json`.

    >>> from team_code.simulate.resting import simulate_record
    >>> reading = diagnose(simulate_record(0, ["AF"]).record)
    >>> reading.summary, reading.rhythm, reading.findings[0].name
    ('abnormal', 'AF', 'atrial fibrillation')
    """
    record = record if isinstance(record, Record) else read_record(record)
    if model is None or isinstance(model, str | PathLike):
        model = load_reader(None if model is None else Path(model))
    if isinstance(model, FindingsModel):
        return read_ecg(record, model)
    return with_model_classes(read_ecg(record, shipped_findings()), _scores(record, model))
