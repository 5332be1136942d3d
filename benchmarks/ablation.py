"""The ablation table of docs/results.md: quick, in three folds.

Name some studies to run those instead.
"""

import sys
from itertools import groupby
from pathlib import Path

from diagnosis_sets import RESULTS, SOURCES, data_options, interval, markdown, read_rows

from team_code.cli.main import main

FAMILIES = str(Path(__file__).with_name("families.toml"))
STUDIES = ("decisions", "chain", "training", FAMILIES, "best-features", "ladder")


def cells(row):
    if row["variant"] == row["against"]:
        return f"**{float(row['challenge_metric']):.3f}**", f"**{float(row['auroc']):.3f}**"
    sure = float(row["auroc_difference_low"]) * float(row["auroc_difference_high"]) > 0
    area = f"{float(row['auroc_difference']):+.3f}" + "\\*" * sure
    return interval(row, "metric_difference", "+"), area


if __name__ == "__main__":
    folder = RESULTS / "ablation"
    studies = [part for name in sys.argv[1:] or STUDIES for part in ("--variants", name)]
    if main(["ablate", *data_options(), "-o", str(folder), "--quick", "--folds", "3", *studies]):
        sys.exit("the ablation failed")
    table = []
    for name, own in groupby(read_rows(folder / "ablation.csv"), lambda row: row["variant"]):
        by_source = {row["source"]: row for row in own}
        table.append((name, *(cell for each in SOURCES[:2] for cell in cells(by_source[each]))))
    titles = [title for source in SOURCES[:2] for title in (f"{source}: metric", "AUROC")]
    print(markdown(("Variant", *titles), table))
