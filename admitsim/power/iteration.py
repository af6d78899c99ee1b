"""The power iteration of one admitted set, in simulated time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints, Records
from admitsim.power import slots
from admitsim.power.rules.foschini_miljanic import resting_power_w
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import Slots


class Outcome(NamedTuple):
    """What came of an iteration. Its outage is in link-seconds."""

    outage_s: float
    energy_j: float
    slots_to_converge: int
    converged: bool


class Reading(NamedTuple):
    """The admitted links' powers, linear SINRs and targets, and bands, from one time on."""

    time_s: float
    links: list[str]
    power_w: Floats
    sinr: Floats
    target: Floats
    band: Ints


class Iteration:
    """Runs from one decision until the next event interrupts it, as far as it is asked to.

    ``broke_off_s`` is the time of the step that the rule could not finish, if there is one.
    """

    def __init__(self, rule: Rule, state: Slots) -> None:
        self.broke_off_s = math.inf
        self._rule, self._state = rule, state
        self._tape: list[Reading] = []
        self._tape_length = 0
        rule.start(state)

    def record(self, most_steps: int) -> list[Reading]:
        """A list with the present reading, to which each of the coming steps adds its own."""
        self._tape, self._tape_length = [self.reading()], 1 + most_steps
        return self._tape

    def run(self, until_s: float) -> None:
        """Take every step that is due by ``until_s``."""
        try:
            while len(self._tape) < self._tape_length and self._step(until_s):
                self._tape.append(self.reading())
            self._rule.run(self._state, until_s)
        except BaseException:
            self.broke_off_s = float(self._state.clock[0]["metered_s"])
            raise

    def reading(self) -> Reading:
        state = self._state
        time_s, target = float(state.clock[0]["metered_s"]), state.senders["target"].copy()
        band = state.senders["band"].copy()
        return Reading(time_s, state.links, *state.powers_and_sinrs(), target, band)

    def write(self, power_w: Floats, sinr: Floats) -> None:
        """Put the powers and SINRs into arrays that have an entry for every link present."""
        slots.read(self._state.senders, self._state.places, power_w, sinr)

    def finish(self, until_s: float, power_w: Floats, sinr: Floats, totals: Records) -> Outcome:
        """Stop at ``until_s``, to which it has run. As ``write``, and add to the links' meters."""
        senders, clock = self._state.senders, self._state.clock
        return Outcome(
            *slots.finish(senders, clock, until_s, self._state.places, power_w, sinr, totals)
        )

    def outcome_at(self, until_s: float, totals: Records) -> Outcome:
        """As ``finish``, but the iteration can go on."""
        senders, _, clock = self._state.copy().arrays
        power_w, sinr = np.empty((2, len(totals)))
        return Outcome(
            *slots.finish(senders, clock, until_s, self._state.places, power_w, sinr, totals)
        )

    def resting_power_w(self) -> float:
        """The total power once each link has reached the rule's aim or its own budget."""
        return resting_power_w(self._state)

    def _step(self, until_s: float) -> bool:
        """Take one step, and say whether one was due."""
        clock = self._state.clock[0]
        steps, next_s = int(clock["steps"]), float((clock["slot"] + 1) * clock["slot_s"])
        self._rule.run(self._state, min(next_s, until_s))
        return bool(clock["steps"] > steps)
