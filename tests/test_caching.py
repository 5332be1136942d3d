import tempfile

import pytest

from team_code import caching


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("TWELVELEAD_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_without_a_home_the_cache_is_a_private_temporary_folder(homeless):
    folder = caching.cache_root()
    assert folder.parent == homeless
    assert folder.stat().st_mode & 0o777 == 0o700


def test_a_temporary_folder_that_others_can_write_to_is_not_used(homeless):
    folder = caching.cache_root()
    folder.chmod(0o777)
    assert caching.cache_root() != folder


def test_a_digest_follows_imports_to_any_depth(tmp_path, monkeypatch):
    def digest(constant, unrelated):
        (tmp_path / "top.py").write_text("from team_code import (\n    middle,\n)\n")
        (tmp_path / "middle.py").write_text("def f():\n    from team_code.bottom import A\n")
        (tmp_path / "bottom.py").write_text(f"A = {constant}\n")
        (tmp_path / "other.py").write_text(f"B = {unrelated}\n")
        result = caching.source_digest("team_code.top")
        for cached in (caching.source_digest, caching._imports, caching._source):
            cached.cache_clear()
        return result

    monkeypatch.setattr(caching, "_PACKAGE", tmp_path)
    assert digest(1, 1) == digest(1, 2) != digest(2, 1)
