"""Where derived data is cached, and the digest of the source code that derived it."""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*from (team_code[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_root() -> Path:
    """`$TWELVELEAD_CACHE`, else `twelvelead` in the user's cache folder. It may not exist."""
    if chosen := os.environ.get("TWELVELEAD_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "twelvelead")  # noqa: PTH111 (Path.home raises for a user without a home)


def is_writable(folder: Path) -> bool:
    """Make `folder` if need be, and say whether files can be written into it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


@cache
def _source(module: str) -> str:
    path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _imports(module: str) -> frozenset[str]:
    found = set()
    for home, names in _IMPORT.findall(_source(module)):
        found.add(home)
        found.update(f"{home}.{name}" for name in re.findall(r"\w+", names))
    return frozenset(name for name in found if _source(name))


@cache
def source_digest(module: str) -> str:
    """A digest of `module`'s source and of every module of ours that it imports, at any depth."""
    seen, waiting = set(), {module}
    while waiting:
        seen |= waiting
        waiting = {name for parent in waiting for name in _imports(parent)} - seen
    return hashlib.sha256("\0".join(map(_source, sorted(seen))).encode()).hexdigest()[:16]
