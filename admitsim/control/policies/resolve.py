"""Solve every snapshot afresh, as if nothing had been decided before."""

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import protected_first
from admitsim.control.policies.solving import SolvingPolicy
from admitsim.control.snapshot import Snapshot


class Resolve(SolvingPolicy):
    def decide(self, snapshot: Snapshot) -> Ints:
        return self.solver(snapshot, protected_first(snapshot))
