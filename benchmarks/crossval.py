"""The default against the paper's preset, by patient and by source: docs/results.md."""

import sys
import time

from diagnosis_sets import FOLDERS, RESULTS, SOURCES, data_options, interval, markdown, read_rows

from team_code.cli.main import main

RUNS = {
    "default": (FOLDERS, []),
    "default, quick": (FOLDERS, ["--quick"]),
    "paper": (FOLDERS, ["--preset", "paper"]),
    "default, source left out": (FOLDERS, ["--by", "source"]),
    "paper, source left out": (FOLDERS, ["--by", "source", "--preset", "paper"]),
    "default, between two sources": (FOLDERS[:3], ["--by", "source"]),
}


def rows_of(name):
    folders, options = RUNS[name]
    folder, start = RESULTS / name.replace(",", "").replace(" ", "-"), time.perf_counter()
    if main(["crossval", *data_options(folders), "-o", str(folder), *options]):
        sys.exit(f"{name} failed")
    print(f"{name}: {(time.perf_counter() - start) / 60:.1f} min", flush=True)
    scores = {row["source"]: row for row in read_rows(folder / "scores.csv")}
    for row in (scores[source] for source in SOURCES if source in scores):
        yield name, row["source"], interval(row, "challenge_metric"), interval(row, "auroc")


if __name__ == "__main__":
    rows = [row for name in sys.argv[1:] or RUNS for row in rows_of(name)]
    print(markdown(("Model", "Scored on", "Challenge metric", "Macro AUROC"), rows))
