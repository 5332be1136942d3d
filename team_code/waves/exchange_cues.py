"""How the leads of a median beat stand to each other: the cues to exchanged electrodes.

Leads that follow each other round the heart look alike, and each is nearly a sum of the others
(Kors and van Herpen 2001). An exchange of electrodes breaks both.

The noise between beats is no cue, though it tells the left arm from the leg well within one
hospital. It is shared among the leads by the recorder's wiring, and would not move with the cables.
"""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.records.record import CHEST_LEADS, INDEPENDENT_LEADS
from team_code.waves.exchange_beat import PARTS, POINTS, WAVES, UsualBeat, inner, mean_products_mv2

# Each cue's kind of subject, and the parts of the beat in which it is measured.
# The logarithms come first: the kernels give their arguments, and numpy takes them all at once.
_CUES = {
    "log power": ("sum", PARTS),
    "log height": ("lead", WAVES),
    "log depth": ("lead", WAVES),
    "log unlikeness": ("pair", PARTS),
    "log likeness": ("pair", PARTS),
    "net area": ("lead", WAVES),
    "loop area": ("ordered pair", WAVES),
    "level": ("point", WAVES),
    "size": ("point", WAVES),
}
_number = list(_CUES).index
_POWER, _HEIGHT, _DEPTH = _number("log power"), _number("log height"), _number("log depth")
_UNLIKENESS, _LIKENESS = _number("log unlikeness"), _number("log likeness")
_AREA, _LOOP = _number("net area"), _number("loop area")
_LEVEL, _SIZE = _number("level"), _number("size")

_SHOWN = np.arange(1, POINTS, 2)  # the points at which a limb lead's own level is a cue
_NOISE_MV2 = np.array([1e-4, 1e-4, 1e-4, 2.5e-5], np.float32)  # each part's floor
_SMALLEST_PEAK_MV = 0.03

# Each kernel fills in some `cues` of one part. `starts` says where each cue's subjects begin.


@compiled
def _powers(products_mv2: Floats, sums: Floats, floor_mv2: float, power_mv2: Floats) -> None:
    """The mean square of each sum of leads, which is a column of `sums`."""
    for one in range(len(sums)):
        for other in range(one + 1):
            product_mv2 = products_mv2[one, other] * np.float32(1 if one == other else 2)
            for at in range(sums.shape[1]):
                power_mv2[at] += product_mv2 * sums[one, at] * sums[other, at]
    for at in range(sums.shape[1]):
        power_mv2[at] = abs(power_mv2[at]) + floor_mv2


@compilable
def _likenesses(products_mv2: Floats, floor_mv2: float, starts: Ints, cues: Floats) -> Floats:
    """From each two leads' correlation. Returns each lead's RMS."""
    rms_mv, pair = np.empty(len(products_mv2), np.float32), 0
    for one in range(len(rms_mv)):
        rms_mv[one] = math.sqrt(abs(products_mv2[one, one]) + floor_mv2)
        for other in range(one):
            correlation = products_mv2[one, other] / (rms_mv[one] * rms_mv[other])
            cues[starts[_UNLIKENESS] + pair] = 1.01 - correlation
            cues[starts[_LIKENESS] + pair] = 1.01 + correlation
            pair += 1
    return rms_mv


@compilable
def _shapes(leads_mv: Floats, rms_mv: Floats, starts: Ints, cues: Floats) -> None:
    """Each lead's peaks and area, and the area of the loop that it draws with each other lead."""
    count = len(leads_mv)
    for one in range(count):
        high_mv = low_mv = total_mv = np.float32(0)
        for point in range(POINTS):
            value_mv = leads_mv[one, point]
            high_mv, low_mv = max(high_mv, value_mv), min(low_mv, value_mv)
            total_mv += value_mv
        cues[starts[_HEIGHT] + one] = _SMALLEST_PEAK_MV + high_mv
        cues[starts[_DEPTH] + one] = _SMALLEST_PEAK_MV - low_mv
        cues[starts[_AREA] + one] = total_mv / (rms_mv[one] * POINTS**0.5)
        for other in range(one):
            swept_mv2 = np.float32(0)
            for point in range(POINTS - 1):
                swept_mv2 += leads_mv[one, point] * leads_mv[other, point + 1]
                swept_mv2 -= leads_mv[other, point] * leads_mv[one, point + 1]
            area = swept_mv2 / (rms_mv[one] * rms_mv[other] * POINTS)
            cues[starts[_LOOP] + one * count + other] = area
            cues[starts[_LOOP] + other * count + one] = -area


