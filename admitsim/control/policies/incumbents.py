"""What the policies share: who can stay, and which protected links come first."""

import numpy as np

from admitsim.arrays import Mask
from admitsim.control.snapshot import Snapshot
from admitsim.jpac import Problem
from admitsim.jpac.neighbourhood import improve, nearest
from admitsim.jpac.support import fits
from admitsim.jpac.tableau import fill_cheapest_first

EXACT_UP_TO = 45  # incumbents that are decided together
_NODE_LIMIT = 200_000


def filled(problem: Problem, admitted: Mask, allowed: Mask) -> Mask:
    """The set with what fits of ``allowed`` added to it, cheapest first."""
    larger = admitted.copy()
    fill_cheapest_first(*problem.normalised, larger, allowed)
    return larger


def most_of(problem: Problem, wanted: Mask, required: Mask) -> Mask:
    """The ``required`` links, with as many of the ``wanted`` as fit beside them."""
    everyone = wanted | required
    if fits(problem.normalised, everyone):
        return everyone
    kept, optional = filled(problem, required, wanted), wanted & ~required
    for lost in np.flatnonzero(everyone & ~kept).tolist():
        free = nearest(problem, problem.closeness(lost), optional, EXACT_UP_TO)
        improve(problem, kept, free, np.ones(len(free)), _NODE_LIMIT)
        if len(free) < EXACT_UP_TO:  # that was all of them
            break
    return kept


def protected_incumbents(snapshot: Snapshot) -> Mask:
    """They give way only to the channel and to one another."""
    held = snapshot.admitted & snapshot.protected
    if snapshot.channel_changed and held.any():
        return most_of(snapshot.problem, held, np.zeros_like(held))
    return held


def protected_first(snapshot: Snapshot) -> Mask:
    """The protected incumbents, and the waiting protected links that fit beside them."""
    if not np.count_nonzero(snapshot.protected):
        return snapshot.protected
    return filled(snapshot.problem, protected_incumbents(snapshot), snapshot.protected)


def survivors(snapshot: Snapshot, required: Mask) -> Mask:
    """The ``required`` links, and as many of the incumbents as can stay beside them."""
    if snapshot.channel_changed or np.count_nonzero(required & ~snapshot.admitted):
        return most_of(snapshot.problem, snapshot.admitted, required)
    return snapshot.admitted.copy()
