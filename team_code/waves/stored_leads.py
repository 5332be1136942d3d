"""Leads that were stored under each other's names, or rescaled one by one.

Every limb lead is a fixed sum of I and II (Einthoven's law), whatever the heart and wherever the
electrodes. So where the law fails the file is at fault, and the order or the gains that restore it
say how. It is tested on the mean beat, in which noise that is each lead's own is small.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import compress, permutations, product
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable
from team_code.records.leads import LIMB_WEIGHTS
from team_code.records.record import DERIVED_LEADS, STANDARD_LEADS, Record
from team_code.waves.analysis import RATE_HZ, Analysis
from team_code.waves.kernels import middle, sort_order
from team_code.waves.quality_fault import Fault, Grade

_TIMES_S = np.arange(-0.1, 0.105, 0.01)  # around each beat
_STEP = 2  # of those times, which leaves out 50 Hz hum
_STEEPEST = 7  # of those steps: rounding spoils the flat ones
_MOST_BEATS = 32
_FEWEST_LIMB_LEADS = 3  # any two obey the law
_MOST_MISMATCH = 0.1  # rounding and filtering leave a few hundredths
_CLEAR_OF_NOISE = 2.5
_INVERSION_COST = 1.5  # in moved leads: more than one, and less than an exchange of two
_CABRERA_ROWS = (1, 3, 5, 2, 0, 4)  # of the limb leads, in aVL, I, -aVR, II, aVF, III
_SAME_GAIN = 1.15
_SAME_SIZE = 0.01  # three leads of a real ECG seldom agree so well
_FEWEST_SAME_SIZE = 3
_SIZED_S = 120  # a longer record is not scaled lead by lead


class _Explanation(NamedTuple):
    """The mismatch that it leaves, and the fault in words."""

    mismatch: float
    cause: str
    leads: tuple[str, ...]
    is_order: bool = False


@cache
def _unexplained(leads: tuple[str, ...]) -> Floats:
    """The projection of limb leads on what Einthoven's law rules out."""
    weights = np.array([LIMB_WEIGHTS[lead] for lead in leads])
    return np.asarray(np.eye(len(leads)) - weights @ np.linalg.pinv(weights))


@compilable
def _unexplained_fraction(unexplained: Floats, steps: Floats, whole: Floats) -> float:
    fractions = np.empty(steps.shape[1])
    for step in range(len(fractions)):
        left_mv2, whole_mv2 = 0.0, 1e-12
        for lead in range(len(unexplained)):
            left_mv = 0.0
            for other in range(len(unexplained)):
                left_mv += unexplained[lead, other] * steps[other, step]
            left_mv2 += left_mv * left_mv
            whole_mv2 += whole[lead, step] * whole[lead, step]
        fractions[step] = math.sqrt(left_mv2 / whole_mv2)
    return middle(fractions)


def _mismatch(leads: tuple[str, ...], steps: Floats, whole: Floats | None = None) -> float:
    """The fraction of the steps that the law does not explain; a median, for pacing spikes."""
    return _unexplained_fraction(_unexplained(leads), steps, steps if whole is None else whole)


@compilable
def _around_mv(signal_mv: Floats, beats_s: Floats, rate_hz: float) -> Floats:
    """Leads × beats × `_TIMES_S`. Beyond the record's ends, their values are held."""
    around_mv = np.empty((len(signal_mv), len(beats_s), len(_TIMES_S)), np.float32)
    for beat in range(len(beats_s)):
        for time in range(len(_TIMES_S)):
            at = int((beats_s[beat] + _TIMES_S[time]) * rate_hz)
            at = min(max(at, 0), signal_mv.shape[1] - 1)
            for lead in range(len(signal_mv)):
                around_mv[lead, beat, time] = signal_mv[lead, at]
    return around_mv


def _together(leads: tuple[str, ...], around_mv: Floats) -> tuple[tuple[str, ...], Floats]:
    """Of leads × beats × times, the beats that all limb leads have, in the leads that have them."""
    if leads == STANDARD_LEADS and not math.isnan(np.minimum.reduce(around_mv, axis=None)):
        return leads, around_mv
    known = ~np.isnan(around_mv.sum(axis=2))
    limb = [lead in LIMB_WEIGHTS for lead in leads] & known.any(axis=1)
    together = known[limb].all(axis=0)
    held = [lead in STANDARD_LEADS for lead in leads] & known[:, together].all(axis=1)
    return tuple(compress(leads, held)), np.ascontiguousarray(around_mv[held][:, together])


@compilable
def _mean_step(around_mv: Floats, at: int) -> tuple[float, float]:
    """Of one lead's beats × times: the odd beats' mean step plus the even beats', and less it."""
    even_mv, odd_mv, odd = 0.0, 0.0, len(around_mv) // 2
    for beat in range(len(around_mv)):
        step_mv = float(around_mv[beat, at + _STEP] - around_mv[beat, at])
        if beat % 2:
            odd_mv += step_mv
        else:
            even_mv += step_mv
    even_mv, odd_mv = even_mv / (len(around_mv) - odd), odd_mv / odd
    return odd_mv + even_mv, odd_mv - even_mv


