import os
from pathlib import Path

import pytest
from hypothesis import settings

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
