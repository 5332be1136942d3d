"""From the usable leads to beats: detection, weeding out what is no beat, and grouping."""

from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import FEW_LEADS, RATE_HZ
from team_code.waves.detection import Detections, detect_beats
from team_code.waves.early_beats import beats_on_t_waves
from team_code.waves.false_beats import screen
from team_code.waves.grouping import centre_beats
from team_code.waves.kernels import all_true, middle, sort_order
from team_code.waves.mimics import all_like_t_waves, steps, t_waves
from team_code.waves.page_columns import false_seams
from team_code.waves.partial_leads import group_partial_beats
from team_code.waves.peers import detect_with
from team_code.waves.wavelets import modulus

_CLOSEST = round(0.14 * RATE_HZ)  # two detections that settle so close are one QRS
_STEP_HALF, _T_WAVE_HALF = round(0.032 * RATE_HZ), round(0.08 * RATE_HZ)
_STEP_REACH = np.arange(-_STEP_HALF, _STEP_HALF + 1)  # about a step, not listened to
_T_WAVE_REACH = np.arange(-_T_WAVE_HALF, _T_WAVE_HALF + 1)
_NONE = np.zeros(0, np.int64)
_MOST_SEARCHES = 4  # the largest steps hide the next largest
_FEWEST_ALIKE = 3
_OVERDUE = 1.5  # of the usual RR interval


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatSearch:
    """The usable leads of a `CleanSignal`, in which beats are looked for.

    Attributes:
        slope: The transform at the P scale, times each lead's weight; 0 in its gaps.
        watched: The leads that the detector is given.
    """

    signal_mv: Floats
    bridged_mv: Floats
    present: Bools
    weights: Floats
    slope: Floats
    watched: Bools

    def beats(self, detector: str, valid: Bools) -> tuple[Ints, Ints]:
        """The beats and their groups, numbered from the largest.

        Clears `valid` where noise or a step hides the beats.
        """
        speed, found = modulus(self.slope), None
        jumps: Ints = _NONE
        if detector == "default":
            found, jumps = self._detect(speed, valid)
            samples = found.samples
        else:
            samples = centre_beats(speed, detect_with(detector, *self._watched_leads()))
        if not len(samples):
            return samples, samples
        samples, groups, fits = group_partial_beats(
            self.signal_mv, self.present, self.slope, samples
        )
        if found is None:
            kept = np.ones(len(samples), bool)
        else:
            kept = screen(samples, found.strength, found.contrast, groups, fits, valid)
        if len(jumps) > len(samples):  # among so many steps, an odd shape is two of them together
            kept &= np.bincount(groups)[groups] >= _FEWEST_ALIKE
        samples, groups = _kept_beats(samples, groups, kept, len(valid))
        _doubt_pauses(samples, jumps, valid)
        if not all_true(self.present):
            valid[false_seams(self.present, samples)] = False
        return samples, groups

    def _watched_leads(self) -> tuple[Floats, Bools]:
        if all_true(self.watched):
            return self.bridged_mv, self.present
        return self.bridged_mv[self.watched], self.present[self.watched]

    def _search(self, speed: Floats, ignored: Ints) -> tuple[Detections, Detections]:
        """Our own detections and the peaks passed over, but for the `ignored` samples."""
        bridged_mv, heard = self._watched_leads()
        if ignored.size:
            heard = heard.copy()
            heard[:, np.clip(ignored, 0, len(speed) - 1)] = False
        return detect_beats(bridged_mv, heard, speed)

    def _detect(self, speed: Floats, valid: Bools) -> tuple[Detections, Ints]:
        """The detections that are neither steps nor T waves, and the steps."""
        jumps: Ints = _NONE
        for _ in range(_MOST_SEARCHES):  # steps set the level that a beat had to reach
            ignored = jumps[:, None] + _STEP_REACH if len(jumps) else jumps
            found, passed_over = self._search(speed, ignored)
            wrong = steps(self.bridged_mv, self.slope, found.samples)
            if not np.count_nonzero(wrong):
                break
            jumps, found = np.append(jumps, found.samples[wrong]), found.without(wrong)
        if not len(found.samples):
            return found, jumps
        few = len(self.slope) <= FEW_LEADS
        if few and all_like_t_waves(self.bridged_mv, self.weights, found.samples):
            found = self._before_t_waves(found, speed, valid)
        if np.count_nonzero(wrong := self._t_waves(found, valid)):
            found, passed_over = found.without(wrong), passed_over.joined(found.without(~wrong))
        return self._with_early_beats(found, passed_over, speed), jumps

    def _with_early_beats(self, found: Detections, peaks: Detections, speed: Floats) -> Detections:
        """With those of the `peaks` that are ventricular beats on a T wave."""
        if not len(peaks.samples):
            return found
        early = beats_on_t_waves(self.bridged_mv, self.weights, speed, found.samples, *peaks)
        return found.joined(peaks.without(~early)) if np.count_nonzero(early) else found

    def _t_waves(self, found: Detections, valid: Bools) -> Bools:
        return t_waves(self.bridged_mv, self.slope, self.weights, found.samples, valid)

    def _before_t_waves(self, found: Detections, speed: Floats, valid: Bools) -> Detections:
        """With the smaller beats that `found` overshadowed, if it proves to be their T waves."""
        both = found.joined(self._search(speed, found.samples[:, None] + _T_WAVE_REACH)[0])
        return both if 2 * self._t_waves(both, valid).sum() > len(found.samples) else found


@compilable
def _number_by_size(groups: Ints, names: int) -> None:
    """Renumber groups, which are below `names`, from the largest, in place."""
    smallness, numbers = np.zeros(names), np.empty(names, np.int64)
    for beat in range(len(groups)):
        smallness[groups[beat]] -= 1
    order = sort_order(smallness)
    for number in range(names):
        numbers[order[number]] = number
    for beat in range(len(groups)):
        groups[beat] = numbers[groups[beat]]


@compilable
def _kept_beats(samples: Ints, groups: Ints, kept: Bools, length: int) -> tuple[Ints, Ints]:
    """The `kept` detections within the signal, and their groups, numbered from the largest.

    One that settled on or before the QRS of an earlier one is left out too.
    """
    beats, numbers = np.empty(len(samples), np.int64), np.empty(len(samples), np.int64)
    count, latest = 0, -RATE_HZ
    for index in range(len(samples)):
        if kept[index] and 0 <= samples[index] < length:
            if samples[index] > latest + _CLOSEST:
                beats[count], numbers[count], count = samples[index], groups[index], count + 1
            latest = max(latest, samples[index])
    _number_by_size(numbers[:count], len(samples))
    return beats[:count], numbers[:count]


def _doubt_pauses(beats: Ints, jumps: Ints, valid: Bools) -> None:
    """A long interval with a step in it is no pause, for the step may have hidden a beat."""
    if len(jumps) and len(beats) > 1:
        intervals = np.diff(beats)
        around = intervals.take(np.searchsorted(beats, jumps) - 1, mode="clip")
        valid[jumps[around > _OVERDUE * middle(intervals)]] = False
