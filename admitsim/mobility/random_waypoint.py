"""Go straight to a uniform point at a uniform speed, pause, and repeat."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from admitsim.keys import KeyFault, scenario_key
from admitsim.mobility.path import Waypoint
from admitsim.mobility.region import Region, goal_from
from admitsim.mobility.walk import Outset, RandomWalk


@dataclass
class RandomWaypoint(RandomWalk):
    """With ``steady_start``, the walk is joined at a random moment, wherever it then is."""

    pause_s: float = scenario_key(0.0, "The rest at each waypoint.", ge=0)
    steady_start: bool = scenario_key(
        True, "Start in the walk's steady state. Only for a receiver that is drawn in a plain disc."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        least, most = self.speed_m_s
        if self.steady_start and not self.free and least < most / 1000:
            cause = "walks that can all but stop have no steady state: raise the least speed"
            raise KeyFault("speed_m_s", self.speed_m_s, f"{cause}, or set steady_start = false")

    def waypoints(self, outset: Outset, region: Region) -> Iterator[Waypoint]:
        time_s, here, rng = outset.time_s, outset.start, outset.rng
        if self.steady_start and not self.free and not outset.is_stated:
            here, goal, trip_s, elapsed_s = _trip_under_way(
                region, rng, self.speed_m_s, self.pause_s
            )
            time_s -= elapsed_s
        else:
            goal, trip_s = self._trip_from(here, region, rng)
        while True:
            yield time_s, here.real, here.imag
            yield time_s + trip_s, goal.real, goal.imag
            time_s, here = time_s + trip_s + self.pause_s, goal
            goal, trip_s = self._trip_from(here, region, rng)

    def _trip_from(self, here: complex, region: Region, rng: Random) -> tuple[complex, float]:
        """A goal, and the time that it takes to get there."""
        goal = goal_from(here, region, rng.random(), rng.random())
        return goal, abs(goal - here) / max(rng.uniform(*self.speed_m_s), 1e-12)


def _trip_under_way(
    region: Region, rng: Random, speeds: list[float], pause_s: float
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
