"""Drop only when the channel forces it, and then as few as possible."""

from admitsim.arrays import Mask
from admitsim.sim.policies.incumbents import Solver, filled, protected_incumbents, survivors
from admitsim.sim.policies.snapshot import Policy, Snapshot


class Keep(Policy):
    """The solver chooses among the waiting links, after the protected ones that fit."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver

    def decide(self, snapshot: Snapshot) -> Mask:
        kept = survivors(snapshot, protected_incumbents(snapshot))
        if snapshot.protected.any():
            kept = filled(snapshot.problem, kept, snapshot.protected)
        return self._solver(snapshot, kept)
