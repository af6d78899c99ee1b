"""Version 1 of the co-simulation protocol: one request in, one reply out."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from admitsim.cosim.decisions import answer_in, as_message
from admitsim.errors import InputError, brief, listing, unknown
from admitsim.records.log import EventRow
from admitsim.sim.simulation import Simulation
from admitsim.sim.state import State
from admitsim.version import __version__

VERSION = 1
Message = dict[str, Any]


@dataclass(frozen=True)
class _Operation:
    """A function, and the fields of a request that it takes as keywords."""

    function: Callable[..., Message | None]
    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    takes_link_keys: bool = False


class Protocol:
    """Answers the requests of one host, about one simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.finished = simulation, False
        self._changes: list[EventRow] = []
        simulation.subscribe(self._changes.append)
        self._operations = {
            "hello": _Operation(self._hello),
            "advance": _Operation(simulation.advance, needed=("until_s",)),
            "add": _Operation(self._add, needed=("link",), takes_link_keys=True),
            "remove": _Operation(self._remove, needed=("link",)),
            "move": _Operation(self._move, needed=("link",), optional=("tx_m", "rx_m")),
            "gains": _Operation(simulation.set_gains, needed=("links", "gain")),
            "decide": _Operation(lambda: self._state(simulation.decide())),
            "state": _Operation(lambda: self._state(simulation.state())),
            "next_decision": _Operation(self._next_decision, optional=("until_s",)),
            "answer": _Operation(self._answer, optional=("admitted", "band")),
            "finish": _Operation(self._finish),
        }

    def perform(self, line: bytes) -> Message:
        """The reply to a request. An ``InputError`` means that nothing has changed."""
        fields = _parse(line)
        if (version := fields.pop("protocol", VERSION)) != VERSION:
            raise InputError(f"protocol = {brief(version)}: this admitsim speaks version {VERSION}")
        name = fields.pop("op", None)
        if not isinstance(name, str) or name not in self._operations:
            raise InputError(unknown("op", name, self._operations))
        operation = self._operations[name]
        if missing := sorted(set(operation.needed) - fields.keys()):
            raise InputError(f"{name} needs {listing(missing)}")
        known = sorted(operation.needed + operation.optional)
        extra = fields.keys() - known
        if operation.takes_link_keys:
            extra &= {"id", "self"}  # the names of add_link's own arguments
        if extra:
            raise InputError(f"{name}: {unknown('field', min(extra), known)}")
        content = operation.function(**fields) or {}
        events = [self._event(change) for change in self._changes]
        self._changes.clear()
        return self.reply(ok=True, events=events, **content)

    def reply(self, **content: Any) -> Message:
        clock = {"time_s": self.simulation.now_s, "next_event_s": self.simulation.next_event_s}
        return {"protocol": VERSION, **clock, **content}

    def _hello(self) -> Message:
        reply = {"admitsim": __version__, "scenario": self.simulation.scenario.in_effect()}
        cells = self.simulation.cell_rows
        return reply | {"cells": cells} if cells else reply

    def _add(self, link: str, **keys: Any) -> None:
        self.simulation.add_link(link, **keys)

    def _remove(self, link: str) -> None:
        self.simulation.remove_link(link)

    def _move(self, link: str, **ends_m: Any) -> None:
        self.simulation.move(link, **ends_m)

    def _event(self, row: EventRow) -> Message:
        message = row._asdict() | self._band(row.band)
        if row.event == "handover":
            message |= {"from_cell": row.from_cell, "to_cell": row.to_cell}
        return message

    def _band(self, band: int | list[int]) -> Message:
        """A host that knows nothing of bands hears nothing of them."""
        return {"band": band} if self.simulation.scenario.spectrum.bands > 1 else {}

    def _state(self, state: State) -> Message:
        return {
            "links": state.links,
            "admitted": state.admitted.tolist(),
            "power_w": state.power_w.tolist(),
            "sinr": [value if math.isfinite(value) else None for value in state.sinr.tolist()],
            "in_outage": state.in_outage.tolist(),
            **self._band(state.band.tolist()),
            **({"serving_cell": state.cell} if self.simulation.cell_rows else {}),
        }

    def _next_decision(self, until_s: float | None = None) -> Message:
        snapshot = self.simulation.next_decision(until_s)
        if snapshot is None:
            return {"snapshot": None}
        message = as_message(snapshot)
        if self.simulation.cell_rows:
            state = self.simulation.state()
            cell_of = dict(zip(state.links, state.cell, strict=True))
            message["serving_cell"] = [cell_of[link] for link in snapshot.links]
        return {"snapshot": message}

    def _answer(self, **message: Any) -> Message:
        self.simulation.answer(answer_in(message, self.simulation.pending_decision()))
        return self._state(self.simulation.state())

    def _finish(self) -> None:
        self.finished = True


def _parse(line: bytes) -> Message:
    try:
        fields = json.loads(line.decode("utf-8-sig"), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the line is not valid JSON: {error}") from None
    if not isinstance(fields, dict):
        raise InputError('a request is a JSON object, such as {"op": "hello"}')
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> Message:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a field is given twice")
    return fields
