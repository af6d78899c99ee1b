"""The admission controller: one decision for each instant at which something changed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import simpy

from admitsim.agenda import Agenda, Turn, later
from admitsim.arrays import Ints
from admitsim.control.decision import AnswerCheck, Decision
from admitsim.control.policies.policy import Policy
from admitsim.control.refusals import Refusals
from admitsim.control.snapshot import Snapshot, snapshot_of
from admitsim.control.transmitters import Transmitters
from admitsim.network.changes import Review
from admitsim.network.network import Network
from admitsim.network.observer import Observer
from admitsim.power.iteration import Outcome


class DecisionRecorder(Protocol):
    """Whoever keeps the records."""

    def enter(self, decision: Decision) -> None:
        """The decision is made, and the links that it refuses are still present."""

    def conclude(self, decision: Decision) -> None:
        """The decision is in effect, and its power iteration has started."""

    def close_decision(self, time_s: float, outcome: Outcome) -> None:
        """The network is about to change, and the power iteration has stopped."""


@dataclass
class Controller(Observer):
    """Asks the policy, and puts its checked answers into effect.

    Attributes:
        is_deciding: while the policy is at work, when an interruption does no harm.
        asked_s: when the policy was last asked.
        next_answer: takes the place of the policy's answer, once. The policy is still asked, so
            that what it keeps between decisions stays current.
    """

    agenda: Agenda
    network: Network
    policy: Policy
    check: AnswerCheck
    refusals: Refusals
    transmitters: Transmitters
    recorder: DecisionRecorder
    is_deciding: bool = False
    asked_s: float = -math.inf
    next_answer: Callable[[Snapshot], Ints] | None = None

    def start(self) -> None:
        self.agenda.start(self.control())

    def control(self) -> Iterator[simpy.Event]:
        while True:
            yield self.network.changed()
            self.is_deciding = True
            decision = self.decide(self.snapshot())
            self.is_deciding = False
            self.carry_out(decision)

    def before_change(self) -> None:
        now_s = float(self.agenda.env.now)
        if outcome := self.transmitters.stop(now_s):
            self.recorder.close_decision(now_s, outcome)

    def snapshot(self) -> Snapshot:
        if self.policy.reads_sinr:
            self.network.measure_sinr()
        return snapshot_of(self.network, self.agenda.env.now)

    def carry_out(self, decision: Decision) -> None:
        self.network.assign(decision.band, self.sends_on(decision))
        self.recorder.enter(decision)
        if decision.dropped or decision.blocked:
            self.refusals.apply_to(decision)
        self.transmitters.restart(decision.time_s)
        self.follow_up(decision)
        self.recorder.conclude(decision)

    def decide(self, snapshot: Snapshot) -> Decision:
        policy = self.policy
        if not (self.network.since_decision.looks_different or policy.is_asked_again):
            return self.check.review(snapshot, snapshot.band.copy())
        self.asked_s = snapshot.time_s
        band = policy.decide(snapshot)
        if self.next_answer:
            band, self.next_answer = self.next_answer(snapshot), None
        if policy.context.outage:
            policy.context.outage.check(policy.name, snapshot, band)
        return self.check.review(snapshot, band)

    def sends_on(self, decision: Decision) -> Ints:
        return decision.band

    def follow_up(self, decision: Decision) -> None:
        """Plan the next decision, if the policy wants one that no event may bring."""
        rest_s = self.policy.longest_rest_s
        if rest_s == math.inf or self.asked_s < decision.time_s:
            return
        if decision.admitted < len(self.network.links):
            due = self.agenda.at(later(self.asked_s, rest_s), Turn.CHANNEL)
            self.agenda.when(due, partial(self._review, self.asked_s))

    def _review(self, asked_s: float) -> None:
        if self.asked_s == asked_s:
            self.network.apply(Review())
