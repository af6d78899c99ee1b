"""Drop only when the channel forces it, and then as few as possible."""

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import protected_incumbents, rescued, survivors
from admitsim.control.policies.solving import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import filled


class Keep(SolvingPolicy):
    """The solver chooses among the waiting links, after the protected ones that fit."""

    def decide(self, snapshot: Snapshot) -> Ints:
        kept = survivors(snapshot, protected_incumbents(snapshot))
        kept = rescued(snapshot, kept, snapshot.admitted)
        if snapshot.protected.any():
            kept = filled(snapshot.problem, kept, snapshot.protected)
        return self.solver(snapshot, kept)
