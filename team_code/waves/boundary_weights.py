"""Written by benchmarks/fit_boundaries.py, from the odd-numbered records of LUDB."""

BOUNDARIES = ("p_onset", "p_offset", "qrs_onset", "qrs_offset", "t_offset")
WEIGHTS = (
    (0.95, 1.66, -0.25, 1.05, 0.37),  # steepness at -4
    (1.00, 1.46, -0.14, -0.36, 0.32),  # steepness at -2
    (0.31, -0.52, -0.28, -0.69, -0.04),  # steepness at 0
    (-0.76, 0.06, -1.29, -1.21, -0.48),  # steepness at 2
    (-1.20, -0.00, -1.10, -1.77, -0.48),  # steepness at 4
    (0.46, 0.28, -0.19, 0.33, 0.35),  # slope towards the baseline at -4
    (1.69, 0.39, 0.71, 1.18, 0.74),  # slope towards the baseline at -2
    (-0.24, 1.04, 0.33, 0.31, 0.48),  # slope towards the baseline at 0
    (-0.76, -1.18, -0.60, -0.56, -0.18),  # slope towards the baseline at 2
    (0.07, 0.50, -1.02, -1.00, -0.32),  # slope towards the baseline at 4
    (0.97, -0.20, 0.26, -0.37, -0.09),  # steepness of all leads at -4
    (0.13, 0.42, 0.93, -0.31, -0.16),  # steepness of all leads at -2
    (0.04, -0.35, 0.41, 0.65, -0.02),  # steepness of all leads at 0
    (-0.21, -0.17, -0.23, -0.12, 0.09),  # steepness of all leads at 2
    (-0.23, 1.15, -0.33, -0.90, 0.12),  # steepness of all leads at 4
    (0.47, -0.30, -0.66, 0.69, 0.47),  # share of the wave's slope passed
    (0.08, 0.64, 0.33, 0.29, 0.47),  # that share, squared
    (-0.56, -0.43, -2.25, -0.38, -0.38),  # height
    (0.16, 0.60, 1.03, -0.26, -0.03),  # distance beyond the global mark
    (-0.36, 0.46, -0.13, 0.42, -0.40),  # distance, squared
    (0.45, 0.16, 0.23, -0.01, -0.10),  # distance, unsigned
    (-0.07, -0.01, 0.01, 0.21, 0.04),  # distance × the lead's size
    (1.15, 0.55, 0.74, 0.24, -0.07),  # distance × the lead's peak time
    (-0.14, -0.08, -0.46, -0.21, -0.26),  # distance × the wave's width
    (-0.41, -0.51, -0.40, 0.56, -0.00),  # distance, unsigned × the lead's size
)
