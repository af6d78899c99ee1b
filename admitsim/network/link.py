"""A link as it arrives."""

import math
from dataclasses import dataclass

from admitsim.mobility.path import Leg, Path, standing

UNLISTED = -1
"""The ``index`` of an end that is no site and no measured node."""


@dataclass(slots=True)
class End:
    """A transmitter or a receiver. Ends with one ``key`` are one node.

    ``index`` is its place among the measured nodes or the sites, or ``UNLISTED``. ``node`` is its
    name in the user's files, if it has one.
    """

    key: int
    x: float = math.nan
    y: float = math.nan
    path: Path | None = None
    index: int = UNLISTED
    node: str = ""

    @property
    def point(self) -> tuple[float, float]:
        return self.x, self.y

    def leg_at(self, time_s: float) -> Leg:
        return self.path.leg_at(time_s) if self.path else standing(self.x, self.y)


@dataclass(frozen=True, slots=True)
class Profile:
    """What a link asks for. Of ``budget_w`` and ``budget_factor``, the one not in use is 0."""

    class_name: str
    noise_w: float
    target: float
    budget_w: float
    budget_factor: float
    weight: float
    protected: bool
    mean_holding_s: float
    max_distance_m: float


@dataclass(slots=True)
class Link:
    id: str
    arrive_s: float
    depart_s: float
    profile: Profile
    tx: End
    rx: End

    @property
    def ends(self) -> tuple[End, End]:
        return self.tx, self.rx

    def first_legs(self) -> list[Leg]:
        return [self.tx.leg_at(self.arrive_s), self.rx.leg_at(self.arrive_s)]
