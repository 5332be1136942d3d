"""How far the signal can be trusted, and whether the arm electrodes were swapped.

Noise is measured below 20 Hz, as what differs from beat to beat: noise at higher frequencies would
give away the sampling rate and the recorder's filters.
"""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import minimum, sqrt, where
from team_code.features.formulas.summaries import lowest, mean, median, total
from team_code.features.strips import Strip

QUALITY = Family("quality", "Beat-to-beat noise, and swapped arm electrodes.")


@QUALITY.each_strip(
    ("qrs_noise_ratio", "QRS noise", "Median RMS difference from the median QRS, over its RMS"),
    ("t_noise_ratio", "ST-T noise", "Median RMS difference from the median ST-T, over its RMS"),
    ("dominant_beat_share", "beats of the usual shape", "Fraction of beats in the dominant group"),
)
def _noise(strip: Strip) -> Values:
    return {
        "qrs_noise_ratio": median(strip.dominant.qrs_change),
        "t_noise_ratio": median(strip.dominant.t_change),
        "dominant_beat_share": mean(strip.beats.dominant),
    }


def _correlation(one: Formula, other: Formula) -> Formula:
    return total(one * other) / sqrt(total(one**2) * total(other**2) + 1e-12)


@QUALITY.measures(
    ("swapped_arms_margin", "swapped arm electrodes", "Above 0 if lead I looks upside down"),
)
def swapped_arms(ecg: Ecg) -> Values:
    """Swapping the arms turns lead I over and leaves the chest leads alone.

    So I has an inverted P and QRS, and is the mirror of V5 and V6, which look the same way. In
    right axis deviation the P wave stays upright; in dextrocardia V6 turns over too.
    """
    lead, qrs = ecg.lead("I"), slice(ecg.windows.qrs_onset, ecg.windows.qrs_offset + 1)
    mirror = -mean(*(_correlation(ecg.trace["I"][qrs], ecg.trace[x][qrs]) for x in ("V5", "V6")))
    inverted_p = where(ecg.has_conducted_p, -(lead.p_high_mv + lead.p_low_mv) / 0.03)
    inverted_qrs = -lead.net_mv / (lead.span_mv + 0.01) / 0.5
    return {"swapped_arms_margin": minimum(inverted_qrs, lowest(mirror / 0.5, inverted_p))}
