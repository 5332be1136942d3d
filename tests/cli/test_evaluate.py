import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from team_code.cli.main import main

AF, AFL, NSR = "164889003", "164890007", "426783006"
# Earned (0.5 / 2 + 1 + 1), against 3 for the truth and (0.25 / 2 + 1 + 0.25 / 2) for sinus rhythm.
METRIC = (2.25 - 1.25) / (3 - 1.25)


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding=encoding)


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for key, true, called in (("a/R", AF, AFL), ("b/R", NSR, NSR), ("b/S", AF, AF)):
        write(Path("data", f"{key}.hea"), f"R 0 500 5000\n# Dx: {true}\n")
        write(Path("out", f"{key}.csv"), f"#R\n{called}\n1\n0.9\n")
        write(Path("perfect", f"{key}.csv"), f"#R\n{true}\n1\n0.9\n")


def scores(capsys, *arguments, status=0):
    assert main(["evaluate", *arguments, "--json"]) == status
    captured = capsys.readouterr()
    return json.loads(captured.out), captured.err


def failure(capsys, *arguments, status=1):
    assert main(["evaluate", *arguments]) == status
    captured = capsys.readouterr()
    assert not captured.out
    return captured.err


def test_the_official_scorers_figures(tmp_path, capsys):
    if not (cases := os.environ.get("TWELVELEAD_SCORING_CASES")):
        pytest.skip("TWELVELEAD_SCORING_CASES is not set")
    for number, case in enumerate(json.loads(Path(cases).read_text())):
        data, out = tmp_path / f"data{number}", tmp_path / f"out{number}"
        for name, files in case["records"].items():
            write(data / f"{name}.hea", files["header"])
            write(out / (name + case["suffix"]), files["output"])
        found, _ = scores(capsys, str(data), str(out), "--task", case["task"])
        assert found == pytest.approx(case["expected"], abs=case["tolerance"]), case["name"]


def test_both_argument_forms_write_the_organisers_files(entry, capsys):
    assert main(["evaluate", "data", "out", "one.csv", "classes.csv"]) == 0
    assert f"{METRIC:.3f}" in capsys.readouterr().out
    assert main(["evaluate", "-d", "data", "-o", "out", "-s", "two.csv"]) == 0
    expected = "AUROC,AUPRC,Accuracy,F-measure,Challenge metric\n0.875,0.917,0.667,0.556,0.571\n"
    assert Path("one.csv").read_text() == Path("two.csv").read_text() == expected
    columns = [line.split(",")[:2] for line in Path("classes.csv").read_text().splitlines()]
    assert columns == [
        ["Classes", AF],
        ["AUROC", "0.750"],
        ["AUPRC", "0.833"],
        ["F-measure", "0.667"],
    ]


def test_the_script_scores_with_numpy_alone(entry):
    script = Path(__file__).parents[2] / "evaluate_model.py"
    command = [sys.executable, "-X", "importtime", script, "data", "out", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["challenge_metric"] == pytest.approx(METRIC)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not imported & {"scipy", "pandas", "sklearn", "numba", "matplotlib", "wfdb"}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "latin-1"])
def test_an_output_saved_by_a_spreadsheet_in_a_flat_folder(entry, capsys, encoding):
    Path("out/b/S.csv").unlink()
    write(Path("out/S.CSV"), f"Résultats;\n;\n{AF};{NSR}\nTRUE;FALSE\n0,9;0\n", encoding)
    assert scores(capsys, "data", "out")[0]["challenge_metric"] == pytest.approx(METRIC)


def test_missing_and_damaged_outputs_are_listed(entry, capsys):
    write(Path("out/a/R.csv"), "")
    write(Path("out/b/S.csv"), f"{AF}\n1\n")
    error = failure(capsys, "data", "out")
    assert "R.csv: names none" in error and "S.csv: needs 3 rows" in error
    Path("out/a/R.csv").rename("out/R.csv")
    Path("out/b/S.csv").unlink()
    assert "no output for 2 record(s): a/R, b/S" in failure(capsys, "data", "out")
    assert "no such folder" in failure(capsys, "data", "nowhere")


def test_labels_without_a_scored_class_are_an_error(entry, capsys):
    write(Path("other/R.hea"), "R 0 500 5000\n#Dx: 55930002\n")
    assert "no record has a class that task 2021 scores" in failure(capsys, "other", "out")
    assert "no record has a 'Chagas label'" in failure(capsys, "data", "out", "--task", "2025")


def test_an_unlabelled_record_is_reported_and_left_out(entry, capsys):
    write(Path("data/T.hea"), "T 0 500 5000\n")
    found, error = scores(capsys, "data", "out", status=1)
    assert "T.hea: has no 'Dx'" in error
    assert found == scores(capsys, "data", "out", "-f")[0]
    assert found["challenge_metric"] == pytest.approx(METRIC)


@pytest.mark.parametrize(
    "arguments",
    ["data", "-d data out", "a b c d e", "data out --task 2025 --weights w.csv"],
)
def test_bad_usage(entry, capsys, arguments):
    assert failure(capsys, *arguments.split(), status=2).startswith("error: ")


def test_own_rewards(entry, capsys):
    write(Path("w.csv"), ",AF|AFL,NSR\nAF|AFL,1,0\nNSR,0,1\n")
    assert scores(capsys, "data", "out", "--weights", "w.csv")[0]["challenge_metric"] == 1


def test_two_entries_are_compared(entry, capsys):
    found, _ = scores(capsys, "data", "perfect", "--against", "out", "--html", "page.html")
    difference = found["difference"]["challenge_metric"]
    assert found["against"]["challenge_metric"] == pytest.approx(METRIC)
    assert difference["value"] == pytest.approx(1 - METRIC)
    assert difference["low"] < difference["value"] < difference["high"]
    assert main(["evaluate", "data", "perfect", "--against", "out"]) == 0
    for shown in (capsys.readouterr().out, Path("page.html").read_text()):
        assert f"{1 - METRIC:.3f} (" in shown


def test_a_missing_screening_output_counts_as_negative(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in range(20):
        write(Path(f"data/R{number}.hea"), f"R 0 400 4096\n# Chagas label: {number < 2}\n")
        text = f"R\n# Chagas label: {number < 2}\n# Chagas probability: {1 - number / 20}\n"
        write(Path(f"out/R{number}.txt"), text)
    Path("out/R0.txt").unlink()
    found, error = scores(capsys, "data", "out", "s.txt", "c.csv", "--html", "page.html")
    assert error.startswith("warning: ") and "R0" in error
    assert (found["challenge_metric"], found["auroc"], found["accuracy"]) == (0.5, 0.5, 0.95)
    assert Path("s.txt").read_text().startswith("Challenge score: 0.500\nAUROC: 0.500\n")
    assert "Curves of Chagas" in Path("page.html").read_text()


def test_a_record_that_failed_in_the_organisers_script_is_negative(entry, capsys):
    write(Path("out/a/R.csv"), "#R\n\n\n\n")
    found, error = scores(capsys, "data", "out")
    assert found["challenge_metric"] == pytest.approx((2 - 1.25) / (3 - 1.25))
    assert "count as 0 in a/R" in error


def test_a_label_that_is_not_understood_is_a_warning(entry, capsys):
    write(Path("data/b/S.hea"), f"R 0 500 5000\n# Dx: {AF},flutter\n")
    write(Path("labels.csv"), "record,dx\na/R,AFib\n")
    _, error = scores(capsys, "data", "out", "--labels", "labels.csv")
    assert "'flutter' is no SNOMED" in error and "'AFib' is no SNOMED" in error
