"""Solve every snapshot afresh, as if nothing had been decided before."""

from admitsim.arrays import Mask
from admitsim.sim.policies.incumbents import Solver, protected_first
from admitsim.sim.policies.snapshot import Policy, Snapshot


class Resolve(Policy):
    def __init__(self, solver: Solver) -> None:
        self._solver = solver

    def decide(self, snapshot: Snapshot) -> Mask:
        return self._solver(snapshot, protected_first(snapshot))
