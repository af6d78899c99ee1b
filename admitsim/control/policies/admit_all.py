"""No admission control: the baseline that shows what it is for."""

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot


class AdmitAll(Policy):
    """Each newcomer takes the band that has the fewest links, and keeps it."""

    must_fit = False

    def decide(self, snapshot: Snapshot) -> Ints:
        band, allowed = snapshot.band.copy(), snapshot.problem.allowed
        load = np.bincount(band[band != OFF], minlength=snapshot.problem.bands)
        for link in sorted(np.flatnonzero(band == OFF), key=snapshot.number.__getitem__):
            band[link] = np.where(allowed[link], load, np.inf).argmin()
            load[band[link]] += 1
        return band
