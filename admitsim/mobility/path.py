"""Every kind of movement as straight legs between waypoints."""

import math
from collections.abc import Iterator
from itertools import chain, tee

import numpy as np

from admitsim.arrays import Floats, Records
from admitsim.compiled import in_place_kernel

Waypoint = tuple[float, float, float]  # time, x, y

LEG = np.dtype([(name, np.float64) for name in ("from_s", "x", "y", "vx", "vy", "until_s")])
"""At (x, y) at ``from_s``, and moving at (vx, vy) until ``until_s``."""

Leg = tuple[float, float, float, float, float, float]
"""The fields of a ``LEG``."""


def standing(x: float, y: float, until_s: float = math.inf) -> Leg:
    return (0.0, x, y, 0.0, 0.0, until_s)


class Path:
    """Follows waypoints forward in time. It rests before the first and after the last."""

    __slots__ = ("_ahead", "_leg", "_until_s", "_waypoints")

    def __init__(self, waypoints: Iterator[Waypoint]) -> None:
        self._waypoints, self._ahead = waypoints, next(waypoints)
        self._until_s, x, y = self._ahead
        self._leg = standing(x, y, self._until_s)

    def leg_at(self, time_s: float) -> Leg:
        while self._until_s <= time_s:
            from_s, x, y = self._ahead
            ahead = next(self._waypoints, None)
            if ahead is None:
                self._leg, self._until_s = standing(x, y), math.inf
                break
            until_s, to_x, to_y = self._ahead = ahead
            if (span_s := until_s - from_s) > 0:
                self._leg = (from_s, x, y, (to_x - x) / span_s, (to_y - y) / span_s, until_s)
                self._until_s = until_s
        return self._leg

    def shifted(self, offset: complex) -> "Path":
        """A second path that runs beside this one. Call it before either is followed."""
        self._waypoints, beside = tee(self._waypoints)
        waypoints = chain([self._ahead], beside)
        return Path((time_s, x + offset.real, y + offset.imag) for time_s, x, y in waypoints)

    def at(self, time_s: float) -> tuple[float, float]:
        from_s, x, y, vx, vy, _ = self.leg_at(time_s)
        return x + vx * (time_s - from_s), y + vy * (time_s - from_s)


@in_place_kernel
def move_along_legs(legs: Records, position_m: Floats, time_s: float) -> tuple[bool, bool]:
    """Move each end along its leg. ``legs`` is (K, 2), and ``position_m`` is (K, 2, 2).

    Returns whether any moved, and whether any was left where it is because its leg is over.
    """
    moved = is_turning = False
    for k in range(len(legs)):
        for side in range(2):
            leg = legs[k, side]
            if leg["until_s"] <= time_s:
                is_turning = True
                continue
            x = leg["x"] + leg["vx"] * (time_s - leg["from_s"])
            y = leg["y"] + leg["vy"] * (time_s - leg["from_s"])
            moved |= x != position_m[k, side, 0] or y != position_m[k, side, 1]
            position_m[k, side, 0], position_m[k, side, 1] = x, y
    return moved, is_turning
