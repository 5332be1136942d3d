"""`twelvelead diagnose`."""

import argparse
import json
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from team_code.cli.console import ConsoleReporter
from team_code.cli.inputs import add_signal_options
from team_code.errors import DataError
from team_code.notice import NOTICE

if TYPE_CHECKING:
    from team_code.interpret.reading import Reading
    from team_code.records.record import Record
    from team_code.records.record_file import RecordFile

# Up to this much signal in all, Python adds a second or so. Compiling would add ten or more.
_LITTLE_SIGNAL_S = 60.0


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("records", nargs="+", type=Path, metavar="RECORD", help="a record, or a folder of them")
    add("-m", "--model", type=Path, help="a model folder, to give its classes as the findings")
    add("--json", action="store_true", help="print a JSON list, one item a record")
    add("--html", type=Path, metavar="FILE", help="write the ECG and its findings as a page")
    add("--table", type=Path, metavar="FILE", help="write one row a record, as .csv or .parquet")
    add_signal_options(parser)


def _named(
    args: argparse.Namespace, reporter: ConsoleReporter
) -> "Iterator[tuple[str, RecordFile]]":
    """Each record that the arguments name, with the name to show for it."""
    from team_code.records.reader import main_file
    from team_code.records.record_file import RecordFile
    from team_code.records.search import find_records

    for path in args.records:
        try:
            if os.path.isdir(path):  # noqa: PTH112 (never raises)
                files = find_records([path], rate_hz=args.rate, unit=args.unit, warn=reporter.warn)
                yield from ((str(path / file.key), file) for file in files)
            else:
                file = RecordFile(main_file(path), path.stem, rate_hz=args.rate, unit=args.unit)
                yield str(path), file
        except DataError as error:
            reporter.fail(error)


def _records(args: argparse.Namespace, reporter: ConsoleReporter) -> "list[tuple[str, RecordFile]]":
    """Each record once, however often and by whichever file it is named."""
    once: dict[str, tuple[str, RecordFile]] = {}
    for name, file in _named(args, reporter):
        for output in filter(None, (args.table, args.html)):
            file.refuse_replacing(output)
        once.setdefault(os.path.realpath(file.path), (name, file))
    return list(once.values())


def _read(read: "Callable[[Record], Reading]", record: "Record", *, records: int) -> "Reading":
    from team_code.compiled.first_run import compiling_only_loops

    little = records * record.duration_s <= _LITTLE_SIGNAL_S
    return compiling_only_loops(partial(read, record)) if little else read(record)


def execute(args: argparse.Namespace) -> int:
    from team_code.files.results import check_results, write_results
    from team_code.report.reading import as_json, as_row, as_text, brief_line
    from team_code.workflows.diagnose import diagnose, load_reader

    if args.table:
        check_results(args.table)
    model, reporter = load_reader(args.model), ConsoleReporter()
    for_json, for_page, rows, read = [], [], [], 0
    files = _records(args, reporter)
    for name, file in files:
        try:
            reading = _read(partial(diagnose, model=model), file.read(), records=len(files))
        except DataError as error:
            reporter.fail(error)
            continue
        read += 1
        if args.html:
            for_page.append((reading.record.name, reading))
        if args.table:
            rows.append(as_row(name, reading))
        if args.json:
            for_json.append(as_json(name, reading))
        else:
            print(brief_line(name, reading) if args.table else as_text(name, reading) + "\n")
    if args.json:
        print(json.dumps(for_json, indent=2))
    elif read:
        print(NOTICE)
    if rows:
        write_results(args.table, list(rows[0]), (row.values() for row in rows))
    if for_page:
        from team_code.report.diagnose import write_diagnosis_page

        write_diagnosis_page(args.html, for_page)
    return int(reporter.failures > 0)
