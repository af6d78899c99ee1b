"""Drop only when the channel forces it, and then as few as possible."""

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import (
    protected_incumbents,
    required_and_incumbents,
    with_displaced_switched,
)
from admitsim.control.policies.solving import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import filled


class Keep(SolvingPolicy):
    """The solver chooses among the waiting links, after the protected ones that fit."""

    def decide(self, snapshot: Snapshot) -> Ints:
        kept = required_and_incumbents(snapshot, protected_incumbents(snapshot))
        kept = with_displaced_switched(snapshot, kept, snapshot.admitted)
        if snapshot.protected.any():
            kept = filled(snapshot.problem, kept, snapshot.protected)
        return self.solver(snapshot, kept)
