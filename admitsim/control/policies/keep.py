"""Drop only when the channel forces it, and then as few as possible."""

from admitsim.arrays import OFF, Ints
from admitsim.control.outage import OutageLimit
from admitsim.control.policies.incumbents import (
    protected_incumbents,
    required_and_incumbents,
    with_displaced_switched,
)
from admitsim.control.policies.policy import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import filled


class Keep(SolvingPolicy):
    """The solver chooses among the waiting links, after the protected ones that fit."""

    can_limit_outage = True

    def decide(self, snapshot: Snapshot) -> Ints:
        if outage := self.context.outage:
            return self._within(outage, snapshot)
        kept = required_and_incumbents(snapshot, protected_incumbents(snapshot))
        kept = with_displaced_switched(snapshot, kept, snapshot.admitted)
        if snapshot.protected.any():
            kept = filled(snapshot.problem, kept, snapshot.protected)
        return self.context.solver(snapshot, kept)

    def _within(self, outage: OutageLimit, snapshot: Snapshot) -> Ints:
        plan = outage.plan(snapshot, snapshot.weight)
        plan.add(snapshot.admitted, snapshot.band)
        plan.add(snapshot.protected, snapshot.band)
        plan.add(snapshot.admitted, snapshot.band)
        plan.add(plan.band == OFF, snapshot.band)
        return plan.band
