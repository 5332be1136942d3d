"""Written by benchmarks/fit_presence.py, from the tuning part of the diagnosis sets."""

INTERCEPT = 3.99
WEIGHTS = {
    "typical_beat_has_it": 1.26,
    "poorer_beats_have_it": 0.72,
    "late_beats_have_it": 1.42,
    "few_beats": 2.67,
    "irregular": -1.09,
    "irregular_and_late_beats_lack_it": -2.99,
    "spread_of_intervals": -2.18,
    "repeats_as_flutter_in_best_lead": -0.52,
    "repeats_as_flutter": 0.63,
    "repeats_at_half_the_rr": -3.48,
    "twin_one_flutter_cycle_before": -4.06,
    "never_rests_in_worst_lead": -3.20,
    "never_rests": -2.35,
    "upright": 1.44,
    "steepness": 1.61,
    "too_steep": -3.64,
    "long_pr": -1.02,
    "short_pr": -0.70,
    "pr_over_rr": -0.67,
    "clear_of_t_wave": 0.00,
    "fast": -4.45,
    "fast_yet_clear_of_t_wave": 3.72,
    "fast_yet_upright": -1.43,
    "wide_qrs": -2.19,
}
