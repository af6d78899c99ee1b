"""Adopt the solver's set only where it is worth the upheaval."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.policies.incumbents import (
    protected_first,
    required_and_incumbents,
    with_displaced_switched,
)
from admitsim.control.policies.policy import SolvingPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import filled, separate_parts
from admitsim.keys import scenario_key


@dataclass
class Hysteresis(SolvingPolicy):
    """It must beat the incumbents, and what fits beside them, by ``min_gain`` links.

    Bands that have no link in common are judged apart, so a gain on one upsets nobody on another.
    """

    min_gain: int = scenario_key(1, "The links that the solver's set must gain.", ge=0)

    def decide(self, snapshot: Snapshot) -> Ints:
        required = protected_first(snapshot)
        kept = with_displaced_switched(
            snapshot, required_and_incumbents(snapshot, required), snapshot.admitted
        )
        kept, afresh = (
            filled(snapshot.problem, kept, kept == OFF),
            self.context.solver(snapshot, required),
        )
        band = kept.copy()
        for part in separate_parts(snapshot.problem):
            gain = np.count_nonzero(afresh[part] != OFF) - np.count_nonzero(kept[part] != OFF)
            if gain >= self.min_gain:
                band[part] = afresh[part]
        return band
