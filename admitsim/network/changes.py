"""Everything that can happen to a network from outside."""

from typing import NamedTuple

from admitsim.network.gains import Stale
from admitsim.network.link import End, Link
from admitsim.network.table import Row


class Arrival(NamedTuple):
    """Its ``row`` of the table of links may have been made ahead, by ``rows_for``."""

    link: Link
    row: Row | None = None


class Departure(NamedTuple):
    """It is nothing if the link has already gone."""

    id: str
    cause: str


class Movement(NamedTuple):
    """Every end goes along its path as far as this time."""

    time_s: float


class Relocation(NamedTuple):
    """A standing ``end`` becomes the link's transmitter or receiver, as ``side`` says."""

    id: str
    side: int
    end: End


class NewGains(NamedTuple):
    """A stage of the channel now gives other gains."""

    stale: Stale


class Review(NamedTuple):
    """Nothing has changed but the time, and that calls for a decision."""


Change = Arrival | Departure | Movement | Relocation | NewGains | Review
