"""Weighted admission in which a drop has a price, searched around what changed."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.jpac.neighbourhood import closeness_to, improve, nearest
from admitsim.jpac.problem import arrays
from admitsim.sim.policies.incumbents import Solver, protected_first, survivors
from admitsim.sim.policies.snapshot import Policy, Snapshot

_NODE_LIMIT = 20_000
_SURROUNDINGS = 4  # neighbourhoods


class Steady(Policy):
    """A link is worth its weight, and an incumbent ``drop_cost`` more.

    Ties go to the least power. That favours short links, which also leave the most room for links
    yet to arrive.
    """

    def __init__(self, solver: Solver, *, drop_cost: float, neighbourhood: int) -> None:
        self._drop_cost, self._size = drop_cost, neighbourhood

    def decide(self, snapshot: Snapshot) -> Mask:
        problem, required = snapshot.problem, protected_first(snapshot)
        admitted, optional = survivors(snapshot, required), ~required
        if snapshot._changes == 1 and not snapshot.channel_changed:
            closeness = snapshot._vacated
            for newcomer in snapshot.arrived.nonzero()[0].tolist():
                closeness = closeness_to(*arrays(problem), len(problem), newcomer)
            self._search(snapshot, admitted, closeness, optional)
        elif snapshot._changes or snapshot.channel_changed:
            self._search_everywhere(snapshot, admitted, optional)
        return admitted

    def _search_everywhere(self, snapshot: Snapshot, admitted: Mask, optional: Mask) -> None:
        """Until every waiting link has been in the inner half of some neighbourhood."""
        problem, pending = snapshot.problem, optional & ~admitted
        for centre in np.flatnonzero(pending).tolist():
            if pending[centre]:
                closeness = closeness_to(*arrays(problem), len(problem), centre)
                free = self._search(snapshot, admitted, closeness, optional)
                if len(free) < self._size:  # that was all of them
                    return
                pending[free[: self._size // 2]] = False

    def _search(
        self, snapshot: Snapshot, admitted: Mask, closeness: Floats, optional: Mask
    ) -> Ints:
        """Decide the closest links anew, and return them.

        Taking every admitted link into account costs the cube of their number. Leaving out the
        distant ones only makes room, so if nothing is gained even then, the full search is spared.
        """
        problem, reach = snapshot.problem, _SURROUNDINGS * self._size
        around = nearest(problem, closeness, optional, reach)
        free = around[: self._size]
        worth = snapshot.weight[free] + self._drop_cost * snapshot.admitted[free]
        if len(problem) > 2 * reach:
            nearby = admitted & ~optional
            nearby[around] = admitted[around]
            if improve(problem, nearby, free, worth, _NODE_LIMIT).chosen is None:
                return free
        improve(problem, admitted, free, worth, _NODE_LIMIT)
        return free
