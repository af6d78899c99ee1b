"""Go straight to a uniform point at a uniform speed, pause, and repeat."""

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
    """With ``steady_start``, the walk is joined at a random moment and ``start`` gives only when.

    A random moment falls in a trip with a chance in proportion to its length in time, so trips are
    drawn by rejection against the longest there can be.
    """
    time_s, here = start[0], complex(start[1], start[2])

    def next_trip(origin: complex) -> tuple[complex, float]:
        goal = region.point(rng.random(), rng.random())
        return goal, abs(goal - origin) / max(rng.uniform(*speeds), 1e-12)

    goal, trip_s = next_trip(here)
    while steady_start:
        here = region.point(rng.random(), rng.random())
        goal, trip_s = next_trip(here)
        elapsed_s = rng.random() * (region.diameter / speeds[0] + pause_s)
        if elapsed_s < trip_s + pause_s:
            time_s -= elapsed_s
            break
    while True:
        yield time_s, here.real, here.imag
        yield time_s + trip_s, goal.real, goal.imag
        time_s, here = time_s + trip_s + pause_s, goal
        goal, trip_s = next_trip(here)
