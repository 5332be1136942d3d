import json
import os
import subprocess
import sys

from team_code.cli.main import main
from team_code.compiled import ahead


def test_the_list_of_signatures_is_up_to_date():
    command = [sys.executable, "-m", "team_code", "compile", "--signatures"]
    called = json.loads(subprocess.check_output(command))
    listed = json.loads(ahead.SIGNATURES.read_text())
    assert len(called["usual"]) > 50
    assert set(called["loops"]) == set(listed["loops"]), "run `make signatures`"
    assert {*called["usual"], *called["rare"]} == {*listed["usual"], *listed["rare"]}, (
        "run `make signatures`"
    )


def test_a_listed_kernel_is_compiled_ahead_and_stale_lines_are_passed(tmp_path):
    lines = [
        "team_code.waves.wavelets.modulus (Array(float32, 2, 'C'),)",
        "team_code.waves.wavelets.modulus (float64, int64)",
        "team_code.waves.wavelets.modulus (float64,)",
        "team_code.waves.wavelets.gone (float64,)",
        "team_code.waves.gone.modulus (float64,)",
    ]
    (tmp_path / "list.json").write_text(json.dumps({"usual": lines}))

    def run(program):
        environment = os.environ | {"TWELVELEAD_CACHE": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True
        )
        return done.stdout, done.stderr

    assert run(
        "import pathlib; from team_code.compiled import ahead;"
        f"ahead.SIGNATURES = pathlib.Path({str(tmp_path / 'list.json')!r});"
        "ahead.compile_listed(['usual'])"
    ) == ("", "")
    assert run(
        "import numpy as np; from team_code.waves.wavelets import modulus;"
        "print(modulus(np.float32([[1], [7]])))"
    ) == ("[5.]\n", "")


def test_compiling_into_a_cache_that_cannot_be_written_is_an_error(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TWELVELEAD_CACHE", str(tmp_path / "file"))
    assert main(["compile"]) == 1
    assert "set TWELVELEAD_CACHE" in capsys.readouterr().err


def test_a_worker_that_has_to_compile_takes_its_part_of_the_list(tmp_path):
    listed = {"usual": ["team_code.waves.wavelets.modulus (Array(float32, 2, 'C'),)"], "rare": []}
    (tmp_path / "list.json").write_text(json.dumps(listed))
    program = (
        "import pathlib, numpy; from team_code.compiled import ahead;"
        f"ahead.SIGNATURES = pathlib.Path({str(tmp_path / 'list.json')!r});"
        "ahead.share_among_workers();"
        "from team_code.features.traces import cut_level as cut;"
        "cut(numpy.ones((1, 9)), numpy.arange(2), 3)"
    )
    environment = os.environ | {"TWELVELEAD_CACHE": str(tmp_path)}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
    assert {file.name.split("-")[0] for file in tmp_path.rglob("*.code")} == {
        "modulus",
        "cut_level",
    }
