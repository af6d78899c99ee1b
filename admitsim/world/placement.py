"""From a request for a link to the link: its class, its stay, and where its two ends are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import RX, TX
from admitsim.errors import InputError, unknown
from admitsim.formats.movement.trace import Stay
from admitsim.mobility.path import Path, Waypoint
from admitsim.mobility.region import Disc, Rectangle, Region
from admitsim.mobility.walk import Outset, Walk
from admitsim.network.changes import Relocation
from admitsim.network.link import UNLISTED, End, Link, Profile
from admitsim.network.links import Links
from admitsim.propagation.measured import usable_pairs
from admitsim.randomness import Randomness, key_of
from admitsim.scenario import Scenario
from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.inputs import Inputs
from admitsim.scenario.sections import LinkClass, ListedLink, Radio
from admitsim.units import from_db, from_dbm

_LOOK_AHEAD = 64  # links
UNSTATED = ListedLink()
NO_CLASS = LinkClass(name="default")


@dataclass(slots=True)
class Request:
    """A link that will arrive. What ``stated`` leaves out is drawn, as is a ``depart_s`` of None.

    An end that follows a node of a trace has its waypoints here.
    """

    id: str
    arrive_s: float
    depart_s: float | None = None
    stated: ListedLink = UNSTATED
    tx_waypoints: Iterator[Waypoint] | None = None
    rx_waypoints: Iterator[Waypoint] | None = None


def waypoints_of(stay: Stay, from_s: float) -> Iterator[Waypoint]:
    for row in range(max(int(np.searchsorted(stay.time_s, from_s)) - 1, 0), len(stay.time_s)):
        yield float(stay.time_s[row]), float(stay.points[row, 0]), float(stay.points[row, 1])


class Placement:
    def __init__(
        self, scenario: Scenario, inputs: Inputs, randomness: Randomness, walk: Walk | None
    ) -> None:
        self.has_movement = walk is not None or scenario.mobility.file is not None
        self._scenario, self._inputs, self._randomness = scenario, inputs, randomness
        self._holding = scenario.traffic.build(HOLDINGS)
        self._classes = {each.name: each for each in scenario.classes}
        shared = [each for each in scenario.classes if each.share]
        self._shares = list(zip(accumulate(each.share for each in shared), shared, strict=True))
        self._profiles = {c.name: self._profile(c, UNSTATED) for c in (NO_CLASS, *scenario.classes)}
        self._area = Rectangle(0j, complex(scenario.area.width_m, scenario.area.height_m))
        self.look_ahead = _LOOK_AHEAD if walk is None or walk.can_be_asked_early else 1
        self._walk, self._has_geometry = walk, scenario.channel.has_geometry
        named = inputs.gains or inputs.sites
        self._index = {name: index for index, name in enumerate(named.names if named else [])}
        if inputs.gains:
            self._pairs = usable_pairs(inputs.gains)
            if not len(self._pairs):
                raise inputs.gains.file.fault(None, "no pair of different nodes has a gain")
        if inputs.sites:
            reach_m = scenario.links.max_distance_m + 1
            low, high = inputs.sites.points.min(axis=0), inputs.sites.points.max(axis=0)
            self._area = Rectangle(complex(*(low - reach_m)), complex(*(high + reach_m)))

    def check(self, stated: ListedLink, followed: frozenset[str] = frozenset()) -> None:
        """Refuse a link that names what the scenario lacks. ``followed`` are a trace's nodes."""
        if stated.class_name and stated.class_name not in self._classes:
            raise InputError(unknown("class", stated.class_name, self._classes))
        if self._scenario.channel.model == "external":
            return
        gains, tx, rx = self._inputs.gains, stated.tx_node, stated.rx_node
        if gains and bool(tx) != bool(rx):
            raise InputError("with measured gains, name both tx_node and rx_node, or neither")
        if tx and tx == rx and not (gains and gains.by_link):
            raise InputError(f"tx_node and rx_node are both {tx!r}")
        if tx and tx not in self._index and tx not in followed:
            raise InputError(unknown("tx_node", tx, [*self._index, *sorted(followed)]))
        if rx and rx not in (self._index if gains else followed):
            raise InputError(unknown("rx_node", rx, self._index if gains else sorted(followed)))

    def link(self, request: Request) -> Link:
        """Every link makes the same six draws, so stating one thing changes no other."""
        draw, stated = self._randomness.stream("link", request.id).random, request.stated
        of_class, of_holding, *of_place = draw(), draw(), draw(), draw(), draw(), draw()
        kind = self._classes[stated.class_name] if stated.class_name else self._class(of_class)
        profile = self._profiles[kind.name] if stated is UNSTATED else self._profile(kind, stated)
        depart_s = request.depart_s
        if depart_s is None:
            holdings = self._holding.draw(of_holding)
            depart_s = later(request.arrive_s, holdings * profile.mean_holding_s)
        if self._has_geometry:
            tx, rx = self._placed(request, profile, of_place)
        else:
            tx, rx = self._named(request, of_place[0])
        return Link(request.id, request.arrive_s, depart_s, profile, tx, rx)

    def site(self, index: int) -> End:
        assert self._inputs.sites
        name, (x, y) = self._inputs.sites.names[index], self._inputs.sites.points[index].tolist()
        return End(key_of(f"site {name}"), x, y, index=index, node=name)

    def handovers(self, links: Links) -> Iterator[Relocation]:
        """Where the scenario asks for it, each link that has a site takes the nearest one."""
        if self._inputs.sites and self._scenario.sites.handover:
            site = links.place_in_file[:, TX]
            nearest = self._inputs.sites.nearest(links.position_m[:, RX])
            for place in np.flatnonzero((site != UNLISTED) & (site != nearest)).tolist():
                yield Relocation(links.ids[place], TX, self.site(nearest[place]))

    def _class(self, quantile: float) -> LinkClass:
        for bound, link_class in self._shares:
            if quantile < bound:
                return link_class
        return self._shares[-1][1] if self._shares else self._classes.get(NO_CLASS.name, NO_CLASS)

    def _profile(self, link_class: LinkClass, stated: ListedLink) -> Profile:
        layers: tuple[Radio, ...] = (stated, link_class, self._scenario.links)

        def first(name: str) -> float:
            return float(next(v for layer in layers if (v := getattr(layer, name)) is not None))

        budget = next(each for each in layers if each.budget_factor or each.budget_dbm is not None)
        if budget.budget_dbm is None:
            budget_w, budget_factor = 0.0, budget.budget_factor or 0.0
        else:
            budget_w, budget_factor = from_dbm(budget.budget_dbm), 0.0
        return Profile(
            link_class.name,
            from_dbm(first("noise_dbm")),
            from_db(first("target_db")),
            budget_w,
            budget_factor,
            link_class.weight,
            link_class.protected,
            link_class.mean_holding_s or self._scenario.traffic.mean_holding_s,
            first("max_distance_m"),
        )

    def _named(self, request: Request, quantile: float) -> tuple[End, End]:
        """Ends whose gains are looked up. Positions, where stated, only serve the map."""
        stated, gains = request.stated, self._inputs.gains
        nodes = [stated.tx_node, stated.rx_node]
        if gains and not stated.tx_node:
            nodes = [gains.names[i] for i in self._pairs[int(quantile * len(self._pairs)), ::-1]]
        ends = []
        for side, node, point in zip(("tx", "rx"), nodes, (stated.tx_m, stated.rx_m), strict=True):
            is_node = node and not (gains and gains.by_link)
            key = key_of(f"node {node}" if is_node else f"{side} {node or request.id}")
            x, y = point or (math.nan, math.nan)
            ends.append(
                End(key, x, y, index=self._index.get(node or "", UNLISTED), node=node or "")
            )
        return ends[0], ends[1]

    def _placed(self, request: Request, profile: Profile, draws: list[float]) -> tuple[End, End]:
        stated, sites, radius_m = request.stated, self._inputs.sites, profile.max_distance_m
        tx = _given("tx", request, stated.tx_m, stated.tx_node, request.tx_waypoints)
        rx = _given("rx", request, stated.rx_m, stated.rx_node, request.rx_waypoints)
        rx_is_given = not math.isnan(rx.x)
        if math.isnan(tx.x):
            if stated.tx_node:
                tx = self.site(self._index[stated.tx_node])
                tx.index = UNLISTED  # named, so never handed over
            elif sites and rx_is_given:
                tx = self.site(sites.nearest(np.array([[rx.x, rx.y]]))[0])
            elif sites:
                tx = self.site(int(draws[0] * len(sites.names)))
            else:
                around: Region = Disc(complex(rx.x, rx.y), radius_m) if rx_is_given else self._area
                point = around.point(draws[0], draws[1])
                tx.x, tx.y = point.real, point.imag
        disc = Disc(complex(tx.x, tx.y), radius_m)
        if not rx_is_given:
            point = disc.point(draws[2], draws[3])
            rx.x, rx.y = point.real, point.imag
        if self._walk:
            outset = Outset(
                link=request.id,
                link_class=profile.class_name,
                time_s=request.arrive_s,
                start=complex(rx.x, rx.y),
                is_stated=rx_is_given,
                disc=disc,
                area=self._area,
                rng=self._randomness.stream("path", request.id),
            )
            rx.path = self._walk.path(outset)
            if rx.path:
                rx.x, rx.y = rx.path.at(request.arrive_s)
        if sites and self._scenario.sites.handover and tx.index != UNLISTED:
            tx = self.site(sites.nearest(np.array([[rx.x, rx.y]]))[0])
        return tx, rx


def _given(
    side: str,
    request: Request,
    point: list[float] | None,
    node: str | None,
    waypoints: Iterator[Waypoint] | None,
) -> End:
    end = End(key_of(f"node {node}" if node else f"{side} {request.id}"), node=node or "")
    if waypoints:
        end.path = Path(waypoints)
        end.x, end.y = end.path.at(request.arrive_s)
    elif point:
        end.x, end.y = point
    return end