@compilable
def _levels(leads_mv: Floats, rms_mv: Floats, limbs: Ints, starts: Ints, cues: Floats) -> None:
    """The limb leads at some points, as fractions of the largest one's RMS."""
    largest_mv = np.float32(0)
    for limb in range(len(limbs)):
        largest_mv = max(largest_mv, rms_mv[limbs[limb]])
    for limb in range(len(limbs)):
        for shown in range(len(_SHOWN)):
            level, at = (
                leads_mv[limbs[limb], _SHOWN[shown]] / largest_mv,
                limb * len(_SHOWN) + shown,
            )
            cues[starts[_LEVEL] + at], cues[starts[_SIZE] + at] = level, abs(level)


@compilable
def _mixed(leads: Floats, wave_mv: Floats) -> Floats:
    """`leads @ wave_mv`."""
    leads_mv = np.zeros((len(leads), POINTS), np.float32)
    for lead in range(len(leads)):
        for recorded in range(len(wave_mv)):
            weight = leads[lead, recorded]
            if weight != 0:
                for point in range(POINTS):
                    leads_mv[lead, point] += weight * wave_mv[recorded, point]
    return leads_mv


@compilable
def _measure(
    waves_mv: Floats,
    variation_mv2: Floats,
    sums: Floats,
    leads: Floats,
    limbs: Ints,
    starts: Ints,
    cues: Floats,
) -> None:
    for part in range(len(sums)):
        is_wave, floor_mv2, own = part < len(waves_mv), _NOISE_MV2[part], starts[part]
        products_mv2 = mean_products_mv2(waves_mv[part]) if is_wave else variation_mv2
        _powers(products_mv2, sums[part], floor_mv2, cues[own[_POWER] :])
        rms_mv = _likenesses(inner(inner(leads, products_mv2), leads), floor_mv2, own, cues)
        if is_wave:
            leads_mv = _mixed(leads, waves_mv[part])
            _shapes(leads_mv, rms_mv, own, cues)
            _levels(leads_mv, rms_mv, limbs, own, cues)


def _distinct(vectors: Floats) -> tuple[Floats, Ints]:
    """Of orders × subjects × anything: the distinct subjects, and where each one is among them."""
    flat = vectors.reshape(vectors.shape[0] * vectors.shape[1], -1).round(6) + 0.0
    distinct, index = np.unique(flat, axis=0, return_inverse=True)
    shaped = distinct.reshape(-1, *vectors.shape[2:]).astype(np.float32)
    return shaped, index.reshape(vectors.shape[:2])


def _differences(unit: Mapping[str, Floats]) -> dict[str, Floats]:
    """Between neighbouring chest leads, up to the third order."""
    chest = [lead for lead in unit if lead in CHEST_LEADS]
    return {
        f"difference of {chest[first]} to {chest[first + order]}": row
        for order in range(1, min(4, len(chest)))
        for first, row in enumerate(np.diff([unit[lead] for lead in chest], order, axis=0))
    }


