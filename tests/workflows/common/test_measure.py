import pickle
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from team_code.errors import DataWarning
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import feature_vector, measure_features
from team_code.records.formats.wfdb.writer import write_record
from team_code.records.search import find_records
from team_code.simulate.resting import simulate_record
from team_code.waves.quality import Fault
from team_code.workflows.common import measure
from team_code.workflows.common.augment import augmented
from team_code.workflows.common.corrections import Correction, Span
from team_code.workflows.common.duplicates import distinct
from team_code.workflows.common.runtime import Notes, Reporter, Runtime
from team_code.workflows.common.views import View


class Bench:
    """Four records, an empty cache, and a count of the extractions."""

    def __init__(self, root, monkeypatch):
        self.data, self.cache, self.calls = root / "data", root / "cache", 0
        for seed in range(4):
            write_record(simulate_record(seed).record, self.data / f"r{seed}")
        monkeypatch.setenv("TWELVELEAD_CACHE", str(self.cache))
        monkeypatch.setattr(measure, "measure_features", self._counted)

    def _counted(self, *arguments):
        self.calls += 1
        return measure_features(*arguments)

    def run(self, view=None, corrections=None, stop=None):
        self.calls = 0
        records = measure.survey(find_records([self.data]), Runtime(), corrections)
        with closing(measure.measure(records, view or View(), Runtime())) as vectors:
            return np.array(list(islice(vectors, stop)))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


def test_an_interrupted_run_resumes_and_a_finished_one_is_free(bench):
    bench.run(stop=3)
    first = bench.run()
    assert bench.calls == 1
    np.testing.assert_array_equal(bench.run(), first)
    assert bench.calls == 0


def test_views_that_are_measured_ahead_are_those_measured_singly(bench, monkeypatch):
    rows = {View(): [0, 1, 2, 3], View(("I", "II")): [0, 1, 2, 3], View(augmented=True): [1, 3]}
    singly = [bench.run(view) for view in rows]
    monkeypatch.setattr(measure, "extractor_version", lambda: "another cache")
    bench.run(stop=1)
    records, bench.calls = measure.survey(find_records([bench.data]), Runtime()), 0
    measure.measure_ahead(records, rows, Runtime())
    assert bench.calls == 3 + 4 + 2
    for (view, own), expected in zip(rows.items(), singly, strict=True):
        np.testing.assert_array_equal(bench.run(view), expected)
        assert bench.calls == 4 - len(own)


def test_the_key_is_content_view_corrections_and_version(bench, monkeypatch):
    bench.run()
    record = find_records([bench.data])[0].read()
    write_record(replace(record, codes=("164889003",)), bench.data / "renamed and relabelled")
    write_record(replace(record, age_years=record.age_years + 1), bench.data / "older")
    write_record(simulate_record(9).record, bench.data / "r1")
    bench.run()
    assert bench.calls == 2
    bench.run(corrections={"r2": Correction(noisy=(Span(1, 3),))})
    assert bench.calls == 1
    bench.run(View(("I", "II")))
    assert bench.calls == 6
    monkeypatch.setattr(measure, "extractor_version", lambda: "next")
    bench.run()
    assert bench.calls == 6


def test_a_damaged_entry_is_measured_again(bench):
    first = bench.run()
    with closing(sqlite3.connect(next(bench.cache.rglob("*.sqlite")))) as database, database:
        database.execute("UPDATE vectors SET vector = zeroblob(length(vector)) WHERE rowid = 2")
    np.testing.assert_array_equal(bench.run(), first)
    assert bench.calls == 1


def test_a_damaged_file_is_replaced(bench):
    first = bench.run()
    next(bench.cache.rglob("*.sqlite")).write_bytes(b"rubbish" * 999)
    with pytest.warns(DataWarning, match="damaged"):
        np.testing.assert_array_equal(bench.run(), first)
    bench.run()
    assert bench.calls == 0


def test_work_goes_on_where_no_cache_can_be_written(bench):
    bench.cache.write_text("a file in the way")
    assert len(bench.run()) == 4


def test_a_shared_signal_joins_two_patients(bench):
    write_record(find_records([bench.data])[0].read(), bench.data / "twin")
    (bench.data / "patients.csv").write_text("record,patient\nr0,a\nr1,b\nr2,c\nr3,a\ntwin,b\n")
    with pytest.warns(DataWarning, match="1 duplicate"):
        unique = distinct(measure.survey(find_records([bench.data]), Runtime()), Reporter())
    assert unique.patients.tolist() == [0, 0, 1, 0]


def test_augmentation_changes_the_recording_and_not_the_heart():
    record = simulate_record(0, heart_rate_bpm=75, rr_variation=0).record
    copies = [augmented(record, seed) for seed in range(12)]
    assert any(copy.rate_hz != record.rate_hz for copy in copies)
    assert any(len(copy.leads) < 8 for copy in copies)
    assert any(copy.signal_mv.shape == record.signal_mv.shape for copy in copies)
    rate = FEATURE_NAMES.index("heart_rate_bpm")
    assert [feature_vector(copy)[rate] for copy in copies] == pytest.approx([75] * 12, abs=1)


def test_a_common_warning_is_counted():
    with pytest.warns(DataWarning) as heard, closing(Notes(Reporter())) as notes:
        for record in range(25):
            notes.add(record, ["lacks V6"])
    assert len(heard) == 11
    assert str(heard[-1].message).startswith("15 more")


def test_warnings_that_differ_only_in_leads_and_seconds_are_counted_together():
    with pytest.warns(DataWarning) as heard, closing(Notes(Reporter())) as notes:
        for record in range(30):
            leads = ("V1", "II, aVF")[record % 2]
            notes.add(record, [f"{leads} blank at {record}-{record + 1.5} s"])
        notes.add("last", ["the arm electrodes may be swapped"])
    assert [str(each.message)[:12] for each in heard[10:]] == ["last: the ar", "20 more like"]


def test_faults_are_counted_by_their_kind_and_grade_whatever_their_words():
    with pytest.warns(DataWarning) as heard, closing(Notes(Reporter())) as notes:
        for record in range(30):
            fault = Fault("disturbed", ("V1 looks disturbed", "2 s were left out")[record % 2])
            notes.add(record, pickle.loads(pickle.dumps([fault.note])))  # as from a worker
        notes.add("last", [Fault("disturbed", "V1 looks disturbed", grade="poor").note])
    assert [str(each.message)[:12] for each in heard[10:]] == ["last: V1 loo", "20 more like"]


def test_what_a_whole_database_shares_is_said_once():
    records = [(number, ["has no standard lead"]) for number in range(25)] + [("odd", ["flat: I"])]
    with pytest.warns(DataWarning) as heard, closing(Notes(Reporter())) as notes:
        notes.add_all(records)
    assert [str(each.message) for each in heard] == [
        "odd: flat: I",
        "0 and 24 more (-v lists them): has no standard lead",
    ]