@compilable
def _steepest_steps(around_mv: Floats, limbs: int) -> tuple[Floats, Floats]:
    """Leads × steps: the mean beat's, where the first `limbs` are steepest; and their noise."""
    power_mv2 = np.zeros(around_mv.shape[2] - _STEP)
    for lead in range(limbs):
        for at in range(len(power_mv2)):
            step_mv = _mean_step(around_mv[lead], at)[0]
            power_mv2[at] += step_mv * step_mv
    steep = sort_order(power_mv2)[-_STEEPEST:]
    steps, noise = np.empty((len(around_mv), _STEEPEST)), np.empty((len(around_mv), _STEEPEST))
    for lead in range(len(around_mv)):
        for step in range(_STEEPEST):
            steps[lead, step], noise[lead, step] = _mean_step(around_mv[lead], steep[step])
    return steps, noise


def _around_beats(record: Record, analysis: Analysis) -> tuple[tuple[str, ...], Floats]:
    """The leads that were recorded with the limb leads, and their usual beats at `_TIMES_S`."""
    beats = analysis.beats[analysis.groups == 0]
    beats_s = beats[:: len(beats) // _MOST_BEATS + 1] / RATE_HZ
    signal_mv = np.ascontiguousarray(record.signal_mv, np.float32)
    return _together(record.leads, _around_mv(signal_mv, beats_s, float(record.rate_hz)))


@cache
def _first_two(count: int) -> tuple[Ints, Ints]:
    """Every choice of the rows that hold I and II, and of their signs."""
    choices = np.array(list(product(permutations(range(count), 2), product((1, -1), repeat=2))))
    return choices[:, 0], choices[:, 1]


def _best_rows(limb: tuple[str, ...], steps: Floats) -> tuple[Ints, Ints] | None:
    """The row and sign of each limb lead that restore the law with the fewest changes."""
    steps = steps / (np.linalg.norm(steps, axis=0) + 1e-9)
    pairs, pair_signs = _first_two(len(steps))
    wanted = np.array([LIMB_WEIGHTS[x] for x in limb]) @ (steps[pairs] * pair_signs[..., None])
    products, sizes = wanted @ steps.T, np.vecdot(wanted, wanted)
    errors = sizes[..., None] + np.vecdot(steps, steps) - 2 * np.abs(products)
    rows = errors.argmin(axis=2)
    signs = np.sign(np.take_along_axis(products, rows[..., None], 2)[..., 0]).astype(int)
    misfit = np.take_along_axis(errors, rows[..., None], 2).sum(axis=(1, 2)) / sizes.sum(axis=1)
    misfit[(np.diff(np.sort(rows), axis=1) == 0).any(axis=1) | np.isnan(misfit)] = np.inf
    if np.isinf(misfit.min()):
        return None
    # Exchanged electrodes obey the law too, so twelve choices fit about equally.
    costs = (rows != np.arange(len(limb))).sum(axis=1) + _INVERSION_COST * (signs < 0).sum(axis=1)
    costs[(rows == _CABRERA_ROWS[: len(limb)]).all(axis=1) & (signs[:, 0] > 0)] = 0
    best = np.where(misfit <= 4 * max(misfit.min(), 0) + 1e-4, costs, np.inf).argmin()
    return rows[best], signs[best]


def _order_in_words(names: Sequence[str], contents: Sequence[str]) -> str:
    if len(names) == 1:
        return f"{names[0]} seems to be stored upside down"
    if list(names) == list(contents[::-1]) and len(names) == 2:
        return f"{' and '.join(names)} seem to be swapped in the file, stored in the wrong order"
    holds = f"those named {', '.join(names)} hold {', '.join(contents)}"
    return f"the leads seem to be stored in another order than named: {holds}"


def _by_order(leads: tuple[str, ...], limb: tuple[str, ...], steps: Floats) -> _Explanation | None:
    """With fewer than five limb leads, some order or other would fit by chance."""
    found = _best_rows(limb, steps) if len(limb) >= 5 and limb[:2] == ("I", "II") else None
    if found is None:
        return None
    rows, signs = found
    placed = {row: "-" * int(s < 0) + x for row, s, x in zip(rows, signs, limb, strict=True)}
    chest = iter(leads[len(limb) :])  # taken to keep their order
    contents = {lead: placed.get(row) or next(chest) for row, lead in enumerate(leads)}
    wrong = tuple(lead for lead in leads if contents[lead] != lead)
    words = _order_in_words(wrong, [contents[lead] for lead in wrong])
    return _Explanation(_mismatch(limb, steps[rows] * signs[:, None]), words, wrong, True)


def _by_gains(limb: tuple[str, ...], steps: Floats) -> _Explanation | None:
    """The factors that leave least unexplained are an eigenvector."""
    sizes = np.linalg.norm(steps, axis=1) + 1e-9
    alike = (steps @ steps.T) / np.outer(sizes, sizes)
    factors = np.linalg.eigh(_unexplained(limb) * alike)[1][:, 0] / sizes
    if factors.min() * factors.max() <= 0:
        return None
    agreeing = np.abs(np.log(factors[:, None] / factors)) < np.log(_SAME_GAIN)
    usual = agreeing[agreeing.sum(axis=1).argmax()]
    wrong = tuple(compress(limb, ~usual)) if usual.sum() >= 3 else limb
    how = "seems to be rescaled" if len(wrong) == 1 else "seem to be rescaled one by one"
    return _Explanation(
        _mismatch(limb, steps * factors[:, None]), f"{', '.join(wrong)} {how}", wrong
    )


@compilable
def _spread_mv(lead_mv: Floats) -> float:
    """The standard deviation, which a gap makes NaN."""
    total_mv, total_mv2 = 0.0, 0.0
    for at in range(len(lead_mv)):
        apart_mv = float(lead_mv[at] - lead_mv[0])
        total_mv, total_mv2 = total_mv + apart_mv, total_mv2 + apart_mv * apart_mv
    return math.sqrt(abs(total_mv2 - total_mv * total_mv / len(lead_mv)) / len(lead_mv))


def _sizes_mv(lead_mv: Floats) -> dict[str, float]:
    low_mv, high_mv = float(np.minimum.reduce(lead_mv)), float(np.maximum.reduce(lead_mv))
    spread_mv = _spread_mv(np.ascontiguousarray(lead_mv, np.float32))
    return {"range": high_mv - low_mv, "peak": max(high_mv, -low_mv), "variance": spread_mv}


def _same_size(record: Record) -> Fault | None:
    """Whether the leads were normalised: to one range, one peak or one variance."""
    if len(record.leads) < _FEWEST_SAME_SIZE or record.duration_s > _SIZED_S:
        return None
    whole = (each for each in map(_sizes_mv, record.signal_mv) if each["range"] > 0)
    shared, count = next(whole, {}), 1
    for sizes_mv in whole:
        shared = {x: mv for x, mv in shared.items() if abs(sizes_mv[x] - mv) < _SAME_SIZE * mv}
        if not shared:
            return None
        count += 1
    text = f"the leads seem to be rescaled one by one: all have the same {next(iter(shared), '')}"
    fault = Fault("rescaled leads", f"{text}, so voltages and axes are wrong", record.leads)
    return fault if count >= _FEWEST_SAME_SIZE else None


def _broken_law(record: Record, analysis: Analysis, rescaled: Fault | None) -> Fault | None:
    if len(LIMB_WEIGHTS.keys() & record.leads) < _FEWEST_LIMB_LEADS:
        return None
    leads, around_mv = _around_beats(record, analysis)
    limb = leads[: len(LIMB_WEIGHTS.keys() & leads)]  # they come first
    if len(limb) < _FEWEST_LIMB_LEADS or around_mv.shape[1] < 2:
        return None
    steps, noise = _steepest_steps(around_mv, len(limb))
    own = steps[: len(limb)]
    mismatch = _mismatch(limb, own)
    if mismatch <= _MOST_MISMATCH:
        return None
    limit = max(_MOST_MISMATCH, _CLEAR_OF_NOISE * _mismatch(limb, noise[: len(limb)], own))
    if mismatch <= limit:
        return None
    broken = f"the limb leads break Einthoven's law by {mismatch:.0%}"
    if rescaled:
        return rescaled._replace(kind="limb leads", text=f"{rescaled.text}; {broken}")
    order = _by_order(leads, limb, steps)
    found = [each for each in (order, _by_gains(limb, own)) if each and each.leads]
    best = min(found, key=lambda each: each.mismatch / (1 + each.is_order), default=None)
    if best is None or best.mismatch > min(limit, mismatch / 2):
        sound = limb[:3] == STANDARD_LEADS[:3] and _mismatch(limb[:3], own[:3]) <= limit
        text, wrong = f"{broken}; check their names and gains", limb[3:] if sound else limb
        return Fault("limb leads", text, wrong, grade="fair" if sound else "poor")
    harmless = set(best.leads) <= set(DERIVED_LEADS)
    effect = "I and II are read instead" if harmless else "check the file"
    grade: Grade = "poor" if best.is_order and not harmless else "fair"
    return Fault("limb leads", f"{best.cause} ({broken}); {effect}", best.leads, grade=grade)


def storage_fault(record: Record, analysis: Analysis) -> Fault | None:
    """What is wrong with the names or gains of the leads of `record`, given as recorded."""
    if not len(analysis.beats):
        return None
    rescaled = _same_size(record)
    return _broken_law(record, analysis, rescaled) or rescaled
