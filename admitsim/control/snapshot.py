"""What a policy sees."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Mask
from admitsim.jpac import Problem
from admitsim.jpac.chance.outage import OutageTest
from admitsim.network.links import Links
from admitsim.network.network import Network


@dataclass(slots=True)
class SnapshotCache:
    """What a policy and the check of its answer both need. Whichever asks first fills it in."""

    most_incumbents: Ints | None = None
    outage_tests: list[OutageTest] | None = None


@dataclass(eq=False)
class Snapshot:
    """The K links present at a decision. Each array is (K,) unless it says otherwise.

    All are in one order, which can change between decisions, so follow a link by its id.

    Attributes:
        time_s: now.
        problem: the gains that the controller sees, with any margin already in the targets. It
            has all the bands, and says which each link may use.
        links: the ids.
        classes: each link's class.
        admitted: who is admitted: the incumbents.
        arrived: who has arrived since the last decision.
        weight: each link's worth, from its class.
        protected: who is of a protected class.
        channel_changed: whether gains have changed since the last decision.
        band: each link's band, counted from 0, and −1 where it is not admitted.
        tx_m: (K, 2), the transmitters' x and y. They are NaN where the links have no positions.
            An end that has crossed a wrapped edge goes on counting beyond it.
        rx_m: (K, 2), the receivers' x and y.
        power_w: what each link is sending, which is 0 unless it is admitted or on trial.
        sinr: its linear SINR at those powers, on the gains that the signals meet now.
        number: how many links arrived before it.
        arrive_s: when it arrived.
        served_s: for how long it has been admitted in all.
        departed: the ids of the links that have left since the last decision.
        released: those of them that were admitted.
        vacated: each link's ``problem.closeness`` to the closest of the released, or else 0.
    """

    time_s: float
    problem: Problem
    links: Sequence[str]
    classes: Sequence[str]
    admitted: Mask
    arrived: Mask
    weight: Floats
    protected: Mask
    channel_changed: bool
    band: Ints
    tx_m: Floats
    rx_m: Floats
    power_w: Floats
    sinr: Floats
    number: Ints
    arrive_s: Floats
    served_s: Floats
    departed: Sequence[str]
    released: Sequence[str]
    vacated: Floats

    @cached_property
    def cache(self) -> SnapshotCache:
        """This is for admitsim's use."""
        return SnapshotCache()


class _SnapshotOfNetwork(Snapshot):
    """The fields that take work to make, and that few policies read, are made when first read."""

    table: Links

    @cached_property
    def classes(self) -> Sequence[str]:  # type: ignore[override]
        return list(self.table.class_name)

    @cached_property
    def tx_m(self) -> Floats:  # type: ignore[override]
        return self.table.position_m[:, TX]

    @cached_property
    def rx_m(self) -> Floats:  # type: ignore[override]
        return self.table.position_m[:, RX]

    @cached_property
    def served_s(self) -> Floats:  # type: ignore[override]
        return self.table.meter["served_s"]


def snapshot_of(network: Network, time_s: float) -> Snapshot:
    """It shares the network's arrays, so it is good only until the network next changes.

    Its ``sinr`` is up to date only after ``network.measure_sinr()``.
    """
    links, news = network.links, network.since_decision
    snapshot = object.__new__(_SnapshotOfNetwork)  # its __init__ would ask for every field
    snapshot.table = links
    snapshot.time_s = time_s
    snapshot.problem = network.problem()
    snapshot.links = links.ids
    snapshot.admitted = links.admitted
    snapshot.arrived = links.arrived
    snapshot.weight = links.weight
    snapshot.protected = links.protected
    snapshot.channel_changed = news.channel_changed
    snapshot.band = links.band
    snapshot.power_w = links.power_w
    snapshot.sinr = links.sinr
    snapshot.number = links.number
    snapshot.arrive_s = links.arrive_s
    snapshot.departed = news.departed
    snapshot.released = news.released
    snapshot.vacated = links.vacated
    return snapshot


def detached(snapshot: Snapshot) -> Snapshot:
    """A copy that the user's code can keep or change without reaching the network."""
    names = [each.name for each in fields(Snapshot)]
    return Snapshot(**{name: _copied(getattr(snapshot, name)) for name in names})


def _copied(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(value)
    return value.copy() if isinstance(value, np.ndarray | Problem) else value
