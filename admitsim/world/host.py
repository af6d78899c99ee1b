"""Changes that a host asks for. Each is checked at once, and takes effect in its turn."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.agenda import Turn
from admitsim.arrays import NO_CELL, RX, TX, Floats
from admitsim.errors import InputError, brief, listing, unknown
from admitsim.jpac.arguments import numbers
from admitsim.jpac.problem import as_gains
from admitsim.network.changes import Arrival, Change, Departure, NewGains, Relocation
from admitsim.network.gains import Stale
from admitsim.network.link import End
from admitsim.propagation.stage import Mount
from admitsim.propagation.supplied import Supplied
from admitsim.randomness import key_of
from admitsim.scenario.links import ListedLink
from admitsim.world.demand import listed_link
from admitsim.world.placement import Request
from admitsim.world.world import World


class Host:
    """``has_acted`` once it has changed anything."""

    def __init__(self, world: World) -> None:
        self.has_acted = False
        self._world, self._agenda, self._links = world, world.agenda, world.network.links
        self._joining: set[str] = set()
        self._leaving: set[str] = set()
        self._open_ended: list[str] = []
        self._has_removed = False
        self._handover_s = math.inf  # the latest that has been given an event

    def permanent_links(self) -> set[str]:
        """Those that were never to depart. A host that removes any link might remove its own."""
        planned = {each.id for each in self._world.demand.planned if each.depart_s == math.inf}
        return planned if self._has_removed else planned.union(self._open_ended)

    def add(self, id: str, keys: dict[str, Any]) -> None:
        world, now_s = self._world, self._open_now()
        if "arrive_s" in keys:
            raise InputError("a link that is added arrives now: it takes no arrive_s")
        if "class_name" in keys:
            keys["class"] = keys.pop("class_name")
        stated = world.demand.on_its_row(listed_link({**keys, "id": id, "arrive_s": now_s}))
        world.placement.check(stated)
        if stated.id is None or world.demand.is_taken(stated.id):
            raise InputError(f"the id {brief(id)} is taken: each names one link for the whole run")
        present = len(self._links) + len(self._joining) - len(self._leaving)
        if (present + 1) * math.sqrt(world.channel.bands) > world.scenario.most_links_present:
            raise InputError(
                f"{present} links are present, which is all that limits.links_present allows"
            )
        request = Request(
            world.demand.unique(stated.id), now_s, stated.depart_s or math.inf, stated
        )
        self._joining.add(request.id)
        if stated.depart_s is None and not self._has_removed:
            self._open_ended.append(request.id)
        self._in_turn(Turn.ARRIVE, self._arrival(request))

    def remove(self, id: str) -> None:
        self._open_now()
        id = self._known(id)
        if id in self._joining:
            self._joining.remove(id)
        else:
            self._has_removed = True
            self._leaving.add(id)
            self._in_turn(Turn.DEPART, self._departure(id))

    def move(self, id: str, tx_m: ArrayLike | None, rx_m: ArrayLike | None) -> None:
        self._open_now()
        id, points = self._known(id), listed_link({"tx_m": tx_m, "rx_m": rx_m})
        if not points.tx_m and not points.rx_m:
            raise InputError("a move needs tx_m, rx_m or both")
        self._in_turn(Turn.HOST_CHANNEL, self._relocations(id, points))

    def set_gains(self, ids: Sequence[str], gain: ArrayLike) -> None:
        now_s, loss = self._open_now(), self._world.channel.slow[0]
        if not isinstance(loss, Supplied):
            raise InputError('to supply gains, the scenario needs channel.model = "external"')
        if isinstance(ids, str) or not isinstance(ids, Sequence | np.ndarray):
            raise InputError(f"links = {brief(ids)}: it must be a list of ids")
        due = self._world.demand.due_at(now_s)
        ids = [id if isinstance(id, str) and id in due else self._known(id) for id in ids]
        if len(set(ids)) < len(ids):
            raise InputError(f"links = {brief(ids)}: a link is named twice")
        if missing := sorted(self._present() - set(ids)):
            raise InputError(
                f"gains must cover every link present, and these lack {listing(missing)}"
            )
        size, bands = len(ids), self._world.channel.bands
        shapes = [(size, size), (bands, size, size), *([] if ids else [(0,)])]
        if (shape := numbers("gain", gain).shape) not in shapes:
            on_bands = f" on {bands} bands" if bands > 1 else ""
            raise InputError(f"gain has shape {shape}, but there are {size} links{on_bands}")
        self._in_turn(Turn.HOST_CHANNEL, self._new_gains(loss, ids, as_gains(gain)))

    # These five are generators, so nothing in them happens until their turn comes.

    def _arrival(self, request: Request) -> Iterator[Change]:
        if request.id in self._joining:
            self._joining.remove(request.id)
            yield Arrival(self._world.placement.link(request))

    def _departure(self, id: str) -> Iterator[Change]:
        self._leaving.remove(id)
        yield Departure(id, "finished")

    def _relocations(self, id: str, points: ListedLink) -> Iterator[Change]:
        links = self._links
        if (index := links.index_of.get(id)) is None:
            return
        for side, point in ((TX, points.tx_m), (RX, points.rx_m)):
            if point:
                key, mount = int(links.node[index, side]), Mount(*links.mount.item(index, side))
                is_shared = mount.is_site or (side == TX and links.link[index].tx.node)
                if is_shared and self._world.channel.uses_positions:  # it leaves its site or node
                    key = key_of(f"{'tx' if side == TX else 'rx'} {id}")
                    mount = mount._replace(cell=NO_CELL)
                end = End(
                    key, point[0], point[1], index=int(links.node_index[index, side]), mount=mount
                )
                yield Relocation(id, side, end)
        yield from self._handovers()

    def _handovers(self) -> Iterator[Change]:
        """No update may follow a host's move, so a time to trigger gets an event of its own."""
        serving = self._world.placement.serving
        yield from serving.handovers(self._links, self._agenda.instant_s)
        if self._agenda.instant_s < (due_s := serving.next_handover_s) != self._handover_s:
            self._handover_s = due_s
            self._at(due_s, Turn.HOST_CHANNEL, self._handovers())

    def _new_gains(self, loss: Supplied, ids: Sequence[str], gain: Floats) -> Iterator[Change]:
        if any(id in self._links.index_of for id in ids):
            before = loss.among(self._links.ids)
            loss.replace(ids, gain)
            is_news = (loss.among(self._links.ids) != before).any()
            yield NewGains(Stale.EVERYTHING if is_news else Stale.NOTHING)

    def _present(self) -> set[str]:
        return (self._links.index_of.keys() | self._joining) - self._leaving

    def _known(self, id: Any) -> str:
        name = str(id) if isinstance(id, int | np.integer) else id
        is_here = isinstance(name, str) and (name in self._links.index_of or name in self._joining)
        if not is_here or name in self._leaving:
            raise InputError(unknown("link", id, sorted(self._present())))
        return str(name)

    def _open_now(self) -> float:
        agenda = self._agenda
        if agenda.is_closed or agenda.instant_s >= agenda.end_s:
            raise InputError(f"the run has ended, at {min(agenda.instant_s, agenda.end_s):g} s")
        return agenda.instant_s

    def _in_turn(self, turn: Turn, changes: Iterator[Change]) -> None:
        self.has_acted = True
        self._at(self._agenda.instant_s, turn, changes)

    def _at(self, time_s: float, turn: Turn, changes: Iterator[Change]) -> None:
        def make() -> None:
            for change in changes:
                self._world.network.apply(change)

        self._agenda.when(self._agenda.at(time_s, turn), make)
