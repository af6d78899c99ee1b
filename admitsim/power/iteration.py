"""The power iteration of one admitted set, in simulated time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.power import slots
from admitsim.power.rules.foschini_miljanic import resting_power_w
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import Slots
from admitsim.power.watch import Trouble

_SLOTS_AHEAD = 500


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

    @property
    def indices(self) -> Ints:
        """Where the senders stand among the links present."""
        return self._state.indices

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
        """In the order of the links' indices, whatever rows they have."""
        state = self._state
        order, links = state.indices.argsort(), state.links
        senders, (power_w, sinr) = state.senders[order], state.powers_and_sinrs()
        return Reading(
            float(state.clock[0]["metered_s"]),
            [links[i] for i in order.tolist()],
            power_w[order],
            sinr[order],
            *(senders[name].copy() for name in ("target", "band")),
        )

    def sinrs_and_targets(self) -> tuple[Floats, Floats]:
        """Those of the admitted links, linear, in no particular order."""
        senders, (_, sinr) = self._state.senders, self._state.powers_and_sinrs()
        is_admitted = ~senders["is_trying"]
        return sinr[is_admitted], senders["target"][is_admitted]

    def write(self, power_w: Floats, sinr: Floats) -> None:
        """Put the powers and SINRs into arrays that have an entry for every link present."""
        slots.read(self._state.senders, self._state.indices, power_w, sinr)

    def finish(self, until_s: float, power_w: Floats, sinr: Floats, totals: Records) -> Outcome:
        """Stop at ``until_s``, to which it has run. As ``write``, and add to the links' meters."""
        senders, clock = self._state.senders, self._state.clock
        return Outcome(
            *slots.finish(senders, clock, until_s, self._state.indices, power_w, sinr, totals)
        )

    def outcome_at(self, until_s: float, totals: Records) -> Outcome:
        """As ``finish``, but the iteration can go on."""
        senders, _, clock = self._state.copy().arrays
        power_w, sinr = np.empty((2, len(totals)))
        return Outcome(
            *slots.finish(senders, clock, until_s, self._state.indices, power_w, sinr, totals)
        )

    def resting_power_w(self) -> float:
        """The total power once each link has reached the rule's aim or its own budget."""
        return resting_power_w(self._state)

    def watch(
        self,
        trouble: Trouble,
        is_trying: Mask,
        is_protected: Mask,
        most_stuck_slots: list[int],
        stuck_slots: list[int],
    ) -> None:
        """Have the senders look out for trouble. Under a rule with a margin, all can warn."""
        senders = self._state.senders
        senders["is_trying"], senders["gives_up"] = is_trying, False
        senders["minds_any_outage"] = trouble is Trouble.OUTAGE
        can_warn = ~is_trying & (is_protected | (self._rule.margin > 1))
        senders["can_warn"] = can_warn & (trouble is Trouble.STUCK)
        senders["most_stuck_slots"], senders["stuck_slots"] = most_stuck_slots, stuck_slots
        self._state.watched = senders

    @property
    def has_alarm(self) -> bool:
        return bool(self._state.clock[0]["has_alarm"])

    def troubles(self) -> list[tuple[int, bool]]:
        """For each watched sender, the slots for which it has been stuck, and if it gives up."""
        return list(self._state.senders[["stuck_slots", "gives_up"]].tolist())

    def next_look_s(self, latest_s: float) -> float:
        """A time up to ``latest_s`` before which no watched sender gives up."""
        clock = self._state.clock[0]
        if clock["at_rest"] or not len(self._state.senders):
            return latest_s
        senders = self._state.senders
        if senders["minds_any_outage"].all():  # so that only a count of slots can end in an alarm
            slots_left = max((senders["most_stuck_slots"] - senders["stuck_slots"]).min(), 1)
            return min(_time_of(clock["slot"] + slots_left, clock["slot_s"]), latest_s)
        if not self._rule.can_look_ahead:
            return min(_time_of(clock["slot"] + 1, clock["slot_s"]), latest_s)
        ahead = self._state.copy()
        horizon_s = min(_time_of(clock["slot"] + _SLOTS_AHEAD, clock["slot_s"]), latest_s)
        self._rule.run(ahead, horizon_s)
        if (then := ahead.clock[0])["has_alarm"]:
            return min(_time_of(then["slot"], then["slot_s"]), latest_s)
        return latest_s if then["at_rest"] else horizon_s

    def _step(self, until_s: float) -> bool:
        """Take one step, and say whether one was due."""
        clock = self._state.clock[0]
        steps, next_s = int(clock["steps"]), float((clock["slot"] + 1) * clock["slot_s"])
        self._rule.run(self._state, min(next_s, until_s))
        return bool(clock["steps"] > steps)


def _time_of(slot: int, slot_s: float) -> float:
    """On the nanosecond grid of the other events, if only rounding keeps it off that."""
    time_s = float(slot * slot_s)
    return round(time_s, 9) if math.isclose(round(time_s, 9), time_s, rel_tol=5e-16) else time_s
