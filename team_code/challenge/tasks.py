"""What is scored: the classes, the reward for each confusion, and the lead sets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.records.record import STANDARD_LEADS

SINUS_RHYTHM = "426783006"

LEAD_SETS: dict[int, tuple[str, ...]] = {
    12: STANDARD_LEADS,
    6: STANDARD_LEADS[:6],
    4: ("I", "II", "III", "V2"),
    3: ("I", "II", "V2"),
    2: ("I", "II"),
}


@dataclass(frozen=True)
class Diagnosis:
    """One scored class. Its SNOMED CT codes count as the same diagnosis."""

    abbreviation: str
    codes: tuple[str, ...]
    meaning: str


@dataclass(frozen=True, eq=False)
class Task:
    """A set of classes and their rewards.

    Attributes:
        rewards: True class × predicted class.
        normal: The place of sinus rhythm, the constant answer that scores 0. Where it is not a
            class, giving no answer scores 0.
    """

    name: str
    classes: tuple[Diagnosis, ...]
    rewards: Floats
    normal: int | None

    @cached_property
    def abbreviations(self) -> tuple[str, ...]:
        return tuple(diagnosis.abbreviation for diagnosis in self.classes)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {
            code.casefold(): place
            for place, diagnosis in enumerate(self.classes)
            for code in diagnosis.codes
        }

    def place(self, code: str) -> int | None:
        """The column of the class with this code; None if it is not scored."""
        return self._places.get(code.casefold())

    def encode(self, codes: Iterable[str]) -> Bools:
        """For each class, whether it is among `codes`. Unscored codes are dropped."""
        present = np.zeros(len(self.classes), dtype=bool)
        present[[place for place in map(self.place, codes) if place is not None]] = True
        return present

    def to_json(self) -> dict[str, Any]:
        classes = [
            {"abbreviation": each.abbreviation, "codes": list(each.codes), "meaning": each.meaning}
            for each in self.classes
        ]
        rewards = self.rewards.tolist()
        return {"name": self.name, "classes": classes, "rewards": rewards, "normal": self.normal}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Task":
        classes = tuple(
            Diagnosis(each["abbreviation"], tuple(each["codes"]), each["meaning"])
            for each in stored["classes"]
        )
        return cls(stored["name"], classes, np.array(stored["rewards"], float), stored["normal"])


# The last column places each class on a line: the nearer two classes, the more their confusion
# earns. The organisers' matrices reduce exactly to these places. The order is theirs of 2021.
_CLASSES = (
    ("AF", "164889003", "atrial fibrillation", 20),
    ("AFL", "164890007", "atrial flutter", 20),
    ("BBB", "6374002", "bundle branch block", 18),
    ("Brady", "426627000", "bradycardia", 4),
    ("LBBB", "733534002|164909002", "left bundle branch block", 18),
    ("RBBB", "713427006|59118001", "right bundle branch block", 12),
    ("IAVB", "270492004", "first-degree AV block", 4),
    ("IRBBB", "713426002", "incomplete right bundle branch block", 4),
    ("LAD", "39732003", "left axis deviation", 8),
    ("LAnFB", "445118002", "left anterior fascicular block", 8),
    ("LPR", "164947007", "prolonged PR interval", 4),
    ("LQRSV", "251146004", "low QRS voltage", 14),
    ("LQT", "111975006", "prolonged QT interval", 16),
    ("NSIVCB", "698252002", "nonspecific conduction disorder", 8),
    ("NSR", SINUS_RHYTHM, "sinus rhythm", 0),
    ("PAC", "284470004|63593006", "premature atrial beats", 7),
    ("PR", "10370003", "paced rhythm", 10),
    ("PRWP", "365413008", "poor R-wave progression", 14),
    ("PVC", "427172004|17338001", "premature ventricular beats", 10),
    ("QAb", "164917005", "abnormal Q wave", 28),
    ("RAD", "47665007", "right axis deviation", 8),
    ("SA", "427393009", "sinus arrhythmia", 4),
    ("SB", "426177001", "sinus bradycardia", 4),
    ("STach", "427084000", "sinus tachycardia", 10),
    ("TAb", "164934002", "abnormal T wave", 20),
    ("TInv", "59931005", "T-wave inversion", 20),
)
_OFF_THE_LINE = (("BBB", "LBBB", 0.475), ("LQRSV", "PRWP", 0.475))


def _official(name: str, absent_codes: set[str]) -> Task:
    rows = [row for row in _CLASSES if row[1] not in absent_codes]
    classes = tuple(
        Diagnosis(short, tuple(c for c in codes.split("|") if c not in absent_codes), meaning)
        for short, codes, meaning, _ in rows
    )
    column = {row[0]: place for place, row in enumerate(rows)}
    line = np.array([row[3] for row in rows])
    rewards = 0.5 - np.abs(line[:, None] - line) / 80
    np.fill_diagonal(rewards, 1.0)
    for one, other, reward in _OFF_THE_LINE:
        if one in column and other in column:
            rewards[column[one], column[other]] = rewards[column[other], column[one]] = reward
    return Task(name, classes, rewards, column["NSR"])


TASKS = {
    "2020": _official("2020", {"6374002", "365413008", "733534002"}),
    "2021": _official("2021", set()),
}
