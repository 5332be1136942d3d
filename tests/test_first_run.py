"""A first `diagnose` runs the `@compilable` kernels as Python, and reads the same."""

import os
import subprocess
import sys

import numpy as np
import pytest

from team_code.cli.main import main
from team_code.compiled.dispatch import Kernel, interpreting
from team_code.compiled.notice import MESSAGE
from team_code.features.catalogue import FEATURE_NAMES
from team_code.features.extract import feature_vector
from team_code.records.formats.wfdb.writer import write_record
from team_code.simulate.resting import simulate_record
from team_code.workflows import diagnose as workflow
from team_code.workflows.diagnosis.model import load_entry


def with_gaps(record):
    signal_mv = record.signal_mv.copy()
    signal_mv[6:, :2500] = signal_mv[:6, 3000:] = np.nan
    return record.with_signal(signal_mv)


RECORDS = {
    "regular": lambda: simulate_record(1, ["RBBB"]).record,
    "AF": lambda: simulate_record(1, ["AF"]).record,
    "paced": lambda: simulate_record(1, ["PR"]).record,
    "gaps": lambda: with_gaps(simulate_record(1, ["PVC"]).record),
    "one lead": lambda: simulate_record(1, ["STach"], rate_hz=360).record.select(["II"]),
}


def results(record):
    reading = workflow.diagnose(record)
    findings = {finding.abbreviation for finding in reading.findings}
    words = reading.summary, reading.rhythm, reading.quality, reading.warnings, findings
    features = dict(zip(FEATURE_NAMES, feature_vector(record).tolist(), strict=True))
    return words, features | reading.measurements, load_entry().predict(record).probabilities


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", RECORDS)
def test_python_and_machine_code_read_a_record_alike(kind):
    words, numbers, probabilities = results(RECORDS[kind]())
    with interpreting("all"):
        pythons = results(RECORDS[kind]())
    assert pythons[0] == words
    assert pythons[1] == pytest.approx(numbers, rel=1e-3, abs=1e-3, nan_ok=True)
    # A last bit can send a record down another branch of a tree.
    assert pythons[2] == pytest.approx(probabilities, abs=0.03, nan_ok=True)


# Prints a result, and the kernels whose machine code was called.
PROGRAM = """
import sys
from team_code.compiled import compilable, compiled
from team_code.compiled.dispatch import CALLED
from team_code.compiled.first_run import compiling_only_loops

@compiled
def loop(x):
    return 2 * x

@compilable
def step(x, top=8.0):
    return top / loop(x)

result = compiling_only_loops(lambda: step(float(sys.argv[1])))
print(result, *(kernel.__name__ for kernel, _ in CALLED))
"""


def test_an_optional_kernel_is_compiled_only_when_python_fails_and_is_then_used(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def run(number):
        command = [sys.executable, tmp_path / "program.py", number]
        environment = os.environ | {"TWELVELEAD_CACHE": str(tmp_path)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr.strip()

    assert run("1") == ("4.0 loop", MESSAGE)
    assert run("2") == ("2.0 loop", "")
    assert run("0") == ("inf loop step", MESSAGE)
    assert run("2") == ("2.0 step", "")


@pytest.mark.parametrize(
    ("durations_s", "interpreted"), [([10], "uncached"), ([70], "none"), ([40, 40], "none")]
)
def test_diagnose_waits_for_machine_code_only_for_much_signal(
    durations_s, interpreted, tmp_path, monkeypatch
):
    seen, short = set(), workflow.diagnose(simulate_record(0, ["NSR"]).record)
    monkeypatch.setattr(
        workflow, "diagnose", lambda *_, **__: seen.add(Kernel.interpreted) or short
    )
    for index, duration_s in enumerate(durations_s):
        record = simulate_record(0, ["NSR"], rate_hz=100, duration_s=duration_s).record
        write_record(record, tmp_path / f"r{index}")
    assert main(["diagnose", str(tmp_path)]) == 0
    assert (seen, Kernel.interpreted) == ({interpreted}, "none")
