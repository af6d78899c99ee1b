"""Means over independent runs, with 95% Student-t intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike


def mean_and_half_width(values: ArrayLike) -> tuple[float, float]:
    """Missing values are left out. The half-width is NaN for fewer than two."""
    from scipy.special import stdtrit

    sample = np.asarray(values, np.float64)
    sample = sample[~np.isnan(sample)]
    if len(sample) < 2:
        return float(sample[0]) if len(sample) else math.nan, math.nan
    error = sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean()), float(stdtrit(len(sample) - 1, 0.975) * error)
