"""Every kind of movement as straight legs between waypoints."""

import math
from collections.abc import Iterator

from admitsim.arrays import Floats, Ints
from admitsim.compiled import kernel

Waypoint = tuple[float, float, float]  # time, x, y
Leg = tuple[float, float, float, float, float, float]

# A leg's fields. A ``legs`` array has these rows for the transmitters, then for the receivers.
_FROM_S, _X, _Y, _VX, _VY, _UNTIL_S = range(6)
LEG_ROWS = 6


def standing(x: float, y: float, until_s: float = math.inf) -> Leg:
    return (0.0, x, y, 0.0, 0.0, until_s)


class Path:
    """Follows waypoints forward in time. It rests before the first and after the last."""

    __slots__ = ("_ahead", "_leg", "_waypoints")

    def __init__(self, waypoints: Iterator[Waypoint]) -> None:
        self._waypoints, self._ahead = waypoints, next(waypoints)
        self._leg = standing(self._ahead[1], self._ahead[2], self._ahead[0])

    def leg_at(self, time_s: float) -> Leg:
        while self._leg[_UNTIL_S] <= time_s:
            from_s, x, y = self._ahead
            ahead = next(self._waypoints, None)
            if ahead is None:
                self._leg = standing(x, y)
                break
            until_s, to_x, to_y = self._ahead = ahead
            if (span_s := until_s - from_s) > 0:
                self._leg = (from_s, x, y, (to_x - x) / span_s, (to_y - y) / span_s, until_s)
        return self._leg

    def at(self, time_s: float) -> tuple[float, float]:
        from_s, x, y, vx, vy, _ = self.leg_at(time_s)
        return x + vx * (time_s - from_s), y + vy * (time_s - from_s)


@kernel
def glide(legs: Floats, ends: Floats, size: int, time_s: float, turning: Ints) -> tuple[int, bool]:
    """Move each end along its leg, and list those whose leg is over as ``2 × link + end``.

    Returns how many are listed, and whether anything moved.
    """
    count, moved = 0, False
    for end in range(2):
        leg = LEG_ROWS * end
        for k in range(size):
            if legs[leg + _UNTIL_S, k] <= time_s:
                turning[count] = 2 * k + end
                count += 1
                continue
            for axis in range(2):
                travelled = legs[leg + _VX + axis, k] * (time_s - legs[leg + _FROM_S, k])
                position = legs[leg + _X + axis, k] + travelled
                moved |= position != ends[2 * end + axis, k]
                ends[2 * end + axis, k] = position
    return count, moved
