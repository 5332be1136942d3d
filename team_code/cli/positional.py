"""The organisers' positional arguments, beside the options that mean the same."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from team_code.errors import UsageError


def add_positional(parser: argparse.ArgumentParser, form: str) -> None:
    parser.add_argument(
        "folders", nargs="*", type=Path, metavar="FOLDER", help=f"{form}, in place of the options"
    )


def resolve_positional(
    args: argparse.Namespace, names: Sequence[str], required: Sequence[str]
) -> None:
    """Move the positional arguments into the options called `names`, and check the `required`."""
    if args.folders:
        if len(args.folders) != len(names) or any(vars(args)[name] for name in names):
            raise UsageError(f"give either {' '.join(names).upper()} or their options, not a mix")
        for name, folder in zip(names, args.folders, strict=True):
            setattr(args, name, [folder] if name == "data" else folder)
    if absent := [f"-{name[0]} {name.upper()}" for name in required if not vars(args)[name]]:
        raise UsageError(f"{args.command} needs {' and '.join(absent)}")
