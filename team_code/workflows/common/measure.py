"""From records on disk to feature vectors: in parallel, streamed, and through the cache."""

import hashlib
import json
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.caching import source_digest
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import analyse_record, judge_record, measure_features
from team_code.records.labels import Labels
from team_code.records.machine import MachineReading
from team_code.records.record import Record
from team_code.records.record_file import RecordFile, some_of
from team_code.workflows.common.augment import augmented
from team_code.workflows.common.corrections import Correction
from team_code.workflows.common.feature_cache import FeatureCache
from team_code.workflows.common.runtime import Notes, Runtime
from team_code.workflows.common.views import View

UNCORRECTED = Correction()


def extractor_version() -> str:
    """Changes whenever the code that measures a record does."""
    return source_digest(measure_features.__module__)


@dataclass(frozen=True, slots=True)
class Surveyed:
    """A record that could be read, without its signal.

    Attributes:
        signal_digest: Equal for records with the same samples, whatever their names and labels.
        content_digest: Also covers age, sex and corrections: all that features depend on.
    """

    file: RecordFile
    codes: tuple[str, ...] | None
    chagas: bool | None
    source: str
    signal_digest: bytes
    content_digest: bytes
    correction: Correction
    notes: tuple[str, ...]
    leads: tuple[str, ...] = ()
    machine: MachineReading | None = None


class Verdict(NamedTuple):
    """What is kept of a record's `Quality`. An augmented copy is not judged."""

    refused: bool = False
    miswired: bool = False
    cells: Sequence[str] = ()


def _digest(*parts: object, content: bytes | memoryview = b"") -> bytes:
    digest = hashlib.sha256(repr(parts).encode())
    digest.update(content)
    return digest.digest()[:16]


def corrected(labels: Labels, correction: Correction) -> Labels:
    chagas = labels.chagas if correction.chagas is None else correction.chagas
    return Labels(correction.relabel(labels.codes), chagas, labels.source)


def _survey(job: tuple[RecordFile, Correction]) -> Surveyed:
    file, correction = job
    record = file.read()
    signal = _digest(record.leads, content=np.ascontiguousarray(record.signal_mv).data)
    about: tuple[object, ...] = (float(record.rate_hz), record.age_years, record.sex)
    about += (correction.noisy, correction.moved)
    content = _digest(*about, content=signal)
    labels = corrected(Labels(record.codes, record.chagas, record.source), correction)
    notes = correction.mask(record).notes
    return Surveyed(file, *labels, signal, content, correction, notes, record.leads, record.machine)


def survey(
    files: Sequence[RecordFile],
    runtime: Runtime,
    corrections: Mapping[str, Correction] | None = None,
) -> list[Surveyed]:
    """Read each record once. Those that cannot be read are reported; excluded ones are left out."""
    jobs = [(file, (corrections or {}).get(file.key, UNCORRECTED)) for file in files]
    jobs = [job for job in jobs if not job[1].excluded]
    readable = list(runtime.map_usable(_survey, jobs, "Reading records"))
    with closing(Notes(runtime.reporter)) as notes:
        notes.add_all([(item.file.path, item.notes) for item in readable])
    return readable


def _extract_views(job: tuple[Surveyed, Sequence[View]]) -> list[Floats]:
    item, views = job
    record = item.correction.mask(item.file.read())
    return [_vector(view, item, record) for view in views]


def _extract(view: View, item: Surveyed) -> Floats:
    return _extract_views((item, [view]))[0]


def _vector(view: View, item: Surveyed, whole: Record) -> Floats:
    """What is cached: the features, and then the bytes of the verdict as JSON."""
    record = view.leads_of(whole)
    if view.augmented:
        record = augmented(record, int.from_bytes(item.signal_digest[4:]))
    analysis = analyse_record(record, view.waves, item.correction.moved)
    features, verdict = measure_features(record, analysis), Verdict()
    if not view.augmented:
        quality = judge_record(record, analysis)
        verdict = Verdict(quality.reason is not None, quality.miswired, [*quality.columns.values()])
    text = np.frombuffer(json.dumps(verdict).encode(), np.uint8)
    return np.concatenate([features, text], dtype=np.float32)


