"""No admission control: the baseline that shows what it is for."""

import numpy as np

from admitsim.arrays import Ints
from admitsim.control.policies.policy import Policy, on_one_band
from admitsim.control.snapshot import Snapshot


class AdmitAll(Policy):
    must_fit = False

    def decide(self, snapshot: Snapshot) -> Ints:
        return on_one_band(np.ones(len(snapshot.problem), np.bool_))
