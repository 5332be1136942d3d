"""Written by benchmarks/fit_boundaries.py, from the odd-numbered records of LUDB."""

BOUNDARIES = ("p_onset", "p_offset", "qrs_onset", "qrs_offset", "t_offset")
WEIGHTS = (
    (0.72, 1.70, -0.25, 1.06, 0.37),  # steepness at -4
    (1.35, 1.48, -0.14, -0.40, 0.32),  # steepness at -2
    (-0.31, -0.58, -0.30, -0.70, -0.04),  # steepness at 0
    (-0.44, 0.10, -1.30, -1.20, -0.48),  # steepness at 2
    (-1.23, 0.00, -1.10, -1.78, -0.48),  # steepness at 4
    (0.19, 0.26, -0.18, 0.34, 0.32),  # slope towards the baseline at -4
    (1.62, 0.42, 0.71, 1.17, 0.73),  # slope towards the baseline at -2
    (0.27, 1.04, 0.32, 0.32, 0.48),  # slope towards the baseline at 0
    (-1.13, -1.21, -0.60, -0.56, -0.16),  # slope towards the baseline at 2
    (0.11, 0.53, -1.02, -0.99, -0.33),  # slope towards the baseline at 4
    (0.73, -0.17, 0.28, -0.38, -0.09),  # steepness of all leads at -4
    (0.03, 0.41, 0.92, -0.29, -0.16),  # steepness of all leads at -2
    (-0.10, -0.32, 0.39, 0.66, -0.02),  # steepness of all leads at 0
    (-0.06, -0.16, -0.22, -0.13, 0.09),  # steepness of all leads at 2
    (-0.25, 1.16, -0.30, -0.88, 0.12),  # steepness of all leads at 4
    (0.57, -0.27, -0.65, 0.69, 0.47),  # share of the wave's slope passed
    (0.16, 0.65, 0.33, 0.28, 0.47),  # that share, squared
    (-0.44, -0.41, -2.24, -0.37, -0.38),  # height
    (-0.01, 0.60, 1.04, -0.26, -0.03),  # distance beyond the global mark
    (-0.41, 0.47, -0.12, 0.41, -0.39),  # distance, squared
    (0.61, 0.15, 0.21, -0.01, -0.10),  # distance, unsigned
    (-0.11, -0.00, 0.01, 0.21, 0.04),  # distance × the lead's size
    (0.90, 0.48, 0.73, 0.24, 0.02),  # distance × the lead's peak time
    (-0.09, -0.07, -0.46, -0.21, -0.26),  # distance × the wave's width
    (-0.41, -0.51, -0.41, 0.57, -0.01),  # distance, unsigned × the lead's size
)
