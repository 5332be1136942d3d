"""Written by benchmarks/fit_boundaries.py, from the odd-numbered records of LUDB."""

BOUNDARIES = ("p_onset", "p_offset", "qrs_onset", "qrs_offset", "t_offset")
WEIGHTS = (
    (0.71, 0.43, 0.43, 1.15, 0.46),  # steepness at -4
    (1.20, 1.12, -0.17, 0.28, 0.50),  # steepness at -2
    (0.61, 1.29, -0.26, -1.03, 0.11),  # steepness at 0
    (-0.75, -0.56, -1.03, -1.82, -0.89),  # steepness at 2
    (-0.35, -0.50, -0.94, -1.95, -0.72),  # steepness at 4
    (0.93, 1.24, 0.11, -0.04, -0.06),  # slope towards the baseline at -4
    (0.94, -0.02, 0.64, 0.96, 0.71),  # slope towards the baseline at -2
    (-0.09, 0.17, -0.45, 0.25, 0.94),  # slope towards the baseline at 0
    (-1.02, -0.38, -0.59, -0.69, -0.48),  # slope towards the baseline at 2
    (-0.06, 0.56, 0.22, -1.03, -0.74),  # slope towards the baseline at 4
    (0.52, 0.32, -0.81, 0.49, 0.61),  # share of the wave's slope passed
    (-0.56, -0.13, -0.93, -0.62, -0.23),  # height
    (0.52, 0.59, -0.15, 0.47, 0.62),  # that share, squared
    (0.11, -0.06, 0.24, 0.37, 0.07),  # signed height
    (-0.63, -0.15, -0.33, -0.56, -0.24),  # root of the height
    (-0.14, 0.19, -0.67, -0.19, -0.18),  # height, squared
    (-0.94, -0.05, -0.91, -0.86, -0.33),  # height, up to a fifth
    (-0.08, 0.50, -0.08, 0.47, -0.52),  # upward slope at -4
    (0.65, -0.42, 0.16, 0.31, -0.12),  # upward slope at -2
    (0.52, -1.30, 0.50, 0.74, -0.16),  # upward slope at 0
    (0.21, 0.74, 0.12, 0.03, 0.28),  # upward slope at 2
    (-0.39, -0.14, -0.19, -0.52, 0.18),  # upward slope at 4
    (0.07, 0.06, -0.78, 0.08, -0.38),  # slope towards the baseline at -4, mean of the leads
    (0.13, 0.02, 0.14, 0.08, -0.15),  # slope towards the baseline at -2, mean of the leads
    (0.17, 0.39, 0.16, 0.33, 0.49),  # slope towards the baseline at 0, mean of the leads
    (0.42, -0.10, -0.28, 0.25, 0.15),  # slope towards the baseline at 2, mean of the leads
    (0.57, 0.06, -0.35, -0.33, -0.01),  # slope towards the baseline at 4, mean of the leads
    (0.19, -0.22, -0.47, 0.42, 0.27),  # share of the wave's slope passed, mean of the leads
    (0.37, -0.64, -1.15, -0.56, -0.16),  # height, mean of the leads
    (0.87, -0.40, 0.95, 0.07, -0.00),  # steepness of all leads at -4
    (0.04, -0.14, 0.67, 0.28, -0.16),  # steepness of all leads at -2
    (-0.15, 0.24, 0.35, 0.53, -0.10),  # steepness of all leads at 0
    (-0.19, 0.07, -0.12, 0.06, -0.17),  # steepness of all leads at 2
    (0.04, 0.39, -0.58, -0.44, 0.04),  # steepness of all leads at 4
    (-0.47, -0.23, -0.02, 0.17, -0.36),  # distance, squared
    (0.36, -0.08, 0.36, 0.26, -0.02),  # distance, unsigned
    (-0.02, -0.30, -0.01, 0.34, -0.04),  # distance, unsigned × the lead's size
    (0.42, 0.38, 1.20, -0.09, -0.01),  # distance beyond the global mark
    (-0.22, -0.12, 0.19, 0.27, 0.13),  # distance × the lead's size
    (1.11, 0.56, 1.10, 0.66, 0.16),  # distance × the lead's peak time
    (-0.15, -0.48, -0.29, -0.25, -0.36),  # distance × the wave's width
    (0.13, 0.22, 0.10, 0.27, 0.01),  # distance × the wave's size against the QRS
    (-0.15, 0.02, 0.15, 0.46, -0.18),  # distance × that size in all leads
    (0.80, -1.36, 0.89, -0.38, -0.25),  # distance × the time from the QRS
)
