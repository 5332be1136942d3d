"""Models stored by earlier releases. Never remake these files: migrate the reader."""

import json
from pathlib import Path

import numpy as np

from team_code import load_entry
from team_code.records.simulate import simulate_record


def test_a_model_of_format_1_answers_as_it_did():
    folder = Path(__file__).with_name("format-1")
    entry = load_entry(folder)
    for case in json.loads((folder / "answers.json").read_text()):
        chances = entry.predictor(2).probabilities(np.array([case["features"]], np.float32))
        np.testing.assert_allclose(chances[0], case["probabilities"], atol=1e-5)
        labels = entry.predictor(2).labels(chances)[0]
        assert np.array(entry.task.abbreviations)[labels].tolist() == case["labels"]
    assert entry.predict(simulate_record(0).record).lead_set == 2