def _keys(records: Sequence[Surveyed], view: View) -> list[bytes]:
    variant = repr((view, view.augmented and source_digest(augmented.__module__), Verdict._fields))
    return [_digest(variant, item.notes, content=item.content_digest) for item in records]


def measure_ahead(
    records: Sequence[Surveyed], rows: Mapping[View, Sequence[int]], runtime: Runtime
) -> None:
    """Put several views, each of its own rows, into the cache. Each record is read only once."""
    with closing(FeatureCache(extractor_version(), runtime.reporter.warn)) as cache:
        if not cache.is_open:
            return
        absent: dict[int, dict[View, bytes]] = {}
        for view, own in rows.items():
            for row, key in zip(own, _keys([records[row] for row in own], view), strict=True):
                if cache.get(key) is None:
                    absent.setdefault(row, {})[view] = key
        jobs = [(records[row], list(keys)) for row, keys in absent.items()]
        fresh = runtime.map(_extract_views, jobs, "Measuring each lead set")
        for vectors, keys in zip(fresh, absent.values(), strict=True):
            for vector, key in zip(vectors, keys.values(), strict=True):
                cache.put(key, vector)


def _vectors(
    records: Sequence[Surveyed], view: View, runtime: Runtime
) -> Generator[Floats, None, None]:
    keys = _keys(records, view)
    with closing(FeatureCache(extractor_version(), runtime.reporter.warn)) as cache:
        absent = [cache.get(key) is None for key in keys]
        runtime.reporter.info(f"{len(keys) - sum(absent)} of {len(keys)} records are in the cache")
        jobs = [item for item, wanted in zip(records, absent, strict=True) if wanted]
        fresh = runtime.map(partial(_extract, view), jobs, f"Measuring {view}")
        for item, key, wanted in zip(records, keys, absent, strict=True):
            vector = None if wanted else cache.get(key)
            if vector is None:
                vector = next(fresh) if wanted else _extract(view, item)
                cache.put(key, vector)
            yield vector
        next(fresh, None)  # lets the progress bar and the workers finish


def measure_and_judge(
    records: Sequence[Surveyed], view: View, runtime: Runtime
) -> Generator[tuple[Floats, Verdict], None, None]:
    """Each record's features and verdict. Warns of the uninterpretable and the miswired."""
    refused, miswired = [], []
    with closing(_vectors(records, view, runtime)) as vectors:
        for vector, item in zip(vectors, records, strict=True):
            features, rest = vector[: len(FEATURE_NAMES)], vector[len(FEATURE_NAMES) :]
            verdict = Verdict(*json.loads(rest.astype(np.uint8).tobytes()))
            if verdict.refused:
                refused.append(item.file.key)
            if verdict.miswired:
                miswired.append(item.file.key)
            yield features, verdict
    if refused:
        runtime.reporter.warn(
            f"{len(refused)} of {len(records)} records are not interpretable in {view}, but are "
            f"used (`audit` says why): {some_of(refused)}"
        )
    if miswired:
        runtime.reporter.warn(
            f"{len(miswired)} of {len(records)} records may have swapped electrodes or misnamed "
            f"leads, judging by {view} (`audit` says which): {some_of(miswired)}"
        )


def measure(records: Sequence[Surveyed], view: View, runtime: Runtime) -> Iterator[Floats]:
    """Each record's features as float32, in catalogue order."""
    with closing(measure_and_judge(records, view, runtime)) as results:
        for features, _ in results:
            yield features


def measure_table(records: Sequence[Surveyed], view: View, runtime: Runtime) -> Floats:
    """Records × the whole catalogue."""
    table = np.empty((len(records), len(FEATURE_NAMES)), np.float32)
    for row, vector in enumerate(measure(records, view, runtime)):
        table[row] = vector
    return table
