"""Which leads of a record are measured, and how."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from team_code.challenge.tasks import LEAD_SETS
from team_code.records.leads import complete_limb_leads
from team_code.records.record import DERIVED_LEADS, Record
from team_code.waves.analysis import WaveOptions
from team_code.waves.limb_stretches import with_limb_stretches
from team_code.waves.page_columns import with_columns_in_time

# A model serves a record that lacks up to this fraction of its leads; augmentation teaches it how.
_MOST_LOST = 0.375


@cache
def independent_leads(lead_set: int) -> tuple[str, ...]:
    """The other limb leads are sums of I and II, so 6 leads say what 2 do, and 4 what 3 do."""
    return tuple(lead for lead in LEAD_SETS[lead_set] if lead not in DERIVED_LEADS)


@lru_cache(maxsize=256)
def best_lead_set(
    available: tuple[str, ...], recorded: tuple[str, ...], trained: tuple[int, ...]
) -> int:
    """The trained set that uses most of the available leads and lacks few; else the smallest.

    Of two sets that share a predictor, it is the smaller unless more of the larger were `recorded`.
    """

    def merit(lead_set: int) -> tuple[int, int, int, int]:
        needed = independent_leads(lead_set)
        lost = sum(lead not in available for lead in needed)
        used = len(needed) - lost if lost <= _MOST_LOST * len(needed) else 0
        return used, -lost, sum(lead in recorded for lead in LEAD_SETS[lead_set]), -lead_set

    return max(trained, key=merit)


@dataclass(frozen=True)
class View:
    """One way of measuring a record. `leads` of None are all that it has."""

    leads: tuple[str, ...] | None = None
    waves: WaveOptions = WaveOptions()  # noqa: RUF009 (it is frozen)
    augmented: bool = False

    @classmethod
    def of(cls, lead_set: int, waves: WaveOptions) -> "View":
        return cls(None if lead_set == 12 else independent_leads(lead_set), waves)

    def leads_of(self, record: Record) -> Record:
        if self.leads is None:
            return record
        if set(self.leads) <= set(record.leads) and np.isfinite(record.signal_mv).all():
            return record.select(self.leads)
        record = with_columns_in_time(record)
        return (with_limb_stretches(record) or complete_limb_leads(record)).select(self.leads)

    def __str__(self) -> str:
        leads = "all leads" if self.leads is None else ", ".join(self.leads)
        return leads + " (augmented copies)" * self.augmented
