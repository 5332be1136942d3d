"""The page and the chart of an ablation: variants against a baseline, on the same records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from team_code.arrays import Bools, Floats
from team_code.challenge.intervals import Groups, Interval
from team_code.challenge.metrics import SCORE_TITLES, class_scores, score_entry
from team_code.challenge.tasks import Task
from team_code.report.charts import BLUE, INK, MUTED, ORANGE, chart_style, inline, save_figure
from team_code.report.page import Section, Table, write_page
from team_code.report.scores import Sources, score_sections

Variants = Mapping[str, tuple[Bools, Floats]]  # by name: predicted labels and probabilities
Differences = Mapping[str, Mapping[str, Interval]]  # by name: what `paired_differences` gives

_MEASURES = ("challenge_metric", "auroc")
_LEGEND = (
    "Paired differences with 95% bootstrap intervals. Blue is better than the baseline, orange is "
    "worse, and grey cannot be told from it."
)


@chart_style()
def difference_figure(differences: Differences, baseline: str) -> Figure:
    """One row a variant: its difference from the baseline, with the interval."""
    names = [name for name in differences if name != baseline]
    figure = Figure(figsize=(10, 1.1 + 0.26 * len(names)))
    panels = figure.subplots(1, len(_MEASURES), sharey=True)
    for axes, measure in zip(panels, _MEASURES, strict=True):
        for row, name in enumerate(names):
            value, low, high = differences[name][measure]
            colour = BLUE if low > 0 else ORANGE if high < 0 else MUTED
            axes.plot([low, high], [row, row], color=colour, linewidth=2)
            axes.plot(value, row, "o", color=colour, markersize=5)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.grid(axis="x")
        axes.set_xlabel(f"{SCORE_TITLES[measure]}, minus that of “{baseline}”")
    panels[0].set_yticks(range(len(names)), names)
    panels[0].set_ylim(len(names) - 0.4, -0.6)
    return figure


def save_difference_chart(path: Path, differences: Differences, baseline: str) -> None:
    """Write the chart as an image, in the format of the path's suffix."""
    save_figure(difference_figure(differences, baseline), path)


def _class_table(task: Task, truth: Bools, variants: Variants) -> Table:
    present = truth.any(axis=0)
    rows = [
        (name, *(row.auroc for row in class_scores(truth, *entry, task) if row.positives))
        for name, entry in variants.items()
    ]
    names = [name for name, seen in zip(task.abbreviations, present, strict=True) if seen]
    return Table(("Variant", *names), rows)


def write_ablation_page(
    path: Path,
    task: Task | None,
    truth: Bools,
    variants: Variants,
    differences: Differences,
    baseline: str,
    *,
    sources: Sources = None,
    groups: Groups = None,
    seed: int = 0,
    subtitle: str = "",
    extra: Sequence[Section] = (),
) -> None:
    """Write the comparison, then `extra`, then the details of the variant that scores highest."""
    scores = {name: score_entry(truth, *entry, task) for name, entry in variants.items()}
    rows = [
        (name, *(cell for m in _MEASURES for cell in (own[m], differences.get(name, {}).get(m))))
        for name, own in scores.items()
    ]
    header = ("Variant", "Challenge metric", "Difference", "AUROC", "Difference")
    chart = inline(difference_figure(differences, baseline), _LEGEND)
    sections = [Section(f"Variants against “{baseline}”", [chart, Table(header, rows)]), *extra]
    if task is not None:
        sections.append(Section("AUROC by class", [_class_table(task, truth, variants)]))
    best = max(scores, key=lambda name: scores[name]["challenge_metric"])
    summary, *details = score_sections(
        task, truth, *variants[best], sources=sources, groups=groups, seed=seed
    )
    sections += [replace(summary, title=f"The highest score in detail: “{best}”"), *details]
    write_page(path, "Ablation", sections, subtitle)
