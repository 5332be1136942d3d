"""What the formulas of a strip start from. A strip is about 10 s of a record."""

from functools import cached_property
from operator import attrgetter

from team_code.features.beat_shapes import Beat
from team_code.features.formulas.formula import Formula, measured
from team_code.features.formulas.functions import known, where
from team_code.features.formulas.summaries import median


class Strip:
    """The formulas of any strip. A source that a family adds to them is given a `StripSignals`.

    Attributes:
        beats: Each field has a value for each beat.
        rr_ms: The RR intervals that end at those beats, and are known.
    """

    def __init__(self) -> None:
        self.beats = Beat(*measured(attrgetter("beats"), Beat._fields))
        self.rr_ms = known(self.beats.rr_ms)
        self.median_rr_ms = median(self.rr_ms)

    @cached_property
    def dominant(self) -> Beat[Formula]:
        """As `beats`, with NaN for those of another shape."""
        return Beat(*(where(self.beats.dominant, field) for field in self.beats))

    def beat(self, index: Formula) -> Beat[Formula]:
        return Beat(*(field[index] for field in self.beats))
