"""When links arrive."""

import math
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

Profile = Sequence[Sequence[float]]
"""Points of (time in seconds, multiple of the rate), joined by straight lines."""


def poisson_arrivals(
    rate_per_s: float, profile: Profile | None, until_s: float, rng: Random
) -> Iterator[float]:
    """Arrival times. A rate that varies is drawn at its peak and thinned."""
    times_s, multiples = np.transpose(profile or [[0.0, 1.0]])
    peak, time_s = float(multiples.max()), 0.0
    while rate_per_s * peak > 0:
        time_s -= math.log(1 - rng.random()) / (rate_per_s * peak)
        if time_s >= until_s:
            return
        if profile is None or rng.random() * peak < np.interp(time_s, times_s, multiples):
            yield time_s
