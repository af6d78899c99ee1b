"""From a request for a link to the link: its class, its stay, and where its two ends are."""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import RX, TX
from admitsim.errors import InputError, unknown
from admitsim.formats.movement.trace import NodeStay
from admitsim.mobility.path import Path, Waypoint
from admitsim.mobility.region import Disc
from admitsim.mobility.walk import Outset, Walk
from admitsim.network.link import UNLISTED, End, Link
from admitsim.propagation.indoors import DRAWS, Indoors
from admitsim.propagation.measured import usable_pairs
from admitsim.randomness import Randomness, key_of
from admitsim.scenario import Scenario
from admitsim.scenario.checks import check_radio
from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.inputs import Inputs
from admitsim.scenario.links import LinkClass, ListedLink
from admitsim.units import from_db
from admitsim.world.kinds import UNSTATED, Kind, Kinds
from admitsim.world.layout import Draw, Layout
from admitsim.world.serving import Serving

_LOOK_AHEAD = 64  # links


@dataclass(slots=True)
class Request:
    """A link that will arrive. What ``stated`` leaves out is drawn, as is a ``depart_s`` of None.

    An end that follows a node of a trace has its waypoints here. ``two_way`` has the nodes that
    both send and receive in the course of the run.
    """

    id: str
    arrive_s: float
    depart_s: float | None = None
    stated: ListedLink = UNSTATED
    tx_waypoints: Iterator[Waypoint] | None = None
    rx_waypoints: Iterator[Waypoint] | None = None
    link_class: LinkClass | None = None
    was_there: bool = False
    two_way: Container[str] = ()


def waypoints_of(stay: NodeStay, from_s: float) -> Iterator[Waypoint]:
    for row in range(max(int(np.searchsorted(stay.time_s, from_s)) - 1, 0), len(stay.time_s)):
        yield float(stay.time_s[row]), float(stay.points[row, 0]), float(stay.points[row, 1])


