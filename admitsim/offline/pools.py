"""The supportable sets that have been found for each snapshot, and the search for better ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.jpac.algebra.normalised import Normalised
from admitsim.jpac.algebra.tableau import build_tableau, fill_in_order
from admitsim.jpac.search.branch_and_bound import Found, search
from admitsim.offline.timeline import Timeline

_MOST_SETS = 40  # that a snapshot keeps from one pass to the next
_NEIGHBOURS = 3  # on either side of a snapshot, which are given each set that it finds
_NOBODY = np.zeros(0, np.int64)


class Heaviest(NamedTuple):
    """No supportable set of a snapshot has more weight than ``upper_bound``."""

    upper_bound: float
    is_proved: bool


class Pools:
    """The sets of one band, which stands for ``count`` bands that are alike.

    Attributes:
        sets: for each snapshot, (n, K) flags. The first set is the empty one.
    """

    def __init__(self, timeline: Timeline, band: int, count: int) -> None:
        self.count, self._timeline = count, timeline
        self.forms = [moment.problem.by_band[band] for moment in timeline.moments]
        self.sets = [np.zeros((1, len(moment.links)), np.bool_) for moment in timeline.moments]

    def search(self, weights: Floats, node_limit: int) -> Iterator[Heaviest]:
        """Search each snapshot in turn at the ``weights``, (E,), and keep what beats its pool."""
        for snapshot, span in enumerate(self._timeline.spans):
            in_hand = float((self.sets[snapshot] @ weights[span]).max())
            found = heaviest_set(self.forms[snapshot], weights[span], node_limit, in_hand)
            if found.chosen is not None and self.add(snapshot, found.chosen):
                self._pass_on(snapshot, found.chosen, weights)
            yield Heaviest(found.upper_bound, found.complete)

    def add(self, snapshot: int, chosen: Mask) -> bool:
        """Returns whether the set is new."""
        is_new = not (self.sets[snapshot] == chosen).all(axis=1).any()
        if is_new:
            self.sets[snapshot] = np.vstack([self.sets[snapshot], chosen])
        return is_new

    def prune(self, weights: Floats) -> None:
        """Keep the sets that are heaviest at these weights, and the empty one."""
        for snapshot, span in enumerate(self._timeline.spans):
            if len(sets := self.sets[snapshot]) > _MOST_SETS:
                ranked = 1 + np.argsort(-(sets[1:] @ weights[span]), kind="stable")
                self.sets[snapshot] = sets[[0, *ranked[: _MOST_SETS - 1]]]

    def _pass_on(self, origin: int, chosen: Mask, weights: Floats) -> None:
        """Each neighbour takes as much of the set as fits there, and fills any room."""
        timeline = self._timeline
        for step in (-1, 1):
            snapshot, members = origin, chosen
            for neighbour in range(origin + step, origin + step * (_NEIGHBOURS + 1), step):
                if not 0 <= neighbour < len(timeline):
                    break
                wanted = timeline.carried(members, snapshot, neighbour)
                worth = weights[timeline.spans[neighbour]]
                order = np.lexsort((-worth, ~wanted))
                snapshot, members = neighbour, np.zeros(len(wanted), np.bool_)
                fill_in_order(*self.forms[snapshot], members, order[(wanted | (worth > 0))[order]])
                self.add(snapshot, members)


def heaviest_set(form: Normalised, weights: Floats, node_limit: int, in_hand: float = 0.0) -> Found:
    """The set of most weight, as (K,) flags, if it beats the weight ``in_hand``."""
    table, links, guards = build_tableau(*form, _NOBODY, np.flatnonzero(weights > 0))
    found = search(table, guards, weights[links], node_limit, (in_hand, 0.0))
    if found.chosen is None:
        return found
    chosen = np.zeros(len(weights), np.bool_)
    chosen[links] = found.chosen
    return found._replace(chosen=chosen)
