"""Means over independent runs, with 95% Student-t intervals."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats


def mean_and_half_width(values: ArrayLike) -> tuple[float, float]:
    """Missing values are left out. The half-width is NaN for fewer than two."""
    from scipy.special import stdtrit

    sample = np.asarray(values, np.float64)
    sample = sample[~np.isnan(sample)]
    if len(sample) < 2:
        return float(sample[0]) if len(sample) else math.nan, math.nan
    error = sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean()), float(stdtrit(len(sample) - 1, 0.975) * error)


def half_widths_within_seeds(samples: Sequence[Mapping[int, float]]) -> Floats:
    """For each of M arms, by its values by seed, an interval without the spread that all share.

    Each seed's mean over the arms is taken off, and the half-widths are scaled by √(M / (M − 1))
    (Cousineau's method, with Morey's correction). An arm that stands alone has its plain interval.
    """
    arms = [sample for sample in samples if sample]
    seeds = sorted(set.intersection(*map(set, arms))) if arms else []
    if len(arms) < 2 or len(seeds) < 2:
        return np.array([mean_and_half_width(list(each.values()))[1] for each in samples])
    shared = np.mean([[arm[seed] for seed in seeds] for arm in arms], axis=0)
    own = [[sample.get(seed, math.nan) for seed in seeds] - shared for sample in samples]
    scale = math.sqrt(len(arms) / (len(arms) - 1))
    return np.array([scale * mean_and_half_width(values)[1] for values in own])
