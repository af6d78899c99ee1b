"""Adopt the solver's set only where it is worth the upheaval."""

from admitsim.arrays import Mask
from admitsim.sim.policies.incumbents import Solver, filled, protected_first, survivors
from admitsim.sim.policies.snapshot import Policy, Snapshot


class Hysteresis(Policy):
    """It must beat the incumbents, and what fits beside them, by ``min_gain`` links."""

    def __init__(self, solver: Solver, *, min_gain: int) -> None:
        self._solver, self._min_gain = solver, min_gain

    def decide(self, snapshot: Snapshot) -> Mask:
        required = protected_first(snapshot)
        kept = survivors(snapshot, required)
        kept, afresh = filled(snapshot.problem, kept, ~kept), self._solver(snapshot, required)
        return afresh if afresh.sum() >= kept.sum() + self._min_gain else kept
