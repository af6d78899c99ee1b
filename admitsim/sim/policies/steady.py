"""Weighted admission in which a drop has a price, searched around what changed."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.jpac.neighbourhood import closeness_to, improve, nearest
from admitsim.jpac.problem import ALONE, arrays, coupling
from admitsim.sim.policies.incumbents import Solver, protected_first, survivors
from admitsim.sim.policies.snapshot import Policy, Snapshot

_NODE_LIMIT = 20_000


class Steady(Policy):
    """A link is worth its weight, less up to ``room`` of it for crowding its neighbours.

    An incumbent is worth ``drop_cost`` more. Of two links that serve equally well now, the one
    that conflicts with fewer others also leaves more room for links yet to arrive.
    """

    def __init__(self, solver: Solver, *, drop_cost: float, room: float, neighbourhood: int) -> None:
        self._drop_cost, self._room, self._size = drop_cost, room, neighbourhood

    def decide(self, snapshot: Snapshot) -> Mask:
        problem, required = snapshot.problem, protected_first(snapshot)
        admitted, optional = survivors(snapshot, required), ~required
        if snapshot._changes == 1 and not snapshot.channel_changed:
            closeness = snapshot._vacated
            for newcomer in snapshot.arrived.nonzero()[0]:
                closeness = closeness_to(*arrays(problem), len(problem), newcomer)
            self._search(snapshot, admitted, nearest(problem, closeness, optional, self._size))
        elif snapshot._changes or snapshot.channel_changed:
            self._search_everywhere(snapshot, admitted, optional)
        return admitted

    def _search_everywhere(self, snapshot: Snapshot, admitted: Mask, optional: Mask) -> None:
        """Until every waiting link has been in the inner half of some neighbourhood."""
        problem, pending = snapshot.problem, optional & ~admitted
        for centre in np.flatnonzero(pending):
            if pending[centre]:
                closeness = closeness_to(*arrays(problem), len(problem), centre)
                free = nearest(problem, closeness, optional, self._size)
                self._search(snapshot, admitted, free)
                if len(free) < self._size:  # that was all of them
                    return
                pending[free[: self._size // 2]] = False

    def _search(self, snapshot: Snapshot, admitted: Mask, free: Ints) -> None:
        worth = snapshot.weight[free] * (1 - self._room * crowding(*arrays(snapshot.problem), free))
        worth += self._drop_cost * snapshot.admitted[free]
        improve(snapshot.problem, admitted, free, worth, _NODE_LIMIT)


@kernel
def crowding(gain: Floats, radio: Floats, links: Ints) -> Floats:
    """For each link, the mean share of another's spare power that the pair would use up.

    It is 0 for a link that disturbs nobody, and 1 for one that cannot be on with any of them.
    """
    matrix, size = coupling(gain, radio, links), len(links)
    shares = np.zeros(size)
    for i in range(size):
        for j in range(i):
            mine, theirs = radio[ALONE, links[i]], radio[ALONE, links[j]]
            pivot, used = 1 - matrix[i, j] * matrix[j, i], 1.0
            if pivot > 0:
                my_rise = (mine + matrix[i, j] * theirs) / pivot - mine
                their_rise = (theirs + matrix[j, i] * mine) / pivot - theirs
                used = max(my_rise / max(1 - mine, 1e-12), their_rise / max(1 - theirs, 1e-12))
            shares[i] += min(used, 1.0) / (size - 1)
            shares[j] += min(used, 1.0) / (size - 1)
    return shares
