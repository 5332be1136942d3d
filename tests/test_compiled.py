import os
import pickle
import subprocess
import sys
import time

import pytest

from team_code.compiled import notice
from team_code.compiled.notice import MESSAGE
from team_code.waves.wavelets import modulus

# Prints two results, and how many kernels the process compiled for itself.
PROGRAM = """
from numba.core.event import install_recorder
from team_code.compiled import compiled

@compiled
def double(x):
    return 2 * x

@compiled
def quadruple(x):
    return double(double(x))

with install_recorder("numba:run_pass") as passes:
    print(quadruple(21), double(0.25))
print(len({event.data["qualname"] for _, event in passes.buffer} & {"double", "quadruple"}))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "loop.py").write_text(PROGRAM)

    def started(cache=tmp_path / "cache"):
        return subprocess.Popen(
            [sys.executable, tmp_path / "loop.py"],
            env=os.environ | {"TWELVELEAD_CACHE": str(cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return started


def test_only_the_first_run_compiles_and_it_says_so_once(start):
    assert start().communicate() == ("84 0.5\n2\n", MESSAGE + "\n")
    assert start().communicate() == ("84 0.5\n0\n", "")


def test_short_files_and_changed_source_are_compiled_again(start, tmp_path):
    start().communicate()
    for file, kept in zip(tmp_path.rglob("*.code"), (0, 0.5), strict=True):
        os.truncate(file, int(kept * file.stat().st_size))
    assert [start().communicate()[0] for _ in range(2)] == ["84 0.5\n2\n", "84 0.5\n0\n"]
    (tmp_path / "loop.py").write_text(PROGRAM.replace("2 * x", "3 * x"))
    assert start().communicate()[0] == "189 0.75\n2\n"


def test_a_cache_that_cannot_be_written_is_done_without(start, tmp_path):
    assert start(tmp_path / "loop.py" / "cache").communicate()[0] == "84 0.5\n2\n"


def test_a_process_waits_for_the_one_that_is_compiling_the_same_kernel(start, tmp_path):
    fcntl = pytest.importorskip("fcntl")
    start().communicate()
    (file,) = tmp_path.rglob("quadruple-*.code")
    code = file.read_bytes()
    file.unlink()
    with file.with_suffix(".lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        waiting = start()
        assert waiting.stderr.readline() == MESSAGE + "\n"
        with pytest.raises(subprocess.TimeoutExpired):
            waiting.wait(1)
        file.write_bytes(code)
    assert waiting.communicate()[0] == "84 0.5\n0\n"


def test_a_kernel_is_pickled_by_its_name():
    assert pickle.loads(pickle.dumps(modulus)) is modulus


def test_other_users_of_numba_are_not_disturbed(start, tmp_path):
    (tmp_path / "loop.py").write_text(
        "import numba, numpy as np\n"
        "from team_code.compiled import compiled\n"
        "def zeros(n):\n"
        "    return np.zeros(max(n, 2))\n"
        "@compiled\n"
        "def double(x):\n"
        "    return 2 * x\n"
        "print(compiled(zeros)(1), numba.njit(zeros)(3), numba.njit(lambda x: double(x))(4))\n"
    )
    assert start().communicate()[0] == "[0. 0.] [0. 0. 0.] 8\n"


@pytest.mark.parametrize(("age_s", "said"), [(-60, []), (3600, [MESSAGE])])
def test_a_run_does_not_repeat_what_its_worker_said(age_s, said, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("TWELVELEAD_CACHE", str(tmp_path))
    monkeypatch.setattr(notice, "listeners", [])
    monkeypatch.setattr(notice, "_STARTED_S", time.time())
    (marker := tmp_path / "compiling").write_text(str(os.getpid()))
    os.utime(marker, (time.time() - age_s,) * 2)
    notice.announce.__wrapped__()
    assert caplog.messages == said
