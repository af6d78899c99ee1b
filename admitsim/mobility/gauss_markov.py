"""A velocity that wanders about a mean, reflecting at the edge."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

from admitsim.keys import scenario_key
from admitsim.mobility.path import Waypoint
from admitsim.mobility.region import Region, reflect, travel
from admitsim.mobility.walk import Outset, RandomWalk
from admitsim.randomness import standard_normal

STEPS_PER_MEMORY = 10


@dataclass
class GaussMarkov(RandomWalk):
    """Each component of the velocity has the correlation ``exp(−τ / memory_s)``.

    Its standard deviation is ``deviation`` times the speed of the mean velocity.
    """

    memory_s: float = scenario_key(10.0, "The velocity's correlation time.", ge=1e-3)
    deviation: float = scenario_key(
        0.3, "The velocity's deviation, as a share of the speed.", ge=0, le=10
    )

    def waypoints(self, outset: Outset, region: Region) -> Iterator[Waypoint]:
        time_s, point, rng = outset.time_s, outset.start, outset.rng
        yield time_s, point.real, point.imag
        mean = cmath.rect(rng.uniform(*self.speed_m_s), math.tau * rng.random())
        step_s, kept = self.memory_s / STEPS_PER_MEMORY, math.exp(-1 / STEPS_PER_MEMORY)
        renewed = math.sqrt(1 - kept**2)

        def gust() -> complex:
            unit = complex(standard_normal(rng.random()), standard_normal(rng.random()))
            return self.deviation * abs(mean) * unit

        velocity = mean + gust()
        while True:
            point, velocity, normals = yield from travel(
                region, time_s, point, velocity, time_s + step_s
            )
            time_s += step_s
            for normal in normals:
                mean = reflect(mean, normal)
            velocity = mean + kept * (velocity - mean) + renewed * gust()
