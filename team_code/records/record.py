"""One ECG in physical units, with what its header says about it."""

import math
from collections.abc import Collection, Iterable
from dataclasses import InitVar, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from team_code.arrays import Floats
from team_code.records.labels import OLDEST_YEARS, Sex, parse_age, parse_sex
from team_code.records.machine import MachineReading

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LIMB_LEADS, CHEST_LEADS = STANDARD_LEADS[:6], STANDARD_LEADS[6:]
INDEPENDENT_LEADS = ("I", "II", *CHEST_LEADS)
DERIVED_LEADS = LIMB_LEADS[2:]  # sums of I and II
FRANK_LEADS = ("X", "Y", "Z")


@dataclass(frozen=True, eq=False)
class Record:
    """An ECG, from `read_record` or `Record.from_array`.

    The constructor makes the checks of `from_array`, and so does `dataclasses.replace` when it
    is given another signal, leads or rate.

    Attributes:
        name: What messages and outputs call it.
        signal_mv: float32, leads × samples. NaN where a sample or a whole lead is missing.
            Sample numbers are the file's: padding becomes NaN and is never cut off.
        rate_hz: The sampling rate.
        leads: The standard leads that it has, in standard order, then the Frank leads, then any
            other voltage channel under its own name.
        header_leads: The same leads as the header spells them.
        age_years: NaN if not known.
        sex: "female", "male" or None.
        codes: SNOMED CT diagnoses; None where the header has no `Dx` line.
        chagas: The Chagas label; None if it has none.
        source: The hospital or database.
        notes: What was odd about the files, for whoever reads them to pass on as warnings.
        channels: Each lead's index among the file's signals, from 0. Empty if not as read.
        machine: The ECG machine's own measurements and statements, if its file has any.

    >>> record = Record("flat", np.zeros((12, 5000)), 500)
    >>> record.duration_s, record.leads[:3]
    (10.0, ('I', 'II', 'III'))
    """

    name: str
    signal_mv: Floats
    rate_hz: float
    leads: tuple[str, ...] = STANDARD_LEADS
    header_leads: tuple[str, ...] = ()
    age_years: float = math.nan
    sex: Sex | None = None
    codes: tuple[str, ...] | None = None
    chagas: bool | None = None
    source: str = ""
    notes: tuple[str, ...] = ()
    channels: tuple[int, ...] = ()
    machine: MachineReading | None = None
    # The signal, leads and rate that need no more checks. `dataclasses.replace` hands it on.
    _checked: InitVar[object] = None

    def __post_init__(self, _checked: object) -> None:
        signal_mv, leads, rate_hz = _checked if isinstance(_checked, tuple) else (None, (), 0)
        same = signal_mv is self.signal_mv and leads is self.leads and rate_hz == self.rate_hz
        empty = isinstance(self.signal_mv, np.ndarray) and not self.signal_mv.size
        if not (same or empty or _checked is True):
            self._check_signal()
        elif self.signal_mv.ndim != 2 or len(self.signal_mv) != len(self.leads):
            shape = self.signal_mv.shape
            raise ValueError(f"{self.name}: {len(self.leads)} leads have a signal of shape {shape}")
        self._check_patient()
        if len(self.header_leads) != len(self.leads):
            self._set(header_leads=self.leads)
        if len(self.channels) != len(self.leads):
            self._set(channels=())
        self._set(_checked=(self.signal_mv, self.leads, self.rate_hz))

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def _check_signal(self) -> None:
        from team_code.records.faults import renewed_notes
        from team_code.records.in_memory import assemble_array

        leads = None if self.leads is STANDARD_LEADS else self.leads
        made = assemble_array(self.signal_mv, self.rate_hz, leads, "mV", self.name)
        if made.leads != tuple(self.leads):
            self._set(header_leads=made.header_leads, channels=())
        self._set(signal_mv=made.signal_mv, leads=made.leads, rate_hz=made.rate_hz)
        self._set(notes=renewed_notes(self.notes, made.notes))

    def _check_patient(self) -> None:
        age, sex, notes = self.age_years, self.sex, list(self.notes)
        if not isinstance(age, float) or age < 0 or age > OLDEST_YEARS:
            age = parse_age(str(age).replace("<NA>", ""), notes)
        if sex is not None and not (type(sex) is str and sex in ("female", "male")):
            sex = parse_sex(str(sex).replace("<NA>", ""), notes)
        self._set(age_years=age, sex=sex, notes=tuple(notes))

    @classmethod
    def from_array(
        cls,
        signal: ArrayLike,
        rate_hz: float,
        *,
        leads: Iterable[str] | None = None,
        unit: str = "mV",
        age_years: float | str | None = None,
        sex: str | None = None,
        name: str = "",
    ) -> "Record":
        """A record of your own signal, with every check that a file gets.

        Args:
            signal: An array, a list or a DataFrame, either way round. It is not changed.
            rate_hz: Samples a second.
            leads: Their names, in any spelling. Else a DataFrame's, else 12 in standard order.
            unit: V, mV or uV.
            age_years: A number, or text such as `>89`.
            sex: Such as `F` or `male`.
            name: What messages and outputs call it.

        Returns:
            The record, in millivolts and standard order. Its `notes` say what was odd.

        Raises:
            DataError: The signal does not fit its leads, or is past a limit.

        >>> signal_uv = 900 * np.sin(np.arange(5000)[:, None] / [40, 50])
        >>> record = Record.from_array(signal_uv, 500, leads=["v5", "MLII"], unit="uV", sex="M")
        >>> record.leads, record.duration_s, record.sex
        (('II', 'V5'), 10.0, 'male')
        """
        from team_code.records.in_memory import assemble_array

        about: dict[str, Any] = {"name": name, "source": "", "age_years": age_years, "sex": sex}
        return replace(assemble_array(signal, rate_hz, leads, unit, name), **about)

    @classmethod
    def unchecked(cls, *args: Any, **fields: Any) -> "Record":
        """As the constructor, for a signal that our own code made: it is kept exactly as it is."""
        fields["_checked"] = True
        return cls(*args, **fields)

    def with_signal(self, signal_mv: Floats, **changes: Any) -> "Record":
        """As `dataclasses.replace`, for a signal worked out from this one: it is not checked."""
        if unknown := changes.keys() - vars(self):
            raise TypeError(f"a record has no {', '.join(unknown)}")
        record = object.__new__(type(self))
        vars(record).update(vars(self), signal_mv=signal_mv, **changes)
        record.__post_init__(True)
        return record

    @property
    def duration_s(self) -> float:
        return float(self.signal_mv.shape[1] / self.rate_hz)

    def select(self, leads: Collection[str]) -> "Record":
        """The record with only those of `leads` that it has."""
        rows = [row for row, lead in enumerate(self.leads) if lead in leads]
        if len(rows) == len(self.leads):
            return self
        return self.with_signal(
            self.signal_mv[rows],
            leads=tuple(self.leads[row] for row in rows),
            header_leads=tuple(self.header_leads[row] for row in rows),
        )
