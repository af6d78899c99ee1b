"""Why a link was blocked, dropped or switched, as the ``events`` table says it."""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.algebra.support import could_be_served, fits
from admitsim.network.network import Network


class Refusal(NamedTuple):
    link: str
    cause: str


class Switch(NamedTuple):
    link: str
    band: int
    cause: str


def block(snapshot: Snapshot, link: int) -> Refusal:
    for form in snapshot.problem.by_band:
        if could_be_served(form, link):
            return Refusal(snapshot.links[link], "interference")
    return Refusal(snapshot.links[link], "never-servable")


def drops(snapshot: Snapshot, network: Network, dropped: list[int], forced: int) -> list[Refusal]:
    """``forced`` is how many of the incumbents had to go."""
    if not forced:
        return [Refusal(snapshot.links[k], "policy") for k in dropped]
    by_handover = _upset_by_handovers(snapshot, network)
    return [
        Refusal(snapshot.links[k], "handover" if k in by_handover else "channel") for k in dropped
    ]


def switches(snapshot: Snapshot, band: Ints, switched: list[int]) -> list[Switch]:
    """The channel is the cause where the incumbents of a link's old band no longer fitted."""
    before, forms = snapshot.band, snapshot.problem.by_band
    left = set(before[switched].tolist()) if snapshot.channel_changed else set()
    spoilt = {number for number in left if not fits(forms[number], before == number)}
    return [
        Switch(snapshot.links[k], band.item(k), "channel" if before[k] in spoilt else "policy")
        for k in switched
    ]


def _upset_by_handovers(snapshot: Snapshot, network: Network) -> set[int]:
    """The incumbents that have just been handed over, and those that they crowd in their new cells.

    They crowd a link that conflicts with them, and one whose band would still fit without them.
    """
    links, handed_over = network.links, network.since_decision.handed_over
    moved = [k for id in handed_over if (k := links.index_of.get(id)) is not None]
    moved = [k for k in moved if snapshot.admitted[k]]
    upset = set(moved)
    if moved:
        problem, cell, others = (
            snapshot.problem,
            links.mount["cell"].max(axis=1),
            snapshot.band.copy(),
        )
        others[moved] = OFF
        for k in moved:
            band = snapshot.band.item(k)
            upset.update(problem.rivals(k).tolist())
            if fits(problem.by_band[band], others == band):
                upset.update(np.flatnonzero((cell == cell[k]) & (others == band)).tolist())
    return upset
