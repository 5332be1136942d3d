"""MATLAB files: the Challenge's `val` matrix, and CPSC 2018's `ECG` struct."""

import math
import struct
import warnings
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from team_code.arrays import Array
from team_code.errors import DataError
from team_code.files.text import opened
from team_code.records.assembly import Stored, Trace
from team_code.records.header import bare_header
from team_code.records.labels import parse_age, parse_sex
from team_code.records.limits import MAX_VALUES
from team_code.records.record import STANDARD_LEADS

CPSC_RATE_HZ = 500.0

# Version 4 starts with five integers: type, rows, columns, whether complex, length of the name.
V4_START = struct.Struct("<5i")
V4_INT16 = 30
_V4_TYPES = {0: "<f8", 10: "<f4", 20: "<i4", V4_INT16: "<i2", 40: "<u2", 50: "u1"}
_LONGEST_NAME = 64


def _read_plain_v4(path: Path) -> dict[str, Any] | None:
    """A version 4 file of one real matrix, as the Challenge's are, without importing scipy."""
    with opened(path) as (stream, size):
        if size < V4_START.size:
            raise DataError(path, f"is truncated: it has {size} bytes" if size else "is empty")
        kind, rows, columns, imaginary, length = V4_START.unpack(stream.read(V4_START.size))
        if kind not in _V4_TYPES or imaginary or min(rows, columns) < 0:
            return None
        if not 0 < length <= _LONGEST_NAME:
            return None
        dtype = np.dtype(_V4_TYPES[kind])
        needed = V4_START.size + length + rows * columns * dtype.itemsize
        if size < needed:
            raise DataError(
                path,
                f"is truncated: {rows} × {columns} samples need {needed} bytes, and it has {size}",
            )
        _check_values(path, rows * columns)
        if size > needed:
            return None
        name = stream.read(length).rstrip(b"\0").decode("latin-1")
        content = stream.read(rows * columns * dtype.itemsize)
        return {name: np.frombuffer(content, dtype).reshape(columns, rows).T}


def _check_values(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise DataError(path, f"holds {values} values; the limit is {MAX_VALUES}")


def _read_with_scipy(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    faults = (MatReadError, OSError, ValueError, TypeError, LookupError, ArithmeticError)
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            values = sum(math.prod(shape) for _, shape, _ in whosmat(str(path)))
            _check_values(path, values)
            return dict(loadmat(str(path), simplify_cells=True))
    except DataError:
        raise
    except NotImplementedError as error:
        raise DataError(path, "is a MATLAB v7.3 file; save it with -v7") from error
    except (*faults, UserWarning, MemoryError, zlib.error) as error:
        raise DataError(path, f"is truncated, or is not a MATLAB file: {error}") from error


def _is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim in (1, 2)


def read_matlab(path: Path) -> tuple[Array, dict[str, Any] | None]:
    """A file's signal matrix as it is stored, and the CPSC struct if it came in one."""
    variables = _read_plain_v4(path) or _read_with_scipy(path)
    cpsc = variables.get("ECG")
    if isinstance(cpsc, dict) and _is_matrix(cpsc.get("data")):
        return np.atleast_2d(cpsc["data"]), cpsc
    names = [name for name, value in variables.items() if _is_matrix(value)]
    if "val" not in names and len(names) != 1:
        raise DataError(
            path,
            "should hold a matrix called val, a single matrix, or CPSC's ECG struct; "
            f"its matrices are: {', '.join(names) or 'none'}",
        )
    return np.atleast_2d(variables["val" if "val" in names else names[0]]), None


def read(path: Path, rate_hz: float | None, unit: str | None) -> Stored:
    """What a file that has no header holds."""
    matrix, cpsc = read_matlab(path)
    header = bare_header(path)
    notes: list[str] = []
    if cpsc is not None:
        rate_hz, unit = rate_hz or CPSC_RATE_HZ, "mV"
        if rate_hz != CPSC_RATE_HZ:
            notes.append(f"is read at --rate {rate_hz:g}, but CPSC recorded at {CPSC_RATE_HZ:g} Hz")
        age, sex = (str(cpsc.get(field, "")).strip("[]") for field in ("age", "sex"))
        header = replace(header, age_years=parse_age(age, notes), sex=parse_sex(sex, notes))
    elif rate_hz is None or unit is None:
        raise DataError(path, f"has no header {path.stem}.hea; without one give --rate and --unit")
    else:
        notes.append("has no header, so its leads are taken to be in standard order")
    if len(STANDARD_LEADS) not in matrix.shape or not matrix.size:
        shape = " × ".join(map(str, matrix.shape))
        raise DataError(path, f"holds {shape} samples; without a header it must hold 12 leads")
    matrix = matrix if len(matrix) == len(STANDARD_LEADS) else matrix.T
    traces = [Trace(n, lead, matrix[n], unit) for n, lead in enumerate(STANDARD_LEADS)]
    return Stored(header, traces, rate_hz, notes)
