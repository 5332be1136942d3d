"""The organisers' positional arguments, beside the options that mean the same."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from team_code.errors import UsageError


def add_positional(parser: argparse.ArgumentParser, form: str) -> None:
    parser.add_argument(
        "paths", nargs="*", type=Path, metavar="PATH", help=f"{form}, in place of the options"
    )


def resolve_positional(
    args: argparse.Namespace, names: Sequence[str], required: Sequence[str]
) -> None:
    """Move the positional arguments into the options called `names`, and check the `required`."""
    if len(args.paths) > len(names):
        raise UsageError(f"give at most {len(names)} paths: {' '.join(names).upper()}")
    for name, path in zip(names, args.paths, strict=False):
        if vars(args)[name] is not None:
            raise UsageError(f"{name.upper()} is given both as an option and by position ({path})")
        setattr(args, name, [path] if name == "data" else path)
    if absent := [f"-{name[0]} {name.upper()}" for name in required if not vars(args)[name]]:
        raise UsageError(f"{args.command} needs {' and '.join(absent)}")
