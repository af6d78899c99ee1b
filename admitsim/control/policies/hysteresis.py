"""Adopt the solver's set only where it is worth the upheaval."""

from dataclasses import dataclass

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import filled, protected_first, survivors
from admitsim.control.policies.policy import on_one_band
from admitsim.control.policies.solving import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key


@dataclass
class Hysteresis(SolvingPolicy):
    """It must beat the incumbents, and what fits beside them, by ``min_gain`` links."""

    min_gain: int = scenario_key(1, "The links that the solver's set must gain.", ge=0)

    def decide(self, snapshot: Snapshot) -> Ints:
        required = protected_first(snapshot)
        kept = survivors(snapshot, required)
        kept, afresh = filled(snapshot.problem, kept, ~kept), self.solver(snapshot, required)
        return on_one_band(afresh if afresh.sum() >= kept.sum() + self.min_gain else kept)
