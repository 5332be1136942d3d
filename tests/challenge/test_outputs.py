import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from team_code.challenge import outputs
from team_code.challenge.tasks import TASKS
from team_code.errors import DataError

TASK = TASKS["2021"]
CLEAN = "#A1\n164889003,713427006,59118001,55930002\n1,0,1,1\n0.9,0.25,0.75,0.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SCREENED = "A1\n# Chagas label: True\n# Chagas probability: 0.25\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        SEMICOLONS,
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " , ").replace("\n", "\r\n\r\n"),
        CLEAN.replace("\n", ",,\n") + ",,,,\n",
        CLEAN.replace("1,0,1,1", "TRUE,false,t,T"),
        CLEAN.replace("1,0,1,1", "1.0,0.0,1.0,1.0"),
        CLEAN.replace("0.9,0.25,0.75,0.5", '"0,9","0,25","7,5E-1","0,5"'),
        "\ufeff" + CLEAN.removeprefix("#A1\n"),
        "Outputs, second try;;;\n;;;\n" + SEMICOLONS.removeprefix("#"),
        "#A1\n164889003,713427006|59118001\n1,1\n.9,.5",
    ],
)
def test_forms_of_one_output(text):
    labels, probabilities, gaps = outputs.parse_diagnoses(text, TASK, "A1.csv")
    assert (labels == TASK.encode(["164889003", "59118001"])).all()
    assert list(probabilities[labels]) == [0.9, 0.5]
    assert not probabilities[~labels].any()
    assert gaps == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "names none of the classes"),
        ("#A1\n1,65E+08;7,13E+08\n1;0\n0,9;0,1", "names none of the classes"),
        (CLEAN.replace(".", ","), "4 classes, 4 labels and 8 probabilities"),
        (CLEAN[:-10], "4 labels and 2 probabilities"),
        (CLEAN + CLEAN, "but has 6"),
        (CLEAN.replace("1,0,1,1", "0.9,0,1,1"), "the label '0.9'"),
        (CLEAN.replace("0.9", "high"), "the probability 'high'"),
        (CLEAN.replace("0.9", "1e999"), "not a finite number"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(DataError, match=f"A1.csv: .*{cause}"):
        outputs.parse_diagnoses(text, TASK, "A1.csv")


def test_missing_values_are_zero_and_counted():
    parsed = outputs.parse_diagnoses(CLEAN.replace("0.9", "NaN"), TASK, "A1.csv")
    assert (parsed.probabilities[0], parsed.gaps) == (0, 1)
    failed = "A1\n# Chagas label: nan\n# Chagas probability: nan"
    assert outputs.parse_screening(failed, "A1.txt") == (False, 0, 2)


@pytest.mark.parametrize(
    "text",
    [
        SCREENED,
        SCREENED.upper().replace(".", ","),
        SCREENED.replace("# ", "#").replace(":", " : ").replace("\n", ";;\r\n"),
        "Title\n\n" + SCREENED.replace(": ", ";").replace("True", "1"),
    ],
)
def test_forms_of_a_screening_output(text):
    assert outputs.parse_screening(text, "A1.txt") == (True, 0.25, 0)


@pytest.mark.parametrize("text", ["A1", SCREENED + "# Chagas label: False", SCREENED[:24]])
def test_screening_faults_are_named(text):
    with pytest.raises(DataError, match=r"A1\.txt: has"):
        outputs.parse_screening(text, "A1.txt")


@given(st.lists(st.floats(0, 1), min_size=26, max_size=26).map(np.array))
def test_what_is_written_is_read_back(scores):
    text = outputs.format_diagnoses("A1", TASK, scores > 0.5, scores)
    parsed = outputs.parse_diagnoses(text, TASK, "A1.csv")
    assert len(text.splitlines()[1].split(",")) == 30
    assert (parsed.labels == (scores > 0.5)).all()
    assert parsed.probabilities == pytest.approx(scores, rel=1e-5)
    text = outputs.format_screening("A1", scores[0] > 0.5, scores[0])
    assert outputs.parse_screening(text, "A1.txt") == (scores[0] > 0.5, scores[0], 0)


@settings(max_examples=300)
@given(
    st.sampled_from([CLEAN, SEMICOLONS, SCREENED, ""]),
    st.lists(
        st.tuples(st.integers(0, 70), st.integers(0, 3), st.text(',;\t\n\r"#|.-e19\0') | st.text()),
        max_size=3,
    ),
)
def test_any_text_gives_a_result_or_our_error(text, edits):
    for start, length, inserted in edits:
        text = text[:start] + inserted + text[start + length :]
    for parse in (
        lambda: outputs.parse_diagnoses(text, TASK, "file"),
        lambda: outputs.parse_screening(text, "file"),
    ):
        try:
            assert np.isfinite(parse()[1]).all()
        except DataError as error:
            assert error.where == "file"
