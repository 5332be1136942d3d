"""False waves, global intervals and their uncertainty, on held-out records: results/waves.md."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import wfdb
from diagnosis_sets import CORPUS, markdown
from marked_records import is_for_tuning, record_paths
from reference_intervals import at_rate, interval_errors
from rhythm_records import LONG_PR, codes_of, headers, rhythm_of

from team_code.features.extract import extract_features
from team_code.records.reader import read_record
from team_code.waves.analysis import P_PEAK, T_PEAK
from team_code.workflows.delineate import mark_record

PEAKS = {"p": P_PEAK, "t": T_PEAK}
INTERVALS = ["pr_ms", "qrs_ms", "qt_ms"]
MACHINES = {  # the intervals that each machine wrote in its file
    "muse-1.xml": (138, 96, 452),
    "muse-2.xml": (209, 128, 459),
    "muse-3.xml": (330, 94, 434),
    "muse-250hz.xml": (180, 56, 388),
    "philips-103.xml": (151, 135, 476),
    "philips-104.xml": (144, 84, 352),
    "philips-10401.xml": (164, 102, 399),
    "mortara.dcm": (161, 75, 368),
    "same-scp.scp": (148, 120, 420),
}


def conducted_p_waves() -> str:
    found = defaultdict(list)
    for path in headers(held_out=True):
        if rhythm := rhythm_of(path):
            record = read_record(path)
            views = (record, record.select(["II"]))
            has_p = [not math.isnan(extract_features(view)["p_ms"]) for view in views]
            found[rhythm].append(has_p)
            if "sinus" in rhythm and codes_of(path) & LONG_PR:
                found["sinus, with a long PR"].append(has_p)
    rows = (
        [rhythm, len(rows), *(f"{n} ({n / len(rows):.1%})" for n in np.sum(rows, axis=0))]
        for rhythm, rows in sorted(found.items())
    )
    return markdown(["Labelled rhythm", "Records", "With a PR: 12 leads", "Lead II"], rows)


def erased_waves() -> str:
    """Each wave that the cardiologists marked in one lead is replaced by a straight line."""
    marked = defaultdict(list)
    for turn, path in enumerate(p for p in record_paths("ludb") if not is_for_tuning(p)):
        record, lead = read_record(path), turn % 12
        notes = wfdb.rdann(str(path), record.header_leads[lead])
        for symbol, peak in PEAKS.items():
            signal_mv = record.signal_mv.copy()
            spans = [
                (notes.sample[i], notes.sample[i + 2])
                for i in range(len(notes.symbol))
                if notes.symbol[i : i + 3] == ["(", symbol, ")"]
            ]
            for first, last in spans:
                span = signal_mv[lead, first : last + 1]
                span[:] = np.linspace(span[0], span[-1], len(span))
            erased = replace(record, signal_mv=signal_mv)
            among = mark_record(erased).lead_marks[lead, :, peak]
            alone = mark_record(erased.select([record.leads[lead]])).lead_marks[0, :, peak]
            for first, last in spans:
                marked[symbol].append([((first < x) & (x < last)).any() for x in (among, alone)])
    rows = (
        [symbol.upper(), len(hits), *(f"{n} ({n / len(hits):.0%})" for n in np.sum(hits, axis=0))]
        for symbol, hits in marked.items()
    )
    return markdown(["Wave", "Erased", "Still marked, among 12 leads", "In the lead alone"], rows)


def _intervals_ms(record) -> np.ndarray:
    features = extract_features(record)
    return np.array([features[name] for name in INTERVALS])


def other_rates() -> str:
    """The change in each interval when a record of 500 Hz is resampled."""
    changes = defaultdict(list)
    for path in (path for path in headers(held_out=True) if path.parent.name == "chapman"):
        record = read_record(path)
        usual_ms = _intervals_ms(record)
        for rate_hz in (100, 250, 1000):
            changes[rate_hz].append(_intervals_ms(at_rate(record, rate_hz)) - usual_ms)
    rows = (
        [rate_hz, *(f"{np.nanmean(ms):z.1f} ± {np.nanstd(ms):.1f}" for ms in np.transpose(found))]
        for rate_hz, found in changes.items()
    )
    return markdown(["Rate, Hz", "PR", "QRS", "QT"], rows)


def machines() -> str:
    rows = []
    for name, theirs in MACHINES.items():
        ours = _intervals_ms(read_record(CORPUS / "devices" / name))
        rows.append([name, *(f"{a:.0f} / {b}" for a, b in zip(ours, theirs, strict=True))])
    return markdown(["File", "PR", "QRS", "QT"], rows)


def intervals() -> str:
    table = interval_errors(held_out=True)
    table["within"] = table.error_ms.abs() <= 2 * table.stated_ms
    cells = {
        (source, name): {
            view: f"{rows.error_ms.mean():.1f} ± {rows.error_ms.std():.1f} ({len(rows)})"
            for view, rows in part.groupby("view")
        }
        for (source, name), part in table.groupby(["source", "interval"])
    }
    errors = markdown(
        ["Input", *(f"{name.upper()}, {source}" for source, name in cells)],
        ([view, *(column[view] for column in cells.values())] for view in table.view.unique()),
    )
    rows = []
    for (name, source), part in table.groupby(["interval", "source"]):
        thirds = np.array_split(part.sort_values("stated_ms")[["stated_ms", "error_ms"]].values, 3)
        pairs = (" / ".join(f"{math.sqrt(x):.0f}" for x in (t**2).mean(axis=0)) for t in thirds)
        rows.append([f"{name.upper()}, {source}", len(part), f"{part.within.mean():.0%}", *pairs])
    header = ["Interval", "Cases", "Within twice the uncertainty", "Surest third", "Middle", "Last"]
    return errors + "\n" + markdown(header, rows)


if __name__ == "__main__":
    for table in (conducted_p_waves, erased_waves, intervals, other_rates, machines):
        print(table(), flush=True)
