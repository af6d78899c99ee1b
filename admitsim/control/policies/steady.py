"""Weighted admission in which a drop has a price, searched around what changed."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.control.policies.incumbents import protected_first, survivors
from admitsim.control.policies.policy import Policy, on_one_band
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.neighbourhood import improve, nearest
from admitsim.keys import scenario_key

_NODE_LIMIT = 20_000
_SURROUNDINGS = 4  # neighbourhoods


@dataclass
class Steady(Policy):
    """A link is worth its weight, and an incumbent ``drop_cost`` more.

    Ties go to the least power. That favours short links, which also leave the most room for links
    yet to arrive.
    """

    drop_cost: float = scenario_key(0.6, "The price of a drop, in links.", ge=0, le=1e4)
    neighbourhood: int = scenario_key(45, "The links decided anew at once.", ge=1, le=200)

    def decide(self, snapshot: Snapshot) -> Ints:
        required = protected_first(snapshot)
        admitted, optional = survivors(snapshot, required), ~required
        newcomers = snapshot.arrived.nonzero()[0].tolist()
        if snapshot.channel_changed or len(newcomers) + len(snapshot.released) > 1:
            self._search_everywhere(snapshot, admitted, optional)
        elif newcomers:
            self._search(snapshot, admitted, snapshot.problem.closeness(newcomers[0]), optional)
        elif snapshot.released:
            self._search(snapshot, admitted, snapshot.vacated, optional)
        return on_one_band(admitted)

    def _search_everywhere(self, snapshot: Snapshot, admitted: Mask, optional: Mask) -> None:
        """Until every waiting link has been in the inner half of some neighbourhood."""
        problem, pending = snapshot.problem, optional & ~admitted
        for centre in np.flatnonzero(pending).tolist():
            if pending[centre]:
                free = self._search(snapshot, admitted, problem.closeness(centre), optional)
                if len(free) < self.neighbourhood:  # that was all of them
                    return
                pending[free[: self.neighbourhood // 2]] = False

    def _search(
        self, snapshot: Snapshot, admitted: Mask, closeness: Floats, optional: Mask
    ) -> Ints:
        """Decide the closest links anew, and return them.

        Taking every admitted link into account costs the cube of their number. Leaving out the
        distant ones only makes room, so if nothing is gained even then, the full search is spared.
        """
        problem, reach = snapshot.problem, _SURROUNDINGS * self.neighbourhood
        around = nearest(problem, closeness, optional, reach)
        free = around[: self.neighbourhood]
        worth = snapshot.weight[free] + np.where(snapshot.admitted[free], self.drop_cost, 0.0)
        if len(problem) > 2 * reach:
            nearby = admitted & ~optional
            nearby[around] = admitted[around]
            if improve(problem, nearby, free, worth, _NODE_LIMIT).chosen is None:
                return free
        improve(problem, admitted, free, worth, _NODE_LIMIT)
        return free
