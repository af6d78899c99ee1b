"""No admission control: the baseline that shows what it is for."""

import numpy as np

from admitsim.arrays import Mask
from admitsim.sim.policies.incumbents import Solver
from admitsim.sim.policies.snapshot import Policy, Snapshot


class AdmitAll(Policy):
    must_fit = False

    def __init__(self, solver: Solver) -> None:
        """It has no use for the solver."""

    def decide(self, snapshot: Snapshot) -> Mask:
        return np.ones(len(snapshot.problem), np.bool_)