def _pair_index(one: Ints, other: Ints) -> Ints:
    """Where `_likenesses` puts each pair of leads: row by row, below the diagonal."""
    row = np.maximum(one, other)
    return np.asarray(row * (row - 1) // 2 + np.minimum(one, other))


class Cues:
    """The cues of one set of leads, in each of several orders of the electrodes.

    Most cues of one order are cues of another under other names, so each is measured once.

    Args:
        leads: Some of `INDEPENDENT_LEADS`, in their order.
        moments: `PARTS` × `INDEPENDENT_LEADS` × the same: the mean product of two leads in
            correctly recorded beats. It gives each lead's regression on the others.
        orders: Matrices, from the recorded `leads` to those of each order.

    Attributes:
        names: Of the cues.
        index: Orders × `names`: where each cue is in what `measure` gives.
        size: How many values that is.
    """

    def __init__(self, leads: tuple[str, ...], moments: Floats, orders: Floats) -> None:
        rows = [INDEPENDENT_LEADS.index(lead) for lead in leads]
        unit = dict(zip(leads, np.eye(len(leads)), strict=True))
        seen = {**unit, "III": unit["II"] - unit["I"]} if "II" in leads else unit
        plain = seen | _differences(unit)
        precision = np.linalg.inv(moments[:, rows][:, :, rows])
        residuals = precision / np.einsum("wll->wl", precision)[..., None]
        sums = np.concatenate([np.tile([*plain.values()], (len(PARTS), 1, 1)), residuals], axis=1)
        distinct_sums, sum_index = _distinct(sums.swapaxes(0, 1) @ orders[:, None])
        self._sums = np.ascontiguousarray(distinct_sums.transpose(1, 2, 0))
        self._leads, lead_index = _distinct(np.array([*seen.values()]) @ orders)
        limb = [column for column, lead in enumerate(seen) if lead not in CHEST_LEADS]
        self._limbs = np.unique(lead_index[:, limb])
        sized = dict(zip([*plain, *(f"residual of {x}" for x in leads)], sum_index.T, strict=True))
        self._name_cues(self._subjects(sized, dict(zip(seen, lead_index.T, strict=True))))

    def _subjects(
        self, sized: dict[str, Ints], seen: dict[str, Ints]
    ) -> dict[str, tuple[int, dict[str, Ints]]]:
        """For each kind of subject: how many there are, and which each name means in each order."""
        count, pairs = len(self._leads), {}
        for one, other in combinations(seen, 2):
            pairs[f"{one} and {other}"] = seen[one], seen[other]
        levels: dict[str, Ints] = {
            f"{lead} at point {point}": np.searchsorted(self._limbs, rows) * len(_SHOWN) + column
            for lead, rows in seen.items()
            for column, point in enumerate(_SHOWN)
            if lead not in CHEST_LEADS
        }
        return {
            "sum": (self._sums.shape[2], sized),
            "lead": (count, seen),
            "pair": (math.comb(count, 2), {x: _pair_index(*rows) for x, rows in pairs.items()}),
            "ordered pair": (count**2, {x: a * count + b for x, (a, b) in pairs.items()}),
            "point": (len(self._limbs) * len(_SHOWN), levels),
        }

    def _name_cues(self, subjects: Mapping[str, tuple[int, dict[str, Ints]]]) -> None:
        self._starts, self._logarithms = np.zeros((len(PARTS), len(_CUES)), np.int64), 0
        columns, start = dict[str, Ints](), 0
        for cue, (kind, parts) in _CUES.items():
            count, named = subjects[kind]
            for part in parts:
                columns |= {f"{part}: {cue}, {name}": start + at for name, at in named.items()}
                self._starts[PARTS.index(part), _number(cue)] = start
                start += count
            if cue.startswith("log "):
                self._logarithms = start
        self.names, self.index, self.size = list(columns), np.array([*columns.values()]).T, start

    def measure(self, beat: UsualBeat) -> Floats:
        """Every distinct cue of a beat in the recorded leads."""
        cues = np.zeros(self.size, np.float32)
        _measure(*beat, self._sums, self._leads, self._limbs, self._starts, cues)
        np.log(logarithms := cues[: self._logarithms], out=logarithms)
        return cues
