"""Each lead's marks in single beats, and the trees that place them."""

from dataclasses import replace

import numpy as np
import pytest

from team_code.records.record import STANDARD_LEADS
from team_code.simulate.resting import simulate_record
from team_code.waves.analyse import analyse, lead_marks
from team_code.waves.analysis import MARKS, MS_PER_SAMPLE, T_PEAK
from team_code.waves.boundary_trees import DEPTH, LINEAR_FRACTION, Trees, corrected_scores
from team_code.waves.boundary_weights import BOUNDARIES
from team_code.waves.cues import POSITIONS
from team_code.waves.single_beats import beat_lead_marks

LEAD_II = STANDARD_LEADS.index("II")
BOUNDARY_MARKS = [MARKS.index(name) for name in BOUNDARIES]
TOLERANCE_MS = [21, 26, 13, 24, 61]  # twice the CSE committee's


@pytest.mark.parametrize("rows", [1, 50])
def test_the_trees_score_as_a_walk_down_each_of_them_does(rows):
    random = np.random.default_rng(0)
    cues = {name: random.normal(size=(POSITIONS, rows)) for name in ("linear score", "a", "b")}
    trees = Trees(
        cues=["b", "a"],
        splits=random.integers(2, size=(4, 2**DEPTH - 1)),
        thresholds=random.normal(size=(4, 2**DEPTH - 1)).astype(np.float32),
        leaves=random.normal(size=(4, 2**DEPTH)).astype(np.float32),
    )
    expected = LINEAR_FRACTION * cues["linear score"]
    for splits, thresholds, leaves in zip(*trees[1:], strict=True):
        for where in np.ndindex(expected.shape):
            node = 0
            while node < len(splits):
                node = 2 * node + 1 + (cues[trees.cues[splits[node]]][where] > thresholds[node])
            expected[where] += leaves[node - len(splits)]
    np.testing.assert_allclose(corrected_scores(cues, trees), expected.T.ravel(), atol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("traits", [{}, {"rate_hz": 100}, {"noise_mv": 0.04}])
def test_lead_ii_is_marked_near_the_simulated_boundaries(traits, sign):
    simulation = simulate_record(1, **traits)
    record = replace(simulation.record, signal_mv=sign * simulation.record.signal_mv)
    found_ms = lead_marks(analyse(record))[LEAD_II] * MS_PER_SAMPLE
    errors_ms = (found_ms - simulation.marks * 1000 / record.rate_hz)[1:-1, BOUNDARY_MARKS]
    np.testing.assert_array_less(np.abs(errors_ms.mean(axis=0)), TOLERANCE_MS)


def test_a_beats_marks_do_not_depend_on_the_beats_marked_with_it():
    analysis = analyse(simulate_record(1).record)
    together = beat_lead_marks(analysis.dominant, analysis.signal_mv, analysis.beat_marks)
    alone = beat_lead_marks(analysis.dominant, analysis.signal_mv, analysis.beat_marks[4:5])
    np.testing.assert_allclose(alone[0], together[4], atol=1e-3)


def test_a_somewhat_taller_blip_in_the_st_segment_is_not_the_t_peak():
    analysis = analyse(simulate_record(1, noise_mv=0).record)
    peak, signal_mv = analysis.beat_marks[4, T_PEAK], analysis.signal_mv.copy()
    from_blip_ms = (np.arange(signal_mv.shape[1]) - peak) * MS_PER_SAMPLE + 130
    height_mv = analysis.median_mv[LEAD_II, round(analysis.median_marks[T_PEAK])]
    signal_mv[LEAD_II] += 2.2 * height_mv * np.exp(-((from_blip_ms / 12) ** 2))
    found = lead_marks(replace(analysis, signal_mv=signal_mv))[LEAD_II, 4, T_PEAK]
    assert abs(found - peak) * MS_PER_SAMPLE < 20
