"""The user's own mobility model."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats
from admitsim.errors import DecisionError, brief
from admitsim.mobility.path import Path, Waypoint
from admitsim.mobility.walk import Outset, Walk
from admitsim.own import Clock, call, function_of, name_of, real_numbers

_FURTHEST_M = 1e9
_MOST_AT_ONE_TIME = 1000  # waypoints; a generator that forgets to move time on would never end
_OVER = object()


@dataclass(eq=False)
class Walker:
    """What your ``mobility`` function is told of the end that moves, once, as its link arrives.

    That end is the receiver, except on an uplink, where it is the transmitter. The function yields
    or returns waypoints ``(time_s, x_m, y_m)`` in order of time, on the run's clock, and may go on
    for ever. The end moves straight from one to the next, and rests after the last. If the first is
    later than ``arrive_s``, it sets out for that from ``start_m``.

    Attributes:
        link: the link's id.
        link_class: the name of its class.
        arrive_s: now.
        start_m: (2,), where the scenario placed the end that moves.
        anchor_m: (2,), where the other end stands.
        max_distance_m: the radius of the disc around that in which the scenario places such ends.
        area_m: (2, 2), the lowest and the highest corner of the area. Nothing holds you to it.
        rng: a generator that depends on the run's seed and the link's id alone.
    """

    link: str
    link_class: str
    arrive_s: float
    start_m: Floats
    anchor_m: Floats
    max_distance_m: float
    area_m: Floats
    rng: np.random.Generator


OwnMobility = Callable[[Walker], Iterable[ArrayLike]] | type[Any]
"""A function of a ``Walker``, or a class whose instances are. Each run makes one instance."""


class OwnWalk(Walk):
    can_be_asked_early = False  # it may keep state, and may raise

    def __init__(self, mobility: OwnMobility, clock: Clock, notes: list[str]) -> None:
        self._notes = notes
        self._name, self._clock = f"mobility {name_of(mobility)!r}", clock
        self._walk = function_of(self._name, mobility)

    def path(self, outset: Outset) -> Path:
        return Path(self._waypoints(outset))

    def _waypoints(self, outset: Outset) -> Iterator[Waypoint]:
        latest_s, repeats = None, 0
        for waypoint in self._asked_for(outset):
            time_s = waypoint[0]
            if latest_s is None and time_s > outset.time_s:
                yield outset.time_s, outset.start.real, outset.start.imag
            if latest_s is not None and time_s < latest_s:
                cause = f"its waypoints go back in time, from {latest_s:g} s to {time_s:g} s"
                raise DecisionError(f"{self._who(outset)} is wrong: {cause}")
            repeats = repeats + 1 if time_s == latest_s else 0
            if repeats == _MOST_AT_ONE_TIME:
                cause = f"{repeats:,} waypoints in a row are at {time_s:g} s"
                raise DecisionError(f"{self._who(outset)} is wrong: {cause}")
            latest_s = time_s
            yield waypoint
        if latest_s is None:
            yield outset.time_s, outset.start.real, outset.start.imag
        elif latest_s < outset.time_s:
            note = (
                f"{self._name} gave a path that is over before its link arrives: "
                "waypoints are on the run's clock, so count from walker.arrive_s"
            )
            if note not in self._notes:
                self._notes.append(note)

    def _asked_for(self, outset: Outset) -> Iterator[Waypoint]:
        answer = call(self._who(outset), self._walk, _walker(outset))
        if not isinstance(answer, Iterable):
            raise DecisionError(f"{self._who(outset)} returned {brief(answer)}, not waypoints")
        waypoints = call(self._who(outset), iter, answer)
        while (given := call(self._who(outset), next, waypoints, _OVER)) is not _OVER:
            time_s, x, y = real_numbers(
                self._who(outset), given, (3,), "(time_s, x_m, y_m)"
            ).tolist()
            if not (np.isfinite(time_s) and abs(x) <= _FURTHEST_M and abs(y) <= _FURTHEST_M):
                raise DecisionError(
                    f"{self._who(outset)} gave the waypoint ({time_s:g}, {x:g}, {y:g}): it must be "
                    f"finite, and within {_FURTHEST_M:g} m"
                )
            yield time_s, x, y

    def _who(self, outset: Outset) -> str:
        return f"at {self._clock():g} s, {self._name}, for link {outset.link!r},"


def _walker(outset: Outset) -> Walker:
    start_m, anchor_m, low_m, high_m = (
        np.array([point.real, point.imag])
        for point in (outset.start, outset.disc.centre, outset.area.low, outset.area.high)
    )
    return Walker(
        link=outset.link,
        link_class=outset.link_class,
        arrive_s=outset.time_s,
        start_m=start_m,
        anchor_m=anchor_m,
        max_distance_m=outset.disc.radius,
        area_m=np.array([low_m, high_m]),
        rng=np.random.default_rng([int(2**53 * outset.rng.random()) for _ in range(2)]),
    )
