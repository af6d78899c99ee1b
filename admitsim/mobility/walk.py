"""What a mobility model is, and what the built-in ones share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from admitsim.keys import KeyFault, scenario_key
from admitsim.mobility.path import Path, Waypoint
from admitsim.mobility.region import Disc, Rectangle, Region

_LEAST_ROOM_M = 1e-3


@dataclass(slots=True)
class Outset:
    """A receiver, or the sender of an uplink, as its link arrives.

    Attributes:
        start: where it was placed. Points are complex numbers, in metres.
        is_stated: the user gave that point, or how to draw it, so the path must begin there.
        disc: around its transmitter, with the radius ``max_distance_m``.
        is_tied: that transmitter stays where it is.
        open_ground: the area, or the torus where it wraps.
        rng: this link's own stream.
    """

    link: str
    link_class: str
    time_s: float
    start: complex
    is_stated: bool
    disc: Disc
    is_tied: bool
    area: Rectangle
    open_ground: Region
    rng: Random


class Walk(ABC):
    can_be_asked_early: ClassVar[bool] = True
    """Whether a path may be drawn before its link arrives."""

    @abstractmethod
    def path(self, outset: Outset) -> Path | None:
        """The receiver's path for the whole of its stay, or None if it stands still."""


def _as_range(speeds: Any) -> Any:
    return speeds if isinstance(speeds, list) else [speeds, speeds]


Speeds = Annotated[
    list[Annotated[float, Field(ge=0)]],
    Field(min_length=2, max_length=2),
    BeforeValidator(_as_range),
]


@dataclass
class RandomWalk(Walk):
    """A walk at random speeds inside a region."""

    speed_m_s: Speeds = scenario_key(
        [0.5, 1.5], "A speed, or `[least, most]` to draw uniformly from."
    )
    free: bool = scenario_key(False, "Roam the whole area, not just the transmitter's disc.")

    def __post_init__(self) -> None:
        least, most = self.speed_m_s
        if least > most:
            raise KeyFault("speed_m_s", self.speed_m_s, "give the least speed first")

    def path(self, outset: Outset) -> Path | None:
        roams = self.free or not outset.is_tied
        region = (outset.open_ground if roams else outset.disc).including(outset.start)
        if region.diameter < _LEAST_ROOM_M:
            return None
        return Path(self.waypoints(outset, region))

    @abstractmethod
    def waypoints(self, outset: Outset, region: Region) -> Iterator[Waypoint]:
        """For ever, in order of time."""
