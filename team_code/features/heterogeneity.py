"""Global electrical heterogeneity (Waks et al., Circulation 2016), from the Kors vectorcardiogram.

X points left, Y to the feet and Z to the back. The QRS and T vectors are integrals over the QRS
and from its offset to T offset; the "peak" ones are each loop's longest vector.
"""

import math
from collections.abc import Sequence

from team_code.features.ecg import Ecg
from team_code.features.family import Declaration, Family, Values
from team_code.waves.analysis import MS_PER_SAMPLE
from team_code.waves.vectorcardiogram import KORS_LEADS, kors_transform

HETEROGENEITY = Family("heterogeneity", "Global electrical heterogeneity. Needs I, II and V1-V6.")

Vector = Sequence[float]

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


def _polar(name: str, vector: Vector) -> Values:
    x, y, z = vector
    return {
        f"{name}_{_VECTORS[name][1]}": math.hypot(x, y, z),
        f"{name}_azimuth_deg": math.degrees(math.atan2(z, x)),
        f"{name}_elevation_deg": math.degrees(math.atan2(math.hypot(x, z), y)),
    }


def _angle_deg(a: Vector, b: Vector) -> float:
    lengths = math.hypot(*a) * math.hypot(*b)
    dot = sum(p * q for p, q in zip(a, b, strict=True))
    return math.degrees(math.acos(min(max(dot / lengths, -1), 1))) if lengths else math.nan


@HETEROGENEITY.measures(
    *(declaration for name in _VECTORS for declaration in _declarations(name)),
    ("qrs_t_angle_deg", "spatial QRS-T angle", "Angle between the QRS and T vectors"),
    ("peak_qrs_t_angle_deg", "peak QRS-T angle", "Angle between the peak QRS and T vectors"),
    ("sai_qrst_mv_ms", "SAI QRST", "Sum of the absolute areas of X, Y and Z over the QT"),
)
def _heterogeneity(ecg: Ecg) -> Values:
    if not set(KORS_LEADS) <= set(ecg.leads):
        return {}
    xyz = kors_transform(ecg.median_mv, ecg.leads)
    _, _, onset, offset, end = map(round, ecg.windows)
    loops = xyz[:, onset:offset], xyz[:, offset:end]
    qrs, t = (loop.sum(axis=1) * MS_PER_SAMPLE for loop in loops)
    peak_qrs, peak_t = (loop[:, (loop**2).sum(axis=0).argmax()] for loop in loops)
    vectors = (qrs + t, qrs, t, peak_qrs + peak_t, peak_qrs, peak_t)
    values = {
        "qrs_t_angle_deg": _angle_deg(qrs.tolist(), t.tolist()),
        "peak_qrs_t_angle_deg": _angle_deg(peak_qrs.tolist(), peak_t.tolist()),
        "sai_qrst_mv_ms": float(abs(xyz[:, onset:end]).sum()) * MS_PER_SAMPLE,
    }
    for name, vector in zip(_VECTORS, vectors, strict=True):
        values.update(_polar(name, vector.tolist()))
    return values
