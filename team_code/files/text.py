"""Reading files as people have them: any encoding, any line ending."""

import codecs
import io
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from team_code.errors import DataError

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Each byte that is not UTF-8 is Latin-1, as Windows extends it. One file may hold both.
_LATIN_1 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_DOS_END_OF_FILE = "\x1a"


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Open an ordinary file, and give it with its size. The system's faults become `DataError`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # opening a pipe would wait for ever
            raise DataError(path, "is a folder or a device, not a file")
        with path.open("rb", buffering=io.DEFAULT_BUFFER_SIZE) as stream:
            yield stream, status.st_size
    except FileNotFoundError as error:
        raise DataError(path, "no such file") from error
    except OSError as error:
        raise DataError(path, f"cannot be read: {error.strerror or error}") from error


def _decode(content: bytes) -> str:
    if content.isascii() and 0 not in content:
        return content.decode()
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:200]
    if start.count(0) > len(start) / 4:  # UTF-16 without a mark: every other byte of ASCII is 0
        order = "le" if start[1::2].count(0) > start[::2].count(0) else "be"
        return content.decode(f"utf-16-{order}", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("utf-8", errors="surrogateescape").translate(_LATIN_1)


def plain_text(content: bytes | str) -> str:
    """Text with no byte-order mark, whose lines end in a line feed.

    >>> plain_text("Dx\\r\\n".encode("utf-16"))
    'Dx\\n'
    """
    text = _decode(content) if isinstance(content, bytes) else content
    text = text.replace("\ufeff", "").rstrip("\0" + _DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_bytes(path: Path, limit_bytes: int) -> None:
    """Refuse a file that cannot be opened, or is past the limit."""
    with opened(path) as (_, size):
        if size > limit_bytes:
            raise DataError(path, f"has {size:,} bytes; the limit is {limit_bytes:,}")


def read_start(path: Path, count: int = 2**15) -> bytes:
    """A file's first bytes, to tell what kind of file it is."""
    with opened(path) as (stream, _):
        return stream.read(count)


def read_text(path: Path, *, limit_bytes: int | None = None) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Latin-1. One past the limit is not read."""
    with opened(path) as (stream, size):
        if limit_bytes is not None and size > limit_bytes:
            check_bytes(path, limit_bytes)
        return plain_text(stream.read(size))
