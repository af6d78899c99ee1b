"""Solve every snapshot afresh, as if nothing had been decided before."""

from admitsim.arrays import OFF, Ints
from admitsim.control.outage import OutageLimit
from admitsim.control.policies.incumbents import protected_first
from admitsim.control.policies.policy import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import all_off, renumbered


class Resolve(SolvingPolicy):
    can_limit_outage = True

    def decide(self, snapshot: Snapshot) -> Ints:
        if outage := self.context.outage:
            return self._within(outage, snapshot)
        has_protected = self.context.has_protected
        required = protected_first(snapshot) if has_protected else all_off(len(snapshot.links))
        return self.context.solver(snapshot, required)

    def _within(self, outage: OutageLimit, snapshot: Snapshot) -> Ints:
        plan = outage.plan(snapshot, snapshot.weight)
        plan.add(snapshot.protected, snapshot.band)
        held = plan.band.copy()
        plan.add(plan.band == OFF, all_off(len(held)))
        return renumbered(snapshot.problem, plan.band, snapshot.band, held)
