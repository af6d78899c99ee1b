"""Running to each decision, and taking its answer, under the policy ``external``."""

import simpy

from admitsim.agenda import Turn
from admitsim.arrays import Ints
from admitsim.control.decision import Decision
from admitsim.control.outside import Outside
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, InputError
from admitsim.sim.engine import Engine


class Dialogue:
    """Its snapshots share the network's arrays, so each is good only until it is answered."""

    def __init__(self, engine: Engine) -> None:
        if not isinstance(engine.controller, Outside):
            cause = f"policy {engine.controller.policy.name!r} makes this run's decisions"
            raise InputError(f"{cause}: to make them yourself, set admission.policy = 'external'")
        self._engine, self._controller = engine, engine.controller
        self._stop: tuple[float, simpy.Event] | None = None

    @property
    def pending(self) -> Snapshot:
        self._engine.refuse_if_stopped()
        if self._controller.pending is None:
            raise InputError("no decision is waiting for an answer: run to one with next_decision")
        return self._controller.pending

    def next_decision(self, until_s: float) -> Snapshot | None:
        engine, controller = self._engine, self._controller
        engine.refuse_if_stopped()
        if controller.pending is None and until_s > engine.now_s:
            if self._stop is None or self._stop[0] != until_s:
                self._stop = until_s, engine.agenda.marker(until_s, Turn.START)
            engine.run_until(self._stop[1], engine.network.changed())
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
