"""Running to each decision, and taking its answer, under the policy ``external``."""

import simpy

from admitsim.agenda import Turn
from admitsim.arrays import Ints
from admitsim.control.decision import Decision
from admitsim.control.external import ExternalController
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, InputError
from admitsim.sim.engine import Engine

_NOTHING_PENDING = "no decision is waiting for an answer: run to one with next_decision"


class Dialogue:
    """Its snapshots share the network's arrays, so each is good only until it is answered."""

    def __init__(self, engine: Engine) -> None:
        if not isinstance(engine.controller, ExternalController):
            cause = f"policy {engine.controller.policy.name!r} makes this run's decisions"
            raise InputError(f"{cause}: to make them yourself, set admission.policy = 'external'")
        self._engine, self._controller = engine, engine.controller
        self._stop: tuple[float, simpy.Event] | None = None

    @property
    def is_pending(self) -> bool:
        return self._controller.pending is not None

    @property
    def pending(self) -> Snapshot:
        self._engine.refuse_if_stopped()
        if self._controller.pending is None:
            raise InputError(_NOTHING_PENDING)
        return self._controller.pending

    def next_decision(self, until_s: float) -> Snapshot | None:
        engine, controller = self._engine, self._controller
        engine.refuse_if_stopped()
        if controller.pending is None:
            engine.run_until(self._marker(until_s), engine.network.changed())
        return controller.pending

    def answer(self, band: Ints) -> Decision:
        """``band`` is for the links of the ``pending`` snapshot."""
        try:
            decision = self._controller.review(band)
        except DecisionError as error:
            raise InputError(str(error)) from None
        with self._engine.running():
            self._controller.carry_out(decision)
        return decision

    def _marker(self, until_s: float) -> simpy.Event:
        """The start of a later instant, or else the end of this one's decision."""
        agenda = self._engine.agenda
        if until_s <= self._engine.now_s:
            return agenda.marker(agenda.instant_s, Turn.DECIDED)
        if self._stop is None or self._stop[0] != until_s:
            self._stop = until_s, agenda.marker(until_s, Turn.START)
        return self._stop[1]
