"""Version 1 of the co-simulation protocol: one request in, one reply out."""

import json
import math
from collections.abc import Callable
from typing import Any

from admitsim.control.snapshot import Snapshot
from admitsim.cosim.decisions import answer_in, spelt_out
from admitsim.errors import InputError, brief, listing, unknown
from admitsim.records.ledger import Change
from admitsim.sim.dialogue import NOTHING_PENDING
from admitsim.sim.simulation import Simulation, State
from admitsim.version import __version__

VERSION = 1
Message = dict[str, Any]


class Protocol:
    """Each operation has its function, its needed fields, and its optional ones (None for any)."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.finished = simulation, False
        self._changes: list[Change] = []
        self._pending: Snapshot | None = None
        simulation.subscribe(self._changes.append)
        self._operations: dict[
            str, tuple[Callable[..., Message | None], set[str], set[str] | None]
        ] = {
            "hello": (self._hello, set(), set()),
            "advance": (simulation.advance, {"until_s"}, set()),
            "add": (lambda link, **keys: simulation.add_link(link, **keys), {"link"}, None),
            "remove": (lambda link: simulation.remove_link(link), {"link"}, set()),
            "move": (lambda link, **to: simulation.move(link, **to), {"link"}, {"tx_m", "rx_m"}),
            "gains": (simulation.set_gains, {"links", "gain"}, set()),
            "decide": (lambda: self._state(simulation.decide()), set(), set()),
            "state": (lambda: self._state(simulation.state()), set(), set()),
            "next_decision": (self._next_decision, set(), {"until_s"}),
            "answer": (self._answer, set(), {"admitted", "band"}),
            "finish": (self._finish, set(), set()),
        }

    def perform(self, line: bytes) -> Message:
        """The reply to a request. An ``InputError`` means that nothing has changed."""
        fields = _parse(line)
        if (version := fields.pop("protocol", VERSION)) != VERSION:
            raise InputError(f"protocol = {brief(version)}: this admitsim speaks version {VERSION}")
        name = fields.pop("op", None)
        if not isinstance(name, str) or name not in self._operations:
            raise InputError(unknown("op", name, self._operations))
        operation, needed, optional = self._operations[name]
        if missing := sorted(needed - fields.keys()):
            raise InputError(f"{name} needs {listing(missing)}")
        if optional is None:  # it takes any, but for the names of its own arguments
            extra, known = fields.keys() & {"id", "self"}, needed
        else:
            extra, known = fields.keys() - needed - optional, needed | optional
        if extra:
            raise InputError(f"{name}: {unknown('field', min(extra), sorted(known))}")
        content = operation(**fields) or {}
        events = [change._asdict() | self._band(change.band) for change in self._changes]
        self._changes.clear()
        return self.reply(ok=True, events=events, **content)

    def reply(self, **content: Any) -> Message:
        clock = {"time_s": self.simulation.now_s, "next_event_s": self.simulation.next_event_s}
        return {"protocol": VERSION, **clock, **content}

    def _hello(self) -> Message:
        return {"admitsim": __version__, "scenario": self.simulation.scenario.in_effect()}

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
        }

    def _next_decision(self, until_s: float | None = None) -> Message:
        self._pending = self.simulation.next_decision(until_s)
        return {"snapshot": self._pending and spelt_out(self._pending)}

    def _answer(self, **message: Any) -> Message:
        if self._pending is None:
            raise InputError(NOTHING_PENDING)
        self.simulation.answer(answer_in(message, self._pending))
        self._pending = None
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