class Placement:
    """A link's *anchor* is its site or else its transmitter. Its *device* is drawn around that."""

    def __init__(
        self,
        scenario: Scenario,
        inputs: Inputs,
        layout: Layout,
        randomness: Randomness,
        walk: Walk | None,
        serving: Serving,
    ) -> None:
        self.has_movement = walk is not None or scenario.mobility.file is not None
        self.look_ahead = _LOOK_AHEAD if walk is None or walk.can_be_asked_early else 1
        self.has_used_default_budget = False
        self.kinds, self.serving = Kinds(scenario), serving
        self._scenario, self._gains, self._layout = scenario, inputs.gains, layout
        self._sites = inputs.sites
        self._randomness, self._holding = randomness, scenario.traffic.build(HOLDINGS)
        self._walk, self._has_geometry = walk, scenario.channel.has_geometry
        names = inputs.gains.names if inputs.gains else []
        self._index = {name: index for index, name in enumerate(names)}
        if inputs.gains:
            self._pairs = usable_pairs(inputs.gains)
            if not len(self._pairs):
                raise inputs.gains.file.fault(None, "no pair of different nodes has a gain")

    def check(self, stated: ListedLink, followed: frozenset[str] = frozenset()) -> None:
        """Refuse a link that names what the scenario lacks. ``followed`` are a trace's nodes."""
        if stated.class_name and stated.class_name not in self.kinds.classes:
            raise InputError(unknown("class", stated.class_name, self.kinds.classes))
        check_radio(self._scenario, stated)
        if self._scenario.channel.model == "external":
            return
        gains, tx, rx = self._gains, stated.tx_node, stated.rx_node
        if gains and bool(tx) != bool(rx):
            raise InputError("with measured gains, name both tx_node and rx_node, or neither")
        if tx and tx == rx and (not gains or gains.by_node):
            cause = f"tx_node and rx_node are both {tx!r}"
            if gains:
                apart = gains.file.setting("indexed_by", "tx-and-rx")
                cause += f". If transmitters and receivers are numbered apart, set {apart}"
            raise InputError(cause)
        for key, node in (("tx_node", tx), ("rx_node", rx)):
            if node and node not in followed and self._sites and self._sites.are_numbered_by_row:
                self._sites.file.note(
                    "a link names a site, but the file has no id column, so its sites are "
                    "numbered by row from 0. To use a column's names, set "
                    f"{self._sites.file.setting('columns.id', '...')}"
                )
            if node and not any(
                node in each for each in (self._index, self.serving.names, followed)
            ):
                if self._scenario.mobility.file and not followed:
                    cause = "a link that is added cannot follow a node of the trace. Give its place"
                    raise InputError(f"{key} = {node!r} is no site: {cause}")
                known = [*self._index, *self.serving.names, *sorted(followed)]
                raise InputError(unknown(key, node, known))

    def link(self, request: Request) -> Link:
        """Every link makes the same six draws first, so stating one thing changes no other."""
        draw, stated = self._randomness.stream("link", request.id).random, request.stated
        of_class, of_holding, *of_place = draw(), draw(), draw(), draw(), draw(), draw()
        if stated.class_name:
            link_class = self.kinds.classes[stated.class_name]
        else:
            link_class = request.link_class or self.kinds.class_of_an_arrival(of_class)
        kind, depart_s = self.kinds.of(link_class, stated), request.depart_s
        self.has_used_default_budget |= kind.has_default_budget
        if depart_s is None:
            holdings = self._holding.draw(of_holding)
            depart_s = later(request.arrive_s, holdings * kind.profile.mean_holding_s)
        if self._has_geometry:
            tx, rx = self._placed(request, kind, of_place, draw)
        else:
            tx, rx = self._named(request, of_place[0])
            rx.mount = kind.mounts[RX][False]
        length_m = abs(self._layout.wrap.shortest(complex(rx.x - tx.x, rx.y - tx.y)))
        return Link(
            request.id,
            request.arrive_s,
            depart_s,
            kind.profile,
            tx,
            rx,
            length_m,
            request.was_there,
        )

    def _named(self, request: Request, quantile: float) -> tuple[End, End]:
        """Ends whose gains are looked up. Positions, where stated, only serve the map."""
        stated, gains = request.stated, self._gains
        nodes = [stated.tx_node, stated.rx_node]
        if gains and not stated.tx_node:
            nodes = [gains.names[i] for i in self._pairs[int(quantile * len(self._pairs)), ::-1]]
        ends = []
        for side, node, point in zip(("tx", "rx"), nodes, (stated.tx_m, stated.rx_m), strict=True):
            is_node = node and (not gains or gains.by_node)
            key = key_of(f"node {node}" if is_node else f"{side} {node or request.id}")
            x, y = point or (math.nan, math.nan)
            ends.append(
                End(key, x, y, index=self._index.get(node or "", UNLISTED), node=node or "")
            )
        return ends[0], ends[1]

    def _placed(
        self, request: Request, kind: Kind, draws: list[float], more: Draw
    ) -> tuple[End, End]:
        stated = request.stated
        tx = self._given("tx", request, stated.tx_m, stated.tx_node, request.tx_waypoints)
        rx = self._given("rx", request, stated.rx_m, stated.rx_node, request.rx_waypoints)
        is_uplink = rx.mount.is_site or (kind.direction == "uplink" and not tx.mount.is_site)
        if is_uplink and rx.path and not tx.is_placed:  # a trace's node, which is then the sender
            tx, rx = rx, tx
        anchor, device = (rx, tx) if is_uplink else (tx, rx)
        device_is_given = device.is_placed
        if not anchor.is_placed:
            anchor = self._anchor(anchor, device, kind, draws[0], draws[1], more)
        if not device_is_given:
            if anchor.mount.is_site:
                device.where = self._layout.in_cell(
                    anchor.where, kind.ring, draws[2], draws[3], more
                )
            else:
                device.where = anchor.where + kind.ring.offset(draws[2], draws[3])
        if self._walk and not device.mount.is_site:
            self._set_walking(request, kind, anchor, device, device_is_given)
        anchor_side, device_side = (RX, TX) if is_uplink else (TX, RX)
        device = self._mounted(device, device_side, kind, request, anchor)
        if kind.indoors and not device.mount.is_site:
            self._house(device, kind.indoors, kind.has_stated_height[device_side])
        anchor = self._mounted(anchor, anchor_side, kind, request, device)
        return (device, anchor) if is_uplink else (anchor, device)

    def _mounted(self, end: End, side: int, kind: Kind, request: Request, other: End) -> End:
        """The end with its antenna. One on a site becomes the cell that serves the ``other``."""
        mount = kind.mounts[side][end.mount.is_site]
        if mount.is_site:
            return self.serving.first_cell(end, mount, other)
        end.mount = mount._replace(is_two_way=True) if end.node in request.two_way else mount
        return end

    def _house(self, device: End, indoors: Indoors, has_stated_height: bool) -> None:
        """The draws go by its node, so a node of several links is in one place for them all."""
        draw = self._randomness.stream("indoors", str(device.key)).random
        is_indoors, height_m, loss_db = indoors.place(np.array([[draw() for _ in range(DRAWS)]]))
        if is_indoors.item():
            mount = device.mount._replace(gain=device.mount.gain * from_db(-loss_db.item()))
            device.mount = mount if has_stated_height else mount._replace(height_m=height_m.item())

    def _given(
        self,
        side: str,
        request: Request,
        point: list[float] | None,
        node: str | None,
        waypoints: Iterator[Waypoint] | None,
    ) -> End:
        """An end with whatever place the request gives it."""
        if node and not waypoints:
            return self.serving.named(node)
        end = End(key_of(f"node {node}" if node else f"{side} {request.id}"), node=node or "")
        if waypoints:
            end.path = Path(waypoints)
            end.x, end.y = end.path.at(request.arrive_s)
        elif point:
            end.x, end.y = point
        return end

    def _anchor(
        self, end: End, device: End, kind: Kind, first: float, second: float, more: Draw
    ) -> End:
        if kind.direction != "direct" and not device.mount.is_site:
            if device.is_placed:
                return self.serving.site(
                    int(self._layout.nearest_sites(np.array([device.point]))[0])
                )
            return self.serving.site(int(first * len(self._layout.site_names)))
        if device.is_placed:
            end.where = device.where + kind.ring.offset(first, second)
        else:
            end.where = self._layout.anywhere(first, second, more)
        return end

    def _set_walking(
        self, request: Request, kind: Kind, anchor: End, device: End, device_is_given: bool
    ) -> None:
        assert self._walk
        layout = self._layout
        together = self._scenario.mobility.moving == "pairs" and not anchor.mount.is_site
        is_in_a_cell = layout.spacing_m is not None and anchor.mount.is_site
        centre = anchor.where
        if layout.wrap:
            centre = device.where - layout.wrap.shortest(device.where - centre)
        outset = Outset(
            link=request.id,
            link_class=kind.profile.class_name,
            time_s=request.arrive_s,
            start=device.where,
            is_stated=device_is_given or together or is_in_a_cell or not kind.ring.is_a_plain_disc,
            disc=Disc(centre, kind.ring.outer_m),
            is_tied=not together,
            area=layout.area,
            open_ground=layout.open_ground,
            rng=self._randomness.stream("path", request.id),
        )
        device.path = self._walk.path(outset)
        if device.path and together:
            anchor.path = device.path.shifted(anchor.where - device.where)
            anchor.x, anchor.y = anchor.path.at(request.arrive_s)
        if device.path:
            device.x, device.y = device.path.at(request.arrive_s)
