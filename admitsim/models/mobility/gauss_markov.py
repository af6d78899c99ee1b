"""A velocity that wanders about a mean, reflecting at the edge."""

import cmath
import math
from collections.abc import Iterator
from random import Random

from admitsim.models.mobility.path import Waypoint
from admitsim.models.mobility.region import Region, reflect, travel
from admitsim.models.traffic import standard_normal

STEPS_PER_MEMORY = 10


def gauss_markov(
    start: Waypoint,
    region: Region,
    rng: Random,
    speeds: tuple[float, float],
    *,
    memory_s: float,
    deviation: float,
) -> Iterator[Waypoint]:
    """Each component of the velocity has the correlation ``exp(−τ / memory_s)``.

    Its standard deviation is ``deviation`` times the speed of the mean velocity.
    """
    yield start
    time_s, point = start[0], complex(start[1], start[2])
    mean = cmath.rect(rng.uniform(*speeds), math.tau * rng.random())
    step_s, kept = memory_s / STEPS_PER_MEMORY, math.exp(-1 / STEPS_PER_MEMORY)

    def gust() -> complex:
        unit = complex(standard_normal(rng.random()), standard_normal(rng.random()))
        return deviation * abs(mean) * unit

    velocity = mean + gust()
    while True:
        point, velocity, normals = yield from travel(
            region, time_s, point, velocity, time_s + step_s
        )
        time_s += step_s
        for normal in normals:
            mean = reflect(mean, normal)
        velocity = mean + kept * (velocity - mean) + math.sqrt(1 - kept**2) * gust()
