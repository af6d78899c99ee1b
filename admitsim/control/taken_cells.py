"""The note for a run in which a cell's one link on each band is what blocks most arrivals."""

from dataclasses import dataclass

from admitsim.arrays import NO_CELL, OFF, Ints
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.algebra.support import could_be_served
from admitsim.network.links import Links


@dataclass
class TakenCells:
    """Counts the blocks, and those of links whose cell was ``taken`` on every usable band."""

    links: Links
    blocks: int = 0
    taken: int = 0

    def count(self, snapshot: Snapshot, band: Ints, blocked: list[int]) -> None:
        cell, forms = self.links.mount["cell"].max(axis=1), snapshot.problem.by_band
        for link in blocked:
            usable = {number for number, form in enumerate(forms) if could_be_served(form, link)}
            in_use = set(band[(cell == cell[link]) & (band != OFF)].tolist())
            self.blocks += 1
            self.taken += bool(cell[link] != NO_CELL and usable and usable <= in_use)

    @property
    def notes(self) -> list[str]:
        if 2 * self.taken <= self.blocks:
            return []
        return [
            f"{self.taken / self.blocks:.0%} of the blocked links found their cell taken, since a "
            "cell serves one link on each band: set sites.access to 'shared' to let it serve many, "
            "or to 'exclusive' if that is meant"
        ]
