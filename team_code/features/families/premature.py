"""Premature beats: how early they come, the pause after them, and how their waves differ."""

from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import known_or, later, maximum, minimum, ramp, where
from team_code.features.formulas.summaries import count, highest, index_of_highest, mean, median
from team_code.features.strips import Strip

PREMATURE = Family("premature", "The earliest beat and the oddest beat of a strip.")

# An early beat of another shape is usually ventricular, but may be atrial with aberrant conduction.
_ODD_DISCOUNT = 0.8


def _earliness(strip: Strip) -> Formula:
    """By what fraction of the cycle before it each beat is early.

    The pause after an earlier ectopic beat is no cycle, so the median RR bounds the reference.
    """
    rr_ms, usual_ms = strip.beats.rr_ms, strip.median_rr_ms
    return 1 - rr_ms / known_or(minimum(later(rr_ms, -1), 1.1 * usual_ms), usual_ms)


def _oddness(strip: Strip) -> Formula:
    """0 for a QRS like the usual one, to 1 for one that is clearly another."""
    return ramp(strip.beats.qrs_change, 0.35, 0.75)


def _among_several(compared: Formula, values: Values) -> Values:
    """No beat stands out unless there are two to compare."""
    return {name: where(count(compared) > 1, value) for name, value in values.items()}


@PREMATURE.each_strip(
    ("early_beat_ratio", "earliest beat", "Earliness of the earliest beat of usual QRS, over RR"),
    (
        "early_beat_pause_ratio",
        "pause after the early beat",
        "RR after the earliest beat, over RR before",
    ),
    (
        "early_beat_cycle_ratio",
        "cycle of the early beat",
        "Mean RR around the earliest beat, over RR",
    ),
    (
        "early_beat_salience_ratio",
        "early beat against RR steps",
        "Earliness over the median RR step",
    ),
    (
        "early_beat_p_change_ratio",
        "P change in the early beat",
        "The earliest beat's P change over the median",
    ),
    (
        "early_beat_p_mismatch",
        "P mismatch in the early beat",
        "The earliest beat's loss of P correlation",
    ),
    (
        "early_beat_pr_change_ms",
        "PR change in the early beat",
        "Shift of the earliest beat's P wave",
    ),
    (
        "early_beat_qrs_change_ratio",
        "QRS change in the early beat",
        "The earliest beat's change of QRS",
    ),
    ("early_beat_share", "early beats", "Fraction of beats that are early and of the usual QRS"),
    ("atrial_ectopy_ratio", "early beat with an odd P", "Highest earliness times loss of P match"),
    worst=True,
)
def _supraventricular(strip: Strip) -> Values:
    beats, earliness = strip.beats, _earliness(strip) * (1 - _ODD_DISCOUNT * _oddness(strip))
    early, beat = highest(earliness), strip.beat(index_of_highest(earliness))
    usual_match, usual_step = (
        median(beats.p_correlation),
        median(abs(beats.next_rr_ms - beats.rr_ms)),
    )
    values = {
        "early_beat_ratio": early,
        "early_beat_pause_ratio": beat.next_rr_ms / beat.rr_ms,
        "early_beat_cycle_ratio": (beat.rr_ms + beat.next_rr_ms) / (2 * strip.median_rr_ms),
        "early_beat_salience_ratio": early * strip.median_rr_ms / (usual_step + 10),
        "early_beat_p_change_ratio": beat.p_change / (median(beats.p_change) + 0.05),
        "early_beat_p_mismatch": usual_match - beat.p_correlation,
        "early_beat_pr_change_ms": abs(beat.p_shift_ms),
        "early_beat_qrs_change_ratio": beat.qrs_change,
        "early_beat_share": mean(ramp(earliness, 0.1, 0.2)),
        "atrial_ectopy_ratio": highest(maximum(earliness, 0) * (usual_match - beats.p_correlation)),
    }
    return _among_several(earliness, values)


@PREMATURE.each_strip(
    (
        "odd_beat_qrs_change_ratio",
        "QRS change in the odd beat",
        "Largest RMS difference of a QRS from the median QRS, over that QRS's RMS",
    ),
    ("odd_beat_t_change_ratio", "T change in the odd beat", "The oddest beat's change of ST-T"),
    (
        "odd_beat_mismatch",
        "QRS mismatch in the odd beat",
        "1 less the oddest beat's QRS correlation",
    ),
    ("odd_beat_widening_ms", "widening of the odd beat", "The oddest beat's QRS less the median"),
    ("odd_beat_early_ratio", "earliness of the odd beat", "How early the oddest beat is, over RR"),
    (
        "odd_beat_pause_ratio",
        "pause after the odd beat",
        "RR after the oddest beat over the median",
    ),
    (
        "odd_beat_p_mismatch",
        "P mismatch in the odd beat",
        "The oddest beat's loss of P correlation",
    ),
    (
        "odd_beat_salience_ratio",
        "odd beat against the others",
        "Largest QRS change over the median",
    ),
    ("odd_beat_share", "beats of another shape", "Fraction of beats with a clearly different QRS"),
    ("ventricular_ectopy_ratio", "early beat of another shape", "Highest earliness × QRS change"),
    ("escape_beat_ratio", "late beat of another shape", "Highest lateness × QRS change"),
    worst=True,
)
def _ventricular(strip: Strip) -> Values:
    beats, earliness, oddest = (
        strip.beats,
        _earliness(strip),
        index_of_highest(strip.beats.qrs_change),
    )
    beat, change = strip.beat(oddest), minimum(beats.qrs_change, 2)
    values = {
        "odd_beat_qrs_change_ratio": beat.qrs_change,
        "odd_beat_t_change_ratio": beat.t_change,
        "odd_beat_mismatch": 1 - beat.likeness,
        "odd_beat_widening_ms": beat.qrs_ms - median(strip.dominant.qrs_ms),
        "odd_beat_early_ratio": earliness[oddest],
        "odd_beat_pause_ratio": beat.next_rr_ms / strip.median_rr_ms,
        "odd_beat_p_mismatch": median(beats.p_correlation) - beat.p_correlation,
        "odd_beat_salience_ratio": beat.qrs_change / (median(beats.qrs_change) + 0.05),
        "odd_beat_share": mean(_oddness(strip)),
        "escape_beat_ratio": highest((beats.rr_ms / strip.median_rr_ms - 0.9) * change),
        "ventricular_ectopy_ratio": highest(earliness * change),
    }
    return _among_several(beats.qrs_change, values)
