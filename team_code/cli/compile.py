"""`twelvelead compile`."""

import argparse
import compileall
import json
from pathlib import Path

from team_code.caching import cache_root, is_writable
from team_code.compiled.ahead import helped, share_among_workers, signatures_of
from team_code.errors import DataError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--signatures",
        action="store_true",
        help="for developers: print each compiled function with its argument types, as JSON",
    )


def _signatures() -> dict[str, list[str]]:
    from team_code.compiled.dispatch import interpreting
    from team_code.workflows.warm_up import read_other_records, read_plain_records

    usual = signatures_of(read_plain_records)
    rare = [each for each in signatures_of(read_other_records) if each not in usual]
    with interpreting("all"):
        return {"usual": usual, "rare": rare, "loops": signatures_of(read_plain_records)}


def execute(args: argparse.Namespace) -> int:
    from team_code.workflows.warm_up import read_other_records, read_plain_records

    folder = cache_root() / "compiled"
    if not is_writable(folder):
        raise DataError(folder, "cannot be written; set TWELVELEAD_CACHE to a folder that can")
    # An editable install has no bytecode, and PYTHONDONTWRITEBYTECODE may keep it so.
    compileall.compile_dir(Path(__file__).parents[1], quiet=2)
    with helped("usual", "rare"):
        share_among_workers()  # this process needs the whole list, so it need never wait
        read_plain_records()
        read_other_records()
    if args.signatures:
        print(json.dumps(_signatures(), indent=1))
    else:
        print(f"The compiled code is in {folder}.")
    return 0
