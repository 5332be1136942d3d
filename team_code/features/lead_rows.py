"""Which rows of a record's arrays hold the leads that are measured."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.records.record import STANDARD_LEADS

ATRIAL_LEADS = ("II", "III", "V1")  # where P, flutter and fibrillation waves are largest


class LeadRows(NamedTuple):
    """The usable leads.

    Attributes:
        leads: Their names.
        rows: Their rows in the analysis.
        places: Their rows in a table of the standard leads, after which come any others.
        signal_leads: Those in which single beats are read. The augmented ones would only cost time.
        signal_rows: The rows of those in the analysis.
        atrial_rows: Which of `signal_leads` show the atria best; the first few if none does.
    """

    leads: tuple[str, ...]
    rows: Ints
    places: Ints
    signal_leads: tuple[str, ...]
    signal_rows: Ints
    atrial_rows: Ints

    def in_standard_order(self, table: Floats) -> Floats:
        """A table with a row for each of `leads`, and rows of NaN for missing standard leads."""
        if self.leads == STANDARD_LEADS:
            return table
        whole = np.full((max(self.places.max() + 1, len(STANDARD_LEADS)), table.shape[1]), np.nan)
        whole[self.places] = table
        return whole


@lru_cache(maxsize=64)
def lead_rows(recorded: tuple[str, ...], unusable: bytes) -> LeadRows:
    """`unusable` has a byte for each of the `recorded` leads."""
    rows = [row for row, lost in enumerate(unusable) if not lost]
    leads = tuple(recorded[row] for row in rows)
    order = [*STANDARD_LEADS, *(lead for lead in leads if lead not in STANDARD_LEADS)]
    redundant = ("aVR", "aVL", "aVF") if {"I", "II"} <= set(leads) else ()
    read = tuple(lead for lead in leads if lead not in redundant)
    atrial = [row for row, lead in enumerate(read) if lead in ATRIAL_LEADS]
    return LeadRows(
        leads=leads,
        rows=np.array(rows, np.int64),
        places=np.array([order.index(lead) for lead in leads], np.int64),
        signal_leads=read,
        signal_rows=np.array([recorded.index(lead) for lead in read], np.int64),
        atrial_rows=np.array(atrial or range(len(read))[: len(ATRIAL_LEADS)], np.int64),
    )
