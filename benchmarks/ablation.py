"""The ablation tables of docs/results.md, with the quick setting.

Name some studies to run those instead, in three folds.
"""

import sys
from itertools import groupby
from pathlib import Path

from diagnosis_sets import FOLDERS, RESULTS, SOURCES, data_options, interval, markdown, read_rows

from team_code.cli.main import main

HERE = Path(__file__).parent
STUDIES = ("decisions", "chain", "training", HERE / "families.toml", "best-features", "ladder")


def cells(row):
    if row["variant"] == row["against"]:
        return f"**{float(row['challenge_metric']):.3f}**", f"**{float(row['auroc']):.3f}**"
    sure = float(row["auroc_difference_low"]) * float(row["auroc_difference_high"]) > 0
    area = f"{float(row['auroc_difference']):+.3f}" + "\\*" * sure
    return interval(row, "metric_difference", "+"), area


def table(folder, studies, *options):
    variants = [part for study in studies for part in ("--variants", str(study))]
    if main(["ablate", "-o", str(folder), "--quick", *variants, *options]):
        sys.exit("the ablation failed")
    rows = []
    for name, own in groupby(read_rows(folder / "ablation.csv"), lambda row: row["variant"]):
        by_source = {row["source"]: row for row in own}
        rows.append((name, *(cell for each in SOURCES[:2] for cell in cells(by_source[each]))))
    titles = [title for source in SOURCES[:2] for title in (f"{source}: metric", "AUROC")]
    return markdown(("Variant", *titles), rows)


def by_patient(studies):
    return table(RESULTS / "ablation", studies, *data_options(), "--folds", "3")


def by_source():
    options = (*data_options(FOLDERS[:3]), "--by", "source")
    return table(RESULTS / "travel", [HERE / "travel.toml"], *options)


if __name__ == "__main__":
    print(by_patient(sys.argv[1:] or STUDIES))
    if not sys.argv[1:]:
        print(by_source())
