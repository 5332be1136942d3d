"""The Frank leads, estimated from the standard ones."""

from collections.abc import Sequence

import numpy as np

from team_code.arrays import Floats

KORS_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
KORS_MATRIX = np.array(
    [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ]
)


def kors_transform(signal_mv: Floats, leads: Sequence[str]) -> Floats:
    """X, Y and Z × samples, from leads × samples. NaN unless I, II and V1-V6 are all there.

    Kors et al., "Reconstruction of the Frank vectorcardiogram from standard electrocardiographic
    leads", Eur Heart J 11(12), 1990: the regression method.
    """
    if not set(KORS_LEADS) <= set(leads):
        return np.full((3, signal_mv.shape[1]), np.nan)
    return np.asarray(KORS_MATRIX @ signal_mv[[leads.index(lead) for lead in KORS_LEADS]])
