from team_code.challenge.intervals import Interval
from team_code.report.ablation import difference_figure
from team_code.report.charts import inline
from team_code.workflows.ablate import Comparison

NAME = "<script>$\\frac{$ 心电图" + " and so on" * 20


def test_each_source_is_marked_and_any_name_fits_as_text():
    gains = {"north": 0.1, "south": -0.3, "all": 0.05}
    comparisons = [
        Comparison(variant, "base", source, 0.5, 0.9, *[Interval(gain, gain - 1, gain + 1)] * 2)
        for variant in ("base", NAME)
        for source, gain in gains.items()
    ]
    figure = difference_figure(comparisons)
    svg = inline(figure).svg  # matplotlib warns if the names leave no room for the axes
    assert "&lt;script&gt;$\\frac{$ 心电图" in svg
    drawn = {line.get_marker(): list(line.get_xdata()) for line in figure.axes[0].lines}
    assert (drawn["^"], drawn["s"], drawn["o"]) == ([0.1], [-0.3], [0.05])
    assert [text.get_text() for text in figure.legends[0].texts] == ["north", "south"]
