"""Drop only when the channel forces it, and then as few as possible."""

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import filled, protected_incumbents, survivors
from admitsim.control.policies.policy import on_one_band
from admitsim.control.policies.solving import SolvingPolicy
from admitsim.control.snapshot import Snapshot


class Keep(SolvingPolicy):
    """The solver chooses among the waiting links, after the protected ones that fit."""

    def decide(self, snapshot: Snapshot) -> Ints:
        kept = survivors(snapshot, protected_incumbents(snapshot))
        if snapshot.protected.any():
            kept = filled(snapshot.problem, kept, snapshot.protected)
        return on_one_band(self.solver(snapshot, kept))
