"""Every link that a scenario will bring: listed, logged, traced or random."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

from pydantic import ValidationError

from admitsim.errors import InputError, brief, listing, unknown
from admitsim.formats import plausible
from admitsim.formats.movement.trace import NodeStay
from admitsim.network.link import RANDOM_ID
from admitsim.propagation.measured import usable_pairs
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.scenario.faults import explain
from admitsim.scenario.inputs import Inputs
from admitsim.scenario.links import ListedLink
from admitsim.scenario.scenario import plain
from admitsim.world.kinds import UNSTATED
from admitsim.world.placement import Placement, Request, waypoints_of
from admitsim.world.traffic import random_requests

_ARRIVAL = attrgetter("arrive_s")


def listed_link(keys: dict[str, Any]) -> ListedLink:
    try:
        return ListedLink(**plain(keys))
    except ValidationError as error:
        raise InputError(explain(error, ListedLink)) from None


def _on_row(link: ListedLink, row: str) -> ListedLink:
    return link.model_copy(update={"tx_node": row, "rx_node": row})


class Demand:
    """``planned`` holds the links that are known in advance, in order of arrival."""

    def __init__(
        self, scenario: Scenario, inputs: Inputs, placement: Placement, randomness: Randomness
    ) -> None:
        self._scenario, self._inputs, self._placement = scenario, inputs, placement
        self._randomness, self._uses = randomness, defaultdict[str, int](int)
        self._stays = defaultdict[str, list[NodeStay]](list)
        if inputs.trace:
            for stay in inputs.trace.stays:
                self._stays[stay.node].append(stay)
        self._has_random_links = scenario.traffic.arrival_rate_per_s or scenario.population
        self._nodes = frozenset(self._stays)
        self._rows = frozenset(inputs.gains.names if inputs.gains and inputs.gains.by_link else ())
        self.planned: list[Request] = []
        # Links that the run is too short for count here too, so that its length changes no shadow.
        self._senders: set[str | None] = set()
        self._receivers: set[str | None] = set()
        self._early = 0
        self._plan_listed()
        self._plan_calls()
        self._note_names_in_doubt()
        self._plan_from_files()
        self.planned.sort(key=_ARRIVAL)
        two_way = self._nodes & self._senders & self._receivers
        for request in self.planned:
            request.id, request.two_way = self.unique(request.id), two_way
        if self._early:
            inputs.notes.append(
                f"{self._early:,} links are over before the run starts, or have no length"
            )
        self._check_links_are_measured()
        self._check_trace_brings_links()

    def requests(self) -> Iterator[Request]:
        random = random_requests(self._scenario, self._placement.kinds, self._randomness)
        return heapq.merge(self.planned, random, key=_ARRIVAL)

    def due_at(self, time_s: float) -> set[str]:
        """The ids of the planned links that arrive at exactly this time."""
        first, last = (
            find(self.planned, time_s, key=_ARRIVAL) for find in (bisect_left, bisect_right)
        )
        return {request.id for request in self.planned[first:last]}

    def is_taken(self, id: str) -> bool:
        is_random = self._has_random_links and RANDOM_ID.fullmatch(id)
        return bool(is_random) or id in self._uses

    def unique(self, id: str) -> str:
        """An id for one link. One that is taken, as by a node that comes back, gets ``~2``."""
        name = id
        while self.is_taken(name):
            self._uses[id] = max(self._uses[id], 1) + 1
            name = f"{id}~{self._uses[id]}"
        self._uses[name] = 1
        return name

    def on_its_row(self, link: ListedLink) -> ListedLink:
        """Where the gains are by link, one whose id names a row of them has that row."""
        is_named = link.id in self._rows and not (link.tx_node or link.rx_node)
        return _on_row(link, link.id) if link.id and is_named else link

    @staticmethod
    def receiver(node: str) -> ListedLink:
        """The link that a moving node stands for."""
        return ListedLink.model_construct(rx_node=node)

    def _plan_listed(self) -> None:
        listed, gains = self._scenario.listed, self._inputs.gains
        rows = ids = self._scenario.listed_ids
        if (
            gains
            and gains.by_link
            and listed
            and not listed[0].tx_node
            and not {*ids} <= {*gains.names}
        ):
            if {link.id for link in listed} & set(gains.names):
                stray = next(id for id in ids if id not in gains.names)
                raise gains.file.fault(None, unknown("link", stray, gains.names))
            if len(listed) != (size := len(gains.names)):
                raise InputError(
                    f"channel.file = {str(gains.file.path)!r}: the matrix has shape "
                    f"({size}, {size}), but {len(listed)} links are listed, and not by its names"
                )
            rows = gains.names
        for index, (id, row, link) in enumerate(zip(ids, rows, listed, strict=True)):
            if gains and gains.by_link and not link.tx_node:
                link = _on_row(link, row)
            self._plan(f"link.{index}", id, link.arrive_s, link.depart_s or math.inf, link)

    def _plan_calls(self) -> None:
        if not (calls := self._inputs.calls):
            return
        planned_before = len(self.planned)
        for number, (line, keys) in enumerate(zip(calls.lines, calls.details, strict=True)):
            where, time_s = (
                f"{calls.file.path}, {calls.file.place(line)}",
                float(calls.time_s[number]),
            )
            try:
                link = self.on_its_row(listed_link(keys))
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
            end_s = round(time_s + float(calls.holding_s[number]), 9)
            depart_s = None if math.isnan(end_s) else end_s
            try:
                self._plan(where, link.id or f"call-{number}", time_s, depart_s, link)
            except InputError as error:
                hint = 'To leave a column unread, set it to "" in traffic.columns'
                raise InputError(f"{error}. {hint}") from None
        if len(self.planned) == planned_before:
            raise calls.file.fault(
                None,
                f"no call falls within the run: they come from {calls.time_s[0]:.12g} to "
                f"{calls.time_s[-1]:.12g} s after its start. Set start to the time in the file at "
                "which the run begins",
            )
        if late := int((calls.time_s >= self._scenario.duration_s).sum()):
            calls.file.note(f"{late:,} calls come after the run ends")
        ids = [keys["id"] for keys in calls.details if "id" in keys and "tx_node" not in keys]
        strays = [id for id in ids if id not in self._rows]
        if 0 < len(strays) < len(ids):
            calls.file.note(f"calls {listing(strays)} name no row of the gains, so each draws one")

    def _note_names_in_doubt(self) -> None:
        named = {
            node for each in self.planned for node in (each.stated.tx_node, each.stated.rx_node)
        }
        if both := sorted(self._nodes.intersection(named, self._placement.serving.names)):
            self._inputs.notes.append(
                f"{listing(map(repr, both))} could name a site or a node of the trace, and the "
                "node is taken. To name the site, give the sites ids that the trace does not use"
            )

    def _plan_from_files(self) -> None:
        """The links that a trace or a matrix stands for, where nothing else names its nodes."""
        scenario, gains = self._scenario, self._inputs.gains
        named = [*scenario.listed, *(request.stated for request in self.planned)]
        for index, (tx, rx) in enumerate(scenario.mobility.pairs):
            link = ListedLink(tx_node=tx, rx_node=rx)
            self._plan(f"mobility.pairs.{index}", f"{tx}>{rx}", 0.0, math.inf, link)
        if not scenario.mobility.pairs and not any(link.rx_node for link in named):
            for node in self._stays:
                self._plan(f"node {brief(node)}", node, 0.0, math.inf, self.receiver(node))
        asks_for_links = named or self._inputs.calls or self._has_random_links
        if gains and gains.by_link and not asks_for_links:
            for name in gains.names:
                self._plan(f"link {brief(name)}", name, 0.0, math.inf, _on_row(UNSTATED, name))

    def _check_trace_brings_links(self) -> None:
        trace = self._inputs.trace
        if not trace or any(each.tx_waypoints or each.rx_waypoints for each in self.planned):
            return
        if not any(stay.end_s > stay.start_s for stay in trace.stays) and trace.stays:
            cause = "each node has a single position at one time, so none is ever present"
        elif any(max(s.start_s, 0) < min(s.end_s, self._scenario.duration_s) for s in trace.stays):
            cause = "the nodes that the scenario's links name are never present together in the run"
        else:
            cause = (
                f"no node is present in the {self._scenario.duration_s:g} s of the run. Set start "
                "to a time in the file at which some are, or lengthen duration_s"
            )
        plausible.refuse(trace.file, trace.file.fault(None, f"it yields no link: {cause}"))

    def _check_links_are_measured(self) -> None:
        gains = self._inputs.gains
        if not gains:
            return
        heard = {(gains.names[tx], gains.names[rx]) for rx, tx in usable_pairs(gains)}
        pairs = {each.id: (each.stated.tx_node, each.stated.rx_node) for each in self.planned}
        if silent := [id for id, pair in pairs.items() if pair[0] and pair not in heard]:
            cause = f"it has no gain for links {listing(silent)}"
            if len(silent) == len(pairs) and not self._has_random_links:
                cause += ", which are all that there are. A gain is from tx_node to rx_node"
                plausible.refuse(gains.file, gains.file.fault(None, cause))
            else:
                gains.file.note(cause)

    def _stays_of(self, node: str | None) -> Sequence[NodeStay | None]:
        return self._stays[node] if node and node in self._stays else [None]

    def _plan(
        self, where: str, id: str, arrive_s: float, depart_s: float | None, link: ListedLink
    ) -> None:
        """A link whose ends follow trace nodes is present whenever both are."""
        try:
            self._placement.check(link, self._nodes)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        self._senders.add(link.tx_node)
        self._receivers.add(link.rx_node)
        for tx in self._stays_of(link.tx_node):
            for rx in self._stays_of(link.rx_node):
                stays = [stay for stay in (tx, rx) if stay]
                from_s = max(0.0, arrive_s, *(stay.start_s for stay in stays))
                ends_s = [stay.end_s for stay in stays] + ([] if depart_s is None else [depart_s])
                until_s = min(ends_s, default=None)
                if (arrive_s < 0) if until_s is None else (until_s <= from_s):
                    if len(stays) < 2:  # two nodes that never meet make no link, and no note
                        self._early += 1
                elif from_s < self._scenario.duration_s:
                    request = Request(id, from_s, until_s, link)
                    request.tx_waypoints = waypoints_of(tx, from_s) if tx else None
                    request.rx_waypoints = waypoints_of(rx, from_s) if rx else None
                    self.planned.append(request)
