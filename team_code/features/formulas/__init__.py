"""Formulas: arithmetic that is written down once, and then worked out for each record in one call.

Several hundred features are a few sums and comparisons each, which would take Python longer than
all the signal processing, and would take numba many seconds to compile.
"""
