"""Simulated records that between them call the kernels of the commands in everyday use."""

import numpy as np

from team_code.records.record import Record
from team_code.simulate.resting import simulate_record
from team_code.workflows.delineate import mark_record
from team_code.workflows.diagnose import diagnose
from team_code.workflows.diagnosis.model import load_entry


def read_plain_records() -> None:
    """Read ECGs of 12 whole leads at 500 Hz, as most first runs do."""
    for findings in (["RBBB"], ["AF"], ["PVC"]):
        diagnose(simulate_record(0, findings).record)


def _with_gaps(record: Record) -> Record:
    signal_mv, second = record.signal_mv.copy(), round(record.rate_hz)
    signal_mv[6:, : 5 * second] = signal_mv[:6, 6 * second :] = np.nan
    return record.with_signal(signal_mv)


def read_other_records() -> None:
    """Read ECGs with pacing, gaps, other rates and few leads; mark their waves; and predict."""
    plain, model = simulate_record(0, ["PVC"]).record, load_entry()
    for record in (
        plain,
        _with_gaps(plain),
        simulate_record(0, ["PR"]).record,
        simulate_record(0, ["AFL"], rate_hz=100).record,
        simulate_record(0, ["STach"], rate_hz=360, duration_s=30).record.select(["II"]),
        simulate_record(0, t_amplitude=8, qtc_ms=300).record,  # its T waves pass for beats
        simulate_record(0, duration_s=2).record,  # its P waves are found beat by beat
    ):
        diagnose(record)
        mark_record(record)
        model.predict(record)
