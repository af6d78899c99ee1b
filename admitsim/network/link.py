"""A link as it arrives."""

import math
import re
from dataclasses import dataclass

from admitsim.arrays import NO_CELL
from admitsim.mobility.path import Leg, Path, standing
from admitsim.propagation.stage import BARE, Mount

RANDOM_ID = re.compile(r"link-\d+")
"""The ids that random links get."""

UNLISTED = -1
"""The ``index`` of an end that is no measured node."""


@dataclass(slots=True)
class End:
    """A transmitter or a receiver. Ends with one ``key`` are one node.

    ``index`` is its index among the measured nodes, or ``UNLISTED``. ``node`` is its
    name in the user's files, if it has one. A site that a link names ``is_pinned``, and is never
    handed over. A cell's downlinks may send ``cell_budget_w`` together.
    """

    key: int
    x: float = math.nan
    y: float = math.nan
    path: Path | None = None
    index: int = UNLISTED
    node: str = ""
    mount: Mount = BARE
    is_pinned: bool = False
    cell_budget_w: float = math.inf

    @property
    def point(self) -> tuple[float, float]:
        return self.x, self.y

    @property
    def where(self) -> complex:
        return complex(self.x, self.y)

    @where.setter
    def where(self, point: complex) -> None:
        self.x, self.y = point.real, point.imag

    @property
    def is_placed(self) -> bool:
        return not math.isnan(self.x)

    @property
    def shared_budget(self) -> tuple[int, float]:
        """For a transmitter, the ``cell`` and ``cell_budget_w`` of its link's radio."""
        return NO_CELL if self.cell_budget_w == math.inf else self.mount.cell, self.cell_budget_w

    def leg_at(self, time_s: float) -> Leg:
        return self.path.leg_at(time_s) if self.path else standing(self.x, self.y)


@dataclass(frozen=True, slots=True)
class Profile:
    """What a link asks for. Of ``budget_w`` and ``budget_factor``, the one not in use is 0.

    ``rate_bps`` is what its target carries, and NaN without a bandwidth. ``bands`` are those that
    it is held to, if it is.
    """

    class_name: str
    noise_w: float
    target: float
    budget_w: float
    budget_factor: float
    weight: float
    protected: bool
    mean_holding_s: float
    rate_bps: float
    bands: tuple[int, ...] | None


@dataclass(slots=True)
class Link:
    """``was_there`` if the run starts in the middle of its stay, so that it is no arrival."""

    id: str
    arrive_s: float
    depart_s: float
    profile: Profile
    tx: End
    rx: End
    length_m: float
    was_there: bool

    @property
    def ends(self) -> tuple[End, End]:
        return self.tx, self.rx

    @property
    def cell(self) -> int:
        """The cell that serves it as it arrives, or ``NO_CELL``."""
        return max(self.tx.mount.cell, self.rx.mount.cell)

    @property
    def budget_w(self) -> float:
        """Its fixed budget, which is no more than its cell's. It is 0 with a ``budget_factor``."""
        return min(self.profile.budget_w, self.tx.cell_budget_w)

    def first_legs(self) -> list[Leg]:
        return [self.tx.leg_at(self.arrive_s), self.rx.leg_at(self.arrive_s)]
