"""Keeping marks in order and on the signal."""

import math

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    T_OFFSET,
    T_PEAK,
)


@compilable
def _order_within(own: Floats) -> None:
    if own[QRS_ONSET] >= own[R_PEAK]:
        own[QRS_ONSET] = own[R_PEAK] - 1
    if own[QRS_OFFSET] <= own[R_PEAK]:
        own[QRS_OFFSET] = own[R_PEAK] + 1
    if own[P_OFFSET] > own[QRS_ONSET]:
        own[P_OFFSET] = own[QRS_ONSET]
    if own[P_ONSET] >= own[P_PEAK] or own[P_PEAK] >= own[P_OFFSET] or own[P_PEAK] >= own[QRS_ONSET]:
        own[P_ONSET] = own[P_PEAK] = own[P_OFFSET] = np.nan
    if own[T_PEAK] <= own[QRS_OFFSET] or own[T_OFFSET] <= own[T_PEAK]:
        own[T_PEAK] = own[T_OFFSET] = np.nan


@compilable
def _order_between(last: Floats, own: Floats) -> None:
    if last[QRS_OFFSET] > own[QRS_ONSET]:
        last[QRS_OFFSET] = own[QRS_ONSET] = (last[R_PEAK] + own[R_PEAK]) / 2
    if own[P_ONSET] <= last[T_PEAK] or own[P_ONSET] <= last[QRS_OFFSET]:
        own[P_ONSET] = own[P_PEAK] = own[P_OFFSET] = np.nan
    begins = own[QRS_ONSET] if math.isnan(own[P_ONSET]) else own[P_ONSET]
    if last[T_PEAK] >= begins:
        last[T_PEAK] = last[T_OFFSET] = np.nan
    if last[T_OFFSET] > begins:
        last[T_OFFSET] = begins


@compilable
def _drop_without_peak(own: Floats) -> None:
    if math.isnan(own[P_PEAK]):
        own[P_ONSET] = own[P_OFFSET] = np.nan
    if math.isnan(own[T_PEAK]):
        own[T_OFFSET] = np.nan


@compilable
def put_in_order(marks: Floats, valid: Bools) -> None:
    """In beats × marks, settle overlaps and drop the marks that lie off the signal, in place.

    Where two waves overlap a little, the earlier ends as the later begins. A P wave that would
    begin before the last T wave's peak is dropped, and so is a wave whose peak is off the signal.
    """
    for beat in range(len(marks)):
        _order_within(marks[beat])
        if beat > 0:
            _order_between(marks[beat - 1], marks[beat])
    for beat in range(len(marks)):
        own = marks[beat]
        for mark in range(len(own)):
            if not (0 <= own[mark] <= len(valid) - 1 and valid[int(own[mark])]):
                own[mark] = np.nan
        _drop_without_peak(own)


@compilable
def ordered(marks: Floats) -> Floats:
    """Rows of marks on a median beat, each put in order, in place."""
    for row in range(len(marks)):
        own = marks[row]
        _order_within(own)
        for mark in range(len(own)):
            if not 0 <= own[mark] <= MEDIAN_LENGTH - 1:
                own[mark] = np.nan
        _drop_without_peak(own)
    return marks
