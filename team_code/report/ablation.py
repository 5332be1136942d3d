"""The page and the chart of an ablation: variants against their baselines, on the same folds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from team_code.challenge.metrics import SCORE_TITLES, class_scores
from team_code.report.charts import BLUE, INK, MUTED, ORANGE, chart_style, inline, save_figure
from team_code.report.page import Section, Table, write_page
from team_code.report.scores import score_sections
from team_code.workflows.ablate import COMPARISON_TITLES, Comparison, UsualFeature
from team_code.workflows.crossval import OutOfFold
from team_code.workflows.dataset import Dataset

_LEGEND = (
    "Paired differences on all records, with 95% bootstrap intervals. Blue is better than the "
    "variant that it is set against, orange is worse, and grey cannot be told from it."
)


@chart_style()
def difference_figure(comparisons: Sequence[Comparison]) -> Figure:
    """One row a comparison: its difference, with the interval."""
    shown = [each for each in comparisons if each.variant != each.against] or comparisons
    figure = Figure(figsize=(10, 1.1 + 0.26 * len(shown)))
    panels = figure.subplots(1, 2, sharey=True)
    for row, each in enumerate(shown):
        differences = (each.metric_difference, each.auroc_difference)
        for axes, (value, low, high) in zip(panels, differences, strict=True):
            colour = BLUE if low > 0 else ORANGE if high < 0 else MUTED
            axes.plot([low, high], [row, row], color=colour, linewidth=2)
            axes.plot(value, row, "o", color=colour, markersize=5)
    for axes, measure in zip(panels, ("challenge_metric", "auroc"), strict=True):
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.grid(axis="x")
        axes.set_xlabel(f"{SCORE_TITLES[measure]}: difference")
    names = [f"{each.variant} − {each.against}" for each in shown]
    panels[0].set_yticks(range(len(shown)), names, parse_math=False)
    panels[0].set_ylim(len(shown) - 0.4, -0.6)
    return figure


def _class_table(dataset: Dataset, results: Mapping[str, OutOfFold]) -> Table:
    tables = {
        name: class_scores(dataset.truth, result.labels, result.probabilities, dataset.task)
        for name, result in results.items()
    }
    present = [row.name for row in next(iter(tables.values())) if row.positives]
    rows = [
        (name, *(row.auroc for row in table if row.positives)) for name, table in tables.items()
    ]
    return Table(("Variant", *present), rows)


def _feature_table(features: Sequence[UsualFeature]) -> Table:
    names = defaultdict(list)
    for each in features:
        names[each.diagnosis, each.variant].append(each.feature)
    rows = [(*key, ", ".join(names[key])) for key in sorted(names, key=lambda key: key[0])]
    return Table(("Class", "Variant", "Features"), rows)


def write_ablation(
    folder: Path,
    dataset: Dataset,
    results: Mapping[str, OutOfFold],
    comparisons: Sequence[Comparison],
    features: Sequence[UsualFeature],
    subtitle: str = "",
    seed: int = 0,
) -> None:
    """Write `ablation.png`, and `report.html` with the details of the highest-scoring variant."""
    overall = list({each.variant: each for each in comparisons}.values())  # all sources come last
    figure = difference_figure(overall)
    save_figure(figure, folder / "ablation.png")
    best = max(overall, key=lambda each: each.challenge_metric).variant
    summary, *details = score_sections(
        dataset.task,
        dataset.truth,
        results[best].labels,
        results[best].probabilities,
        sources=dataset.sources,
        groups=dataset.patients,
        seed=seed,
    )
    sections = [
        Section("Variants", [inline(figure, _LEGEND), Table(COMPARISON_TITLES, comparisons)]),
        Section("AUROC by class", [_class_table(dataset, results)]),
        replace(summary, title=f"The highest score in detail: “{best}”"),
        *details,
        Section("The features that each class uses most", [_feature_table(features)]),
    ]
    write_page(folder / "report.html", "Ablation", sections, subtitle)
