"""Whole processes on one simulated 10 s record, against NeuroKit2: docs/results/speed.md."""

import argparse
import compileall
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import team_code
from team_code.cli.console import print_table
from team_code.records.formats.wfdb.writer import write_record
from team_code.simulate.resting import simulate_record

FIRST, PEER = "diagnose, empty cache", "NeuroKit2 ecg_process, lead II"
PEER_PROGRAM = (
    "import sys, neurokit2, wfdb; "
    "neurokit2.ecg_process(wfdb.rdrecord(sys.argv[1]).p_signal[:, 1], sampling_rate=500)"
)
ROUNDS = 5


def seconds(arguments, cache):
    """Of a Python process: the time on the clock, the CPU time, and the time to its first words."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | {"TWELVELEAD_CACHE": str(cache)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        output, silent_s = process.stdout.readline(), time.perf_counter() - start
        output += process.stdout.read()
    if process.returncode:
        sys.exit(output.decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), silent_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-m", "--model", help="default: the model in the package")
    model = parser.parse_args().model
    compileall.compile_dir(Path(team_code.__file__).parent, quiet=1)  # as pip does for the peer
    with TemporaryDirectory() as scratch:
        record, page = Path(scratch, "ecg"), Path(scratch, "page.html")
        loops, whole = Path(scratch, "loops"), Path(scratch, "whole")  # two caches
        write_record(simulate_record(0, ["RBBB"]).record, record)
        diagnose = ["-m", "team_code", "diagnose", record, *(["-m", model] if model else [])]
        jobs = {
            "diagnose, after that first one": (diagnose, loops),
            "diagnose, after compile": (diagnose, whole),
            "diagnose --html, after compile": ([*diagnose, "--html", page], whole),
            PEER: (["-c", PEER_PROGRAM, record], whole),
        }
        runs = {
            "compile, empty cache": [seconds(["-m", "team_code", "compile"], whole)],
            FIRST: [seconds(diagnose, loops)],
        }
        compiled = set(Path(scratch).rglob("*.code"))
        for _ in range(ROUNDS):
            for name, job in jobs.items():
                runs.setdefault(name, []).append(seconds(*job))
        if set(Path(scratch).rglob("*.code")) != compiled:
            sys.exit("A later run had to compile.")
    medians = {
        name: [*map(statistics.median, zip(*own, strict=True))] for name, own in runs.items()
    }
    rows = [
        (name, clock_s, cpu_s, clock_s / medians[PEER][0], cpu_s / medians[PEER][1])
        for name, (clock_s, cpu_s, _) in medians.items()
    ]
    print_table(("Run", "Clock s", "CPU s", "Clock over the peer's", "CPU over the peer's"), rows)
    print(f"The first run said that it was compiling after {medians[FIRST][2]:.1f} s.")


if __name__ == "__main__":
    main()
