"""Changes that a host asks for. Each is checked at once, and takes effect in its turn."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from simpy.events import EventPriority

from admitsim.errors import InputError, brief, listing, unknown
from admitsim.jpac import Problem
from admitsim.jpac.problem import numbers
from admitsim.models.link import TX_INDEX, TX_KEY, End
from admitsim.models.randomness import key_of
from admitsim.sim.agenda import ARRIVE, DEPART, HOST_CHANNEL
from admitsim.sim.demand import listed_link
from admitsim.sim.engine import Engine
from admitsim.sim.placement import Request


class Host:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._network, self._controller = engine, engine.network, engine.controller
        self._joining: dict[str, Request] = {}
        self._leaving: set[str] = set()

    def add(self, id: str, keys: dict[str, Any]) -> None:
        engine, now_s = self._engine, self._open_now()
        if "arrive_s" in keys:
            raise InputError("a link that is added arrives now: it takes no arrive_s")
        if "class_name" in keys:
            keys["class"] = keys.pop("class_name")
        stated = listed_link({**keys, "id": id, "arrive_s": now_s})
        engine.placement.check(stated)
        if stated.id is None or engine.demand.is_taken(stated.id):
            raise InputError(f"the id {brief(id)} is taken: each names one link for the whole run")
        if len(self._present()) >= (limit := engine.scenario.limits.links_present):
            raise InputError(f"{limit:g} links are present, which is limits.links_present")
        request = Request(
            engine.demand.unique(stated.id), now_s, stated.depart_s or math.inf, stated
        )
        self._joining[request.id] = request

        def arrive() -> None:
            if self._joining.pop(request.id, None):
                self._controller.arrive(engine.placement.link(request))

        self._in_turn(ARRIVE, arrive)

    def remove(self, id: str) -> None:
        self._open_now()
        id = self._known(id)
        if self._joining.pop(id, None):
            return
        member = self._network.by_id[id]
        self._leaving.add(id)

        def depart() -> None:
            self._leaving.remove(id)
            self._controller.depart(member, "finished")

        self._in_turn(DEPART, depart)

    def move(self, id: str, tx_m: ArrayLike | None, rx_m: ArrayLike | None) -> None:
        self._open_now()
        id, points = self._known(id), listed_link({"tx_m": tx_m, "rx_m": rx_m})
        if not points.tx_m and not points.rx_m:
            raise InputError("a move needs tx_m, rx_m or both")

        def put() -> None:
            if not (member := self._network.by_id.get(id)):
                return
            ends = self._network.ends[:, member.place]
            has_geometry = self._engine.scenario.channel.has_geometry
            for side, point in enumerate((points.tx_m, points.rx_m)):
                if point:
                    end = End(
                        int(ends[TX_KEY + side]),
                        point[0],
                        point[1],
                        index=int(ends[TX_INDEX + side]),
                    )
                    if has_geometry and side == 0 and (end.index >= 0 or member.link.tx.node):
                        end.key, end.index = key_of(f"tx {id}"), -1  # it has left its site or node
                    self._network.put(member, side, end)
            if has_geometry:
                self._controller.wake()
                self._network.outdate()
                self._engine.placement.hand_over(self._network)

        self._in_turn(HOST_CHANNEL, put)

    def set_gains(self, ids: Sequence[str], gain: ArrayLike) -> None:
        self._open_now()
        if self._network.channel.loss:
            raise InputError('to supply gains, the scenario needs channel.model = "external"')
        if isinstance(ids, str) or not isinstance(ids, Sequence | np.ndarray):
            raise InputError(f"links = {brief(ids)}: it must be a list of ids")
        due = self._engine.demand.due_at(self._engine.now_s)
        ids = [id if isinstance(id, str) and id in due else self._known(id) for id in ids]
        if len(set(ids)) < len(ids):
            raise InputError(f"links = {brief(ids)}: a link is named twice")
        if missing := sorted(self._present() - set(ids)):
            raise InputError(
                f"gains must cover every link present, and these lack {listing(missing)}"
            )
        if (shape := numbers("gain", gain).shape) != (len(ids),) * 2 and (ids or shape != (0,)):
            raise InputError(f"gain has shape {shape}, but there are {len(ids)} links")
        matrix = Problem(gain, 1, 1, 1).gain

        def write() -> None:
            rows = [row for row, id in enumerate(ids) if id in self._network.by_id]
            places = [self._network.by_id[ids[row]].place for row in rows]
            if rows:
                self._controller.wake()
                self._network.mean_gain[np.ix_(places, places)] = matrix[np.ix_(rows, rows)]
                self._network.outdate()

        self._in_turn(HOST_CHANNEL, write)

    def _present(self) -> set[str]:
        return (self._network.by_id.keys() | self._joining.keys()) - self._leaving

    def _known(self, id: Any) -> str:
        name = str(id) if isinstance(id, int | np.integer) else id
        is_here = isinstance(name, str) and (name in self._network.by_id or name in self._joining)
        if not is_here or name in self._leaving:
            raise InputError(unknown("link", id, sorted(self._present())))
        return str(name)

    def _open_now(self) -> float:
        engine = self._engine
        if engine.stopped or engine.env.now >= engine.scenario.duration_s:
            raise InputError(f"the run has ended, at {engine.now_s:g} s")
        return engine.now_s

    def _in_turn(self, priority: EventPriority, change: Callable[[], None]) -> None:
        self._engine.manifest["coupled"] = True
        self._engine.agenda.at(self._engine.now_s, priority).callbacks.append(lambda _: change())
