import os
from pathlib import Path

import pytest
from hypothesis import settings

from team_code.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """A function from the name of a corpus set to its folder. Skips where there is none."""

    def folder(name):
        root = os.environ.get("TWELVELEAD_CORPUS")
        if not root:
            pytest.skip("TWELVELEAD_CORPUS is not set")
        if not Path(root, name).is_dir():
            pytest.skip(f"the corpus set {name} is not unpacked")
        return Path(root, name)

    return folder


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A folder of 120 labelled synthetic records. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("simulated")
    assert main(["simulate", "-o", str(folder), "-n", "120"]) == 0
    return folder


@pytest.fixture(scope="session")
def trained(simulated, tmp_path_factory):
    """The folder of a quick model of all five lead sets, trained on `simulated`."""
    folder = tmp_path_factory.mktemp("trained")
    assert main(["train", "-d", str(simulated), "-m", str(folder), "--quick", "-j", "1"]) == 0
    return folder
