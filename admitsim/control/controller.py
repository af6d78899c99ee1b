"""The admission controller: one decision for each instant at which something changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import simpy

from admitsim.control.decision import Audit, Decision
from admitsim.control.policies.policy import Policy
from admitsim.control.refusals import Refusals
from admitsim.control.snapshot import snapshot_of
from admitsim.control.transmitters import Transmitters
from admitsim.network.network import Network


class Books(Protocol):
    """Whoever keeps the records."""

    def enter(self, decision: Decision) -> None:
        """The decision is made, and the links that it refuses are still present."""

    def conclude(self, decision: Decision) -> None:
        """The decision is in effect, and its power iteration has started."""


@dataclass
class Controller:
    """``is_deciding`` while the policy is at work, when an interruption does no harm."""

    env: simpy.Environment
    network: Network
    policy: Policy
    audit: Audit
    refusals: Refusals
    transmitters: Transmitters
    books: Books
    is_deciding: bool = False

    def control(self) -> Iterator[simpy.Event]:
        while True:
            yield self.network.changed()
            decision = self.decide()
            self.network.assign(decision.band)
            self.books.enter(decision)
            self.refusals.turn_away(decision)
            self.transmitters.restart()
            self.books.conclude(decision)

    def decide(self) -> Decision:
        self.is_deciding = True
        snapshot = snapshot_of(self.network, self.env.now)
        if self.network.bands > 1 and self.policy.rests and not self.network.looks_different:
            band = snapshot.band.copy()
        else:
            band = self.policy.decide(snapshot)
        decision = self.audit.review(snapshot, band)
        self.is_deciding = False
        return decision
