"""No admission control: the baseline that shows what it is for."""

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot


class AdmitAll(Policy):
    """Each newcomer takes the band with the fewest links, of those on which its nodes are free."""

    must_fit = reads_sinr = False

    def decide(self, snapshot: Snapshot) -> Ints:
        band, allowed = snapshot.band.copy(), snapshot.problem.allowed
        load = np.bincount(band[band != OFF], minlength=snapshot.problem.bands)
        for link in sorted(np.flatnonzero(band == OFF).tolist(), key=snapshot.number.__getitem__):
            is_busy = np.isin(range(len(load)), band[snapshot.problem.rivals(link)])
            band[link] = np.where(allowed[link], load + len(band) * is_busy, np.inf).argmin()
            load[band[link]] += 1
        return band
