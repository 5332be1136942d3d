"""Pacing spikes, which are found before the signal is resampled."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula, measured
from team_code.features.formulas.functions import in_order, rank
from team_code.features.formulas.summaries import count, mean
from team_code.waves.analysis import MEDIAN_BEFORE, MS_PER_SAMPLE

PACING = Family("pacing", "Pacing spikes, and when they come.")

# From a spike to the onset of the QRS that follows it.
_VENTRICULAR_DELAY_MS = (-40, 80)
_ATRIAL_DELAY_MS = (80, 350)


@PACING.measures(
    ("spikes_per_beat_ratio", "pacing spikes a beat", "Pacing spikes over beats"),
    ("ventricular_paced_share", "ventricular pacing", "Fraction of QRS onsets that have a spike"),
    ("atrial_paced_share", "atrial pacing", "Fraction of beats with a spike 80 to 350 ms before"),
)
def _spikes(ecg: Ecg) -> Values:
    (spikes,) = measured(lambda signals: signals.analysis.spikes, ["spikes"])
    spikes_ms = in_order(spikes) * MS_PER_SAMPLE
    onsets_ms = (ecg.beats.position + (ecg.windows.qrs_onset - MEDIAN_BEFORE)) * MS_PER_SAMPLE

    def paced(shortest_ms: float, longest_ms: float) -> Formula:
        earlier = rank(spikes_ms, onsets_ms - longest_ms)
        return mean(rank(spikes_ms, onsets_ms - shortest_ms) > earlier)

    return {
        "spikes_per_beat_ratio": count(spikes) / count(onsets_ms),
        "ventricular_paced_share": paced(*_VENTRICULAR_DELAY_MS),
        "atrial_paced_share": paced(*_ATRIAL_DELAY_MS),
    }
