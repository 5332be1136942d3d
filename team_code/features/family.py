"""How a family declares its features, next to their formulas."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from team_code.features.ecg import Ecg, in_leads
from team_code.features.formulas.formula import Formula
from team_code.features.lead_shapes import LeadShape
from team_code.features.lead_waves import Lead
from team_code.features.strips import Strip

Values = Mapping[str, Formula]
Declaration = tuple[str, str, str]  # name, label, meaning
Measure = Callable[[Ecg], Values]
StripMeasure = Callable[[Strip], Values]

# A name ends in its unit: the ending, the unit, and the decimals worth showing.
_UNITS = (
    ("_mv_per_s", "mV/s", 1),
    ("_mv_ms", "mV·ms", 1),
    ("_mv", "mV", 2),
    ("_ms", "ms", 0),
    ("_bpm", "bpm", 0),
    ("_deg", "°", 0),
    ("_years", "years", 0),
    ("_share", "fraction", 2),
    ("_ratio", "ratio", 2),
    ("_correlation", "correlation", 2),
    ("_entropy", "nats", 2),
    ("_leads", "leads", 1),
    ("_margin", "margin", 1),
)
_SHOWN_UNITS = {"mV/s", "mV·ms", "mV", "ms", "bpm", "years"}


@dataclass(frozen=True)
class Feature:
    """One named measurement. `label` is a short form of its meaning, for a reader.

    >>> Feature("qrs_ms", "ms", "QRS duration", "bundle_branch", "QRS", 0).describe(148.2)
    'QRS 148 ms'
    """

    name: str
    unit: str
    meaning: str
    family: str
    label: str
    decimals: int = 2

    def show(self, value: float) -> str:
        """`value` with its unit, as a reader would write it."""
        if math.isnan(value):
            return "not measurable"
        if self.name == "sex":
            return "male" if value else "female"
        if self.unit == "fraction":
            return f"{value:.0%}"
        number = f"{value:z.{self.decimals}f}"
        if self.unit == "margin":
            return f"{'met' if value > 0 else 'not met'} (margin {number})"
        if self.unit == "°":
            return f"{number}°"
        return f"{number} {self.unit}" if self.unit in _SHOWN_UNITS else number

    def describe(self, value: float) -> str:
        """The label and the value."""
        return f"{self.label} {self.show(value)}"


def _unit(name: str) -> tuple[str, int]:
    if name.startswith("criterion_"):
        return "margin", 1
    return next(
        ((unit, decimals) for end, unit, decimals in _UNITS if name.endswith(end)), ("1", 2)
    )


class Family:
    """Features that an ablation switches together, and the functions that give their formulas.

    Such a function is called once, and not for each record. It returns the formulas by name.
    """

    def __init__(self, name: str, meaning: str, *, needs_beats: bool = True) -> None:
        self.name = name
        self.meaning = meaning
        self.needs_beats = needs_beats
        self.features: list[Feature] = []
        self.steps: list[Measure] = []
        self.strip_steps: list[tuple[StripMeasure, bool]] = []

    def _declare(self, declarations: Sequence[Declaration]) -> None:
        for name, label, meaning in declarations:
            unit, decimals = _unit(name)
            self.features.append(Feature(name, unit, meaning, self.name, label, decimals))

    def measures(self, *declarations: Declaration) -> Callable[[Measure], Measure]:
        """Declare the features that the decorated function of the whole ECG returns."""
        self._declare(declarations)

        def register(measure: Measure) -> Measure:
            self.steps.append(measure)
            return measure

        return register

    def each_lead(
        self,
        declaration: Declaration,
        leads: Sequence[str],
        read: Callable[[Lead[Formula]], Formula],
    ) -> None:
        """Declare one feature for each of `leads`. `{}` in the declaration stands for the lead."""
        self._by_lead(declaration, leads, lambda ecg: read(ecg.leads))

    def each_shape(
        self,
        declaration: Declaration,
        leads: Sequence[str],
        read: Callable[[LeadShape[Formula]], Formula],
    ) -> None:
        """As `each_lead`, from the finer points of each lead's shape."""
        self._by_lead(declaration, leads, lambda ecg: read(ecg.shapes))

    def _by_lead(
        self, declaration: Declaration, leads: Sequence[str], read: Callable[[Ecg], Formula]
    ) -> None:
        name, label, meaning = declaration
        names = [(lead, name.format(lead.lower())) for lead in leads]

        @self.measures(*((own, label.format(lead), meaning.format(lead)) for lead, own in names))
        def measure(ecg: Ecg) -> Values:
            values = read(ecg)
            return {own: in_leads(values, [lead]) for lead, own in names}

    def each_strip(
        self, *declarations: Declaration, worst: bool = False
    ) -> Callable[[StripMeasure], StripMeasure]:
        """Declare features of a 10 s strip, so that they do not depend on the record's length.

        A longer record gets the median over its strips, or with `worst` a high quantile.
        """
        self._declare(declarations)

        def register(measure: StripMeasure) -> StripMeasure:
            self.strip_steps.append((measure, worst))
            return measure

        return register
