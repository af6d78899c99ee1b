"""The true optimum: the most links, or the most weight, and then the least power.

There are two methods. The branch and bound has nodes of a microsecond, and a bound that knows only
which pairs conflict. The branch and cut has nodes of a millisecond, and a far tighter bound, unless
links fail through many weak couplings rather than a few strong ones. ``prove`` chooses.
"""

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Mask
from admitsim.errors import InputError
from admitsim.jpac.algebra.support import is_servable
from admitsim.jpac.bands.assignment import on_one_band
from admitsim.jpac.cuts.best_set import BestSet
from admitsim.jpac.cuts.tree import BranchAndCut
from admitsim.jpac.options import link_weights, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.neighbourhood import improve
from admitsim.jpac.search.refine import refine
from admitsim.jpac.solution import Answer
from admitsim.thresholds import CUTS_FROM_NODES, CUTS_WITHIN_PERCENT, SEARCH_FIRST_UP_TO

MOST_LINKS = 500  # the search's stack can reach 1 GB here
NODE_LIMIT = 10_000_000
_TRIAL_WORK = (
    3_000_000_000  # nodes × links³, for a search that costs about as much as a root's cuts
)
_LINKS_OF_A_NODE = 100  # among more, a node of the search costs about as the cube of their number


def exact(
    problem: Problem,
    required: Mask,
    *,
    weights: ArrayLike | None = None,
    node_limit: int = NODE_LIMIT,
) -> Answer:
    """Stops after ``node_limit`` nodes' work, with a bound and a set no worse than ``refine``'s.

    A search that is stopped has seen only one corner of a large problem, so it can be far worse.
    """
    worth, node_limit = link_weights(weights, len(problem)), whole("node_limit", node_limit, 1)
    found = prove(problem, required, worth, node_limit)
    if found.proved_optimal:
        return found
    assert found.upper_bound is not None
    best = BestSet(problem, required, worth, found.admitted)
    best.offer(refine(problem, required, weights=worth).admitted)
    return best.answer(found.upper_bound)


def prove(problem: Problem, required: Mask, worth: Floats, node_limit: int) -> Answer:
    """The best set that the methods find, and a bound. ``worth`` is each link's weight, (K,)."""
    admitted = greedy(problem, required).admitted
    if admitted.all():
        return Answer.optimal(on_one_band(admitted), float(worth.sum()))
    free = np.flatnonzero(~required)
    refuse_if_too_many(len(free))
    size, nodes = len(free), node_limit
    if size > SEARCH_FIRST_UP_TO:
        size = int(np.count_nonzero(is_servable(problem.normalised)[free]))
    if size > SEARCH_FIRST_UP_TO and node_limit >= CUTS_FROM_NODES:
        nodes = _TRIAL_WORK // size**3
    found = improve(problem, admitted, free, worth[free], nodes)
    bound = found.upper_bound + float(worth[required].sum())
    if found.complete:
        return Answer.optimal(on_one_band(admitted), bound)
    best = BestSet(problem, required, worth, admitted)
    if node_limit < CUTS_FROM_NODES:
        return best.answer(bound)

    tree = BranchAndCut(best, node_limit)
    bound = min(bound, tree.bound_at_root())
    if _are_tight(best, bound):
        bound = min(bound, tree.bound_weight())
        if best.reaches(bound) and tree.prove_power():
            return Answer.optimal(on_one_band(best.admitted), best.weight)
    elif size > SEARCH_FIRST_UP_TO:
        return _search_again(best, bound, int(node_limit / max(size / _LINKS_OF_A_NODE, 1) ** 3))
    return best.answer(bound)


def _are_tight(best: BestSet, bound: float) -> bool:
    """Whether the cuts at the root leave a gap that branching on them can hope to close."""
    optional = best.worth[best.admitted & ~best.required]
    widest = max(CUTS_WITHIN_PERCENT / 100 * optional.sum(), optional.max(initial=0))
    return bool(bound - best.weight <= widest)


def _search_again(best: BestSet, bound: float, node_limit: int) -> Answer:
    admitted, free = best.admitted.copy(), np.flatnonzero(~best.required)
    found = improve(best.problem, admitted, free, best.worth[free], node_limit)
    best.offer(admitted)
    if found.complete:
        return Answer.optimal(on_one_band(best.admitted), best.weight)
    return best.answer(min(bound, found.upper_bound + best.weight_of(best.required)))


def refuse_if_too_many(links: int) -> None:
    if links > MOST_LINKS:
        raise InputError(
            f"the exact solver takes up to {MOST_LINKS} links, and this problem has {links}: "
            "use 'refine'"
        )
