"""Keep one speed and heading, reflecting at the edge."""

import cmath
import math
from collections.abc import Iterator
from random import Random

from admitsim.models.mobility.path import Waypoint
from admitsim.models.mobility.region import Region, travel


def constant_velocity(
    start: Waypoint, region: Region, rng: Random, speeds: tuple[float, float]
) -> Iterator[Waypoint]:
    yield start
    velocity = cmath.rect(rng.uniform(*speeds), math.tau * rng.random())
    yield from travel(region, start[0], complex(start[1], start[2]), velocity, until_s=1e15)
