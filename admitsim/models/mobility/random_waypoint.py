"""Go straight to a uniform point at a uniform speed, pause, and repeat."""

import math
from collections.abc import Iterator
from random import Random

from admitsim.models.mobility.path import Waypoint
from admitsim.models.mobility.region import Region


def random_waypoint(
    start: Waypoint,
    region: Region,
    rng: Random,
    speeds: tuple[float, float],
    *,
    pause_s: float,
    steady_start: bool,
) -> Iterator[Waypoint]:
    """With ``steady_start``, the walk is joined at a random moment; ``start`` says only when."""
    time_s, here = start[0], complex(start[1], start[2])
    if steady_start:
        here, goal, trip_s, elapsed_s = _trip_under_way(region, rng, speeds, pause_s)
        time_s -= elapsed_s
    while True:
        if not steady_start:
            goal = region.point(rng.random(), rng.random())
            trip_s = abs(goal - here) / max(rng.uniform(*speeds), 1e-12)
        yield time_s, here.real, here.imag
        yield time_s + trip_s, goal.real, goal.imag
        time_s, here, steady_start = time_s + trip_s + pause_s, goal, False


def _trip_under_way(
    region: Region, rng: Random, speeds: tuple[float, float], pause_s: float
) -> tuple[complex, complex, float, float]:
    """The ends and length in time of the trip that a random moment falls in, and how far in.

    A trip is met in proportion to its time, pause included, so trips are drawn by rejection
    against the longest there can be at their speed. A slow speed is likelier by the same token.
    """
    draw, (least, most), diameter = rng.random, speeds, region.diameter
    crossing_s = diameter * (math.log(most / least) / (most - least) if most > least else 1 / most)
    while True:
        if draw() * (crossing_s + pause_s) < crossing_s:
            speed = least * (most / least) ** draw()
        else:
            speed = rng.uniform(least, most)
        here, goal = region.point(draw(), draw()), region.point(draw(), draw())
        trip_s, elapsed_s = abs(goal - here) / speed, draw() * (diameter / speed + pause_s)
        if elapsed_s < trip_s + pause_s:
            return here, goal, trip_s, elapsed_s
