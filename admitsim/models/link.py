"""A link as it arrives."""

import math
from dataclasses import dataclass

from admitsim.models.mobility.path import Path

# Rows of an ``ends`` array, which has a column per link present.
TX_X, TX_Y, RX_X, RX_Y, TX_KEY, RX_KEY, TX_INDEX, RX_INDEX = range(8)
END_ROWS = 8


@dataclass(slots=True)
class End:
    """A transmitter or a receiver. Ends with one ``key`` are one node.

    ``index`` is its place among the measured nodes or the sites, or −1. ``node`` is its name in
    the user's files, if it has one.
    """

    key: int
    x: float = math.nan
    y: float = math.nan
    path: Path | None = None
    index: int = -1
    node: str = ""


@dataclass(frozen=True, slots=True)
class Profile:
    """What a link asks for. Its budget is ``budget_w`` or, where that is 0, the paper's rule."""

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
