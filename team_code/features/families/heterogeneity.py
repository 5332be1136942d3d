"""Global electrical heterogeneity (Waks et al., Circulation 2016), from the Kors vectorcardiogram.

X points left, Y to the feet and Z to the back. The QRS and T vectors are integrals over the QRS
and from its offset to T offset; the "peak" ones are each loop's longest vector.
"""

from collections.abc import Sequence
from operator import add, mul

from team_code.features.ecg import Ecg
from team_code.features.family import Declaration, Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import angle_deg, clip, nearest, ratio, sqrt
from team_code.features.formulas.summaries import index_of_highest, total
from team_code.waves.analysis import MS_PER_SAMPLE
from team_code.waves.vectorcardiogram import KORS_LEADS, KORS_MATRIX

HETEROGENEITY = Family("heterogeneity", "Global electrical heterogeneity. Needs I, II and V1-V6.")

Vector = Sequence[Formula]

_VECTORS = {
    "svg": ("ventricular gradient", "mv_ms"),
    "qrs_vector": ("QRS vector", "mv_ms"),
    "t_vector": ("T vector", "mv_ms"),
    "peak_svg": ("peak ventricular gradient", "mv"),
    "peak_qrs_vector": ("peak QRS vector", "mv"),
    "peak_t_vector": ("peak T vector", "mv"),
}


def _declarations(name: str) -> tuple[Declaration, ...]:
    label, unit = _VECTORS[name]
    return (
        (f"{name}_{unit}", label, f"Length of the {label}"),
        (f"{name}_azimuth_deg", f"{label} azimuth", f"Angle of the {label} from X towards Z"),
        (f"{name}_elevation_deg", f"{label} elevation", f"Angle of the {label} from Y"),
    )


_NAMES = [declaration[0] for name in _VECTORS for declaration in _declarations(name)]


def _length(vector: Vector) -> Formula:
    return sqrt(_dot(vector, vector))


def _dot(a: Vector, b: Vector) -> Formula:
    return sum(map(mul, a[1:], b[1:]), a[0] * b[0])


def _polar(x: Formula, y: Formula, z: Formula) -> Vector:
    """Length, azimuth and elevation."""
    return _length([x, y, z]), angle_deg(z, x), angle_deg(_length([x, z]), y)


def _loop(ecg: Ecg, start: Formula, stop: Formula) -> tuple[Vector, Vector, Formula]:
    """A loop's integral, its longest vector, and the integral of |X| + |Y| + |Z|."""
    traces = [ecg.trace[lead][start:stop] for lead in KORS_LEADS]
    x, y, z = loop = [_dot(traces, weights) for weights in KORS_MATRIX.tolist()]
    longest = index_of_highest(_dot(loop, loop))
    integral = [total(trace) * MS_PER_SAMPLE for trace in loop]
    absolute = total(abs(x) + abs(y) + abs(z)) * MS_PER_SAMPLE
    return integral, [trace[longest] for trace in loop], absolute


def _added(a: Vector, b: Vector) -> Vector:
    return list(map(add, a, b))


def _angle_deg(a: Vector, b: Vector) -> Formula:
    cosine = clip(ratio(_dot(a, b), _length(a) * _length(b)), -1, 1)
    return angle_deg(sqrt(1 - cosine**2), cosine)


@HETEROGENEITY.measures(
    *(declaration for name in _VECTORS for declaration in _declarations(name)),
    ("qrs_t_angle_deg", "spatial QRS-T angle", "Angle between the QRS and T vectors"),
    ("peak_qrs_t_angle_deg", "peak QRS-T angle", "Angle between the peak QRS and T vectors"),
    ("sai_qrst_mv_ms", "SAI QRST", "Sum of the absolute areas of X, Y and Z over the QT"),
)
def _heterogeneity(ecg: Ecg) -> Values:
    _, _, onset, offset, end = map(nearest, ecg.windows)
    qrs, peak_qrs, qrs_sum = _loop(ecg, onset, offset)
    t, peak_t, t_sum = _loop(ecg, offset, end)
    vectors = (_added(qrs, t), qrs, t, _added(peak_qrs, peak_t), peak_qrs, peak_t)
    parts = [part for vector in vectors for part in _polar(*vector)]
    return dict(zip(_NAMES, parts, strict=True)) | {
        "qrs_t_angle_deg": _angle_deg(qrs, t),
        "peak_qrs_t_angle_deg": _angle_deg(peak_qrs, peak_t),
        "sai_qrst_mv_ms": qrs_sum + t_sum,
    }
