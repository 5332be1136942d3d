"""Heart rate, for bradycardia and tachycardia."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.summaries import highest, lowest
from team_code.features.strips import Strip

RATE = Family("rate", "Heart rate.")

MS_PER_MINUTE = 60_000


@RATE.measures(("heart_rate_bpm", "heart rate", "Mean ventricular rate"))
def _mean_rate(ecg: Ecg) -> Values:
    return {"heart_rate_bpm": MS_PER_MINUTE / ecg.mean_rr_ms}


@RATE.each_strip(
    ("slowest_rate_bpm", "slowest rate", "Rate over the longest two RR intervals in a row"),
    ("fastest_rate_bpm", "fastest rate", "Rate over the shortest two RR intervals in a row"),
)
def _extremes(strip: Strip) -> Values:
    rates = 2 * MS_PER_MINUTE / (strip.beats.rr_ms + strip.beats.next_rr_ms)
    return {"slowest_rate_bpm": lowest(rates), "fastest_rate_bpm": highest(rates)}
