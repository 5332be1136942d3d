import os

import pytest

from team_code.errors import DataError
from team_code.files.text import read_text

TEXT = "record;µV\nJosé;1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    (tmp_path / "t").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "t") == TEXT


def test_a_latin_1_line_added_to_a_utf_8_file(tmp_path):
    (tmp_path / "t").write_bytes(TEXT.encode() + TEXT.encode("latin-1"))
    assert read_text(tmp_path / "t") == 2 * TEXT


def test_what_cannot_be_read_is_named(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    os.mkfifo(tmp_path / "pipe")
    for name, cause in {"none": "no such file", "big": "limit is 10", "pipe": "not a file"}.items():
        with pytest.raises(DataError, match=f"{name}: .*{cause}"):
            read_text(tmp_path / name, limit_bytes=10)
