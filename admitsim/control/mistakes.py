"""Admissions and refusals, judged against what would really have fitted."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.algebra.support import fits
from admitsim.jpac.algebra.tableau import fill_cheapest_first


@dataclass
class Mistakes:
    """Counts them from ``warmup_s`` on. It changes no decision."""

    warmup_s: float
    wrong_admissions: int = 0
    wrong_refusals: int = 0

    @property
    def counts(self) -> dict[str, int]:
        return {"wrong_admissions": self.wrong_admissions, "wrong_refusals": self.wrong_refusals}

    def judge(self, snapshot: Snapshot, on_air: Ints, link: int, band: int) -> None:
        """The ``link`` got that ``band``, or ``OFF``, beside the bands of those ``on_air``."""
        if snapshot.time_s < self.warmup_s:
            return
        if band != OFF:
            self.wrong_admissions += not _would_fit(snapshot, on_air, link, band)
        else:
            bands = range(snapshot.problem.bands)
            self.wrong_refusals += any(_would_fit(snapshot, on_air, link, each) for each in bands)


def _would_fit(snapshot: Snapshot, on_air: Ints, link: int, band: int) -> bool:
    """Where those on the air do not fit as they are, it is beside as many as a greedy search keeps.

    Otherwise one link in outage, however far away, would make every admission wrong.
    """
    form, others = snapshot.problem.by_band[band], on_air == band
    is_the_link = np.arange(len(on_air)) == link
    if fits(form, others | is_the_link):
        return True
    if fits(form, others):
        return False
    kept = np.zeros(len(on_air), np.bool_)
    fill_cheapest_first(*form, kept, others)
    return fits(form, kept | is_the_link)
