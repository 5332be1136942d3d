"""One thing wrong with a record, and how its leads and seconds are put into words."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from team_code.arrays import Bools
from team_code.errors import Note

Grade = Literal["good", "fair", "poor"]
Span = tuple[float, float]

# The kinds of fault, most urgent first.
FAULTS = (
    "unreadable",  # the file, so that there is no record to judge
    "no beats",
    "not interpretable",
    "swapped arms",
    "swapped limbs",
    "swapped chest",
    "amplitude",
    "limb leads",
    "rescaled leads",
    "missing lead",
    "noisy lead",
    "disturbed",
    "gap",
    "dextrocardia",
    "file",
)
_SPANS_IN_WORDS = 3


class Fault(NamedTuple):
    """One thing wrong with a record.

    Attributes:
        kind: One of `FAULTS`.
        text: What to tell a person, with the leads and seconds.
        leads: Empty if it is not any lead's own.
        spans_s: The start and end of each stretch at fault. Empty if it lasts throughout.
        grade: The best that a record with this fault can have.
        is_swamping: Whether it is noise that leaves nothing to read in its leads.
    """

    kind: str
    text: str
    leads: tuple[str, ...] = ()
    spans_s: tuple[Span, ...] = ()
    grade: Grade = "fair"
    is_swamping: bool = False

    @property
    def note(self) -> Note:
        """The text as a warning. A grave fault is not counted among mild ones of its kind."""
        return Note.of(f"{self.kind}, {self.grade}", self.text)


def merged(spans_s: Iterable[Span]) -> tuple[Span, ...]:
    """The spans in order, with those that touch or overlap joined.

    >>> merged([(4, 5), (0, 2), (1, 3), (5, 6)])
    ((0, 3), (4, 6))
    """
    result: list[Span] = []
    for start, end in sorted(spans_s):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return tuple(result)


def spans_of(mask: Bools, rate_hz: float) -> tuple[Span, ...]:
    """The runs of True, widened to whole tenths of a second."""
    tenths = np.flatnonzero(np.diff(mask, prepend=False, append=False)) * 10 / rate_hz
    starts_s, ends_s = np.floor(tenths[::2]) / 10, np.ceil(tenths[1::2]) / 10
    return merged(zip(starts_s.tolist(), ends_s.tolist(), strict=True))


def span_text(span_s: Span) -> str:
    return "-".join(f"{time_s:.1f}".removesuffix(".0") for time_s in span_s)


def when(spans_s: Sequence[Span]) -> str:
    """The first few spans, in words.

    >>> when([(0, 1.5), (4, 6)])
    'at 0-1.5, 4-6 s'
    """
    shown, more = spans_s[:_SPANS_IN_WORDS], len(spans_s) - _SPANS_IN_WORDS
    return f"at {', '.join(map(span_text, shown))} s" + (f" and {more} more" if more > 0 else "")
