"""Keep one speed and heading, reflecting at the edge."""

import cmath
import math
from collections.abc import Iterator

from admitsim.mobility.path import Waypoint
from admitsim.mobility.region import Region, travel
from admitsim.mobility.walk import Outset, RandomWalk


class ConstantVelocity(RandomWalk):
    def waypoints(self, outset: Outset, region: Region) -> Iterator[Waypoint]:
        yield outset.time_s, outset.start.real, outset.start.imag
        velocity = cmath.rect(outset.rng.uniform(*self.speed_m_s), math.tau * outset.rng.random())
        yield from travel(region, outset.time_s, outset.start, velocity, until_s=1e15)
