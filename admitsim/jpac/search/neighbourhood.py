"""Decide a part of the network exactly while the rest stays as it is."""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.algebra.support import is_servable, solve_in_place
from admitsim.jpac.algebra.tableau import FIRST, NEED, PRICE, Tableau, build_tableau
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.branch_and_bound import Found, search
from admitsim.thresholds import KEEP_INVERSE_FROM, PARTITION_FROM


def improve(
    problem: Problem,
    admitted: Mask,
    free: Ints,
    weights: Floats,
    node_limit: int,
    inverse: Inverse | None = None,
) -> Found:
    """Choose the ``free`` links anew, changing ``admitted`` only for the better.

    ``admitted`` must be supportable, and ``weights`` holds one weight per free link. An
    ``inverse`` changes no answer, and makes a series of searches among many links far quicker.
    """
    if inverse and np.count_nonzero(admitted) >= KEEP_INVERSE_FROM:
        tableau = inverse.tableau(problem.normalised, admitted, free)
    else:
        tableau = _tableau_beside(problem, admitted, free)
    links, found = _search_for_better(tableau, admitted, free, weights, node_limit)
    if found.chosen is not None:
        admitted[free] = False
        admitted[links] = found.chosen
    return found


def promising(problem: Problem, nearby: Mask, free: Ints, weights: Floats, node_limit: int) -> Ints:
    """Those of the ``free`` links that could be admitted if only the ``nearby`` ones were on.

    There are none if nothing would be gained even then. No link has more room beside more links.
    """
    tableau = _tableau_beside(problem, nearby, free)
    links, found = _search_for_better(tableau, nearby, free, weights, node_limit)
    return links[:0] if found.chosen is None else links


def _search_for_better(
    tableau: Tableau, admitted: Mask, free: Ints, weights: Floats, node_limit: int
) -> tuple[Ints, Found]:
    table, links, guards = tableau
    worth, weight, watts = _as_they_stand(table, links, admitted, free, weights)
    return links, search(table, guards, worth, node_limit, (weight, watts))


def _tableau_beside(problem: Problem, admitted: Mask, free: Ints) -> Tableau:
    fixed = admitted.copy()
    fixed[free] = False
    return build_tableau(*problem.normalised, fixed.nonzero()[0], free)


def nearest(problem: Problem, closeness: Floats, allowed: Mask, size: int) -> Ints:
    """The ``size`` servable, ``allowed`` links of greatest ``closeness``, the closest first."""
    links = (allowed & is_servable(problem.normalised)).nonzero()[0]
    nearness = closeness[links]
    if len(links) > PARTITION_FROM * size:
        sifted = (nearness >= np.partition(nearness, -size)[-size]).nonzero()[0]
        links, nearness = links[sifted], nearness[sifted]
    return links[(-nearness).argsort(kind="stable")[:size]]


def cover(problem: Problem, pending: Mask, size: int, search: Callable[[Floats], Ints]) -> None:
    """Search until every ``pending`` link has been in the inner half of some neighbourhood.

    ``search`` takes the closeness to a centre, and returns the up to ``size`` links that it freed.
    """
    for centre in np.flatnonzero(pending).tolist():
        if pending[centre]:
            free = search(problem.closeness(centre))
            if len(free) < size:  # that was all of them
                return
            pending[free[: size // 2]] = False


@kernel
def _as_they_stand(
    table: Floats, links: Ints, admitted: Mask, free: Ints, weights: Floats
) -> tuple[Floats, float, float]:
    """The weights of the tableau's ``links``, and the weight and watts of the free ones now."""
    worth_of, weight = np.empty(len(admitted)), 0.0
    for i in range(len(free)):
        worth_of[free[i]] = weights[i]
        if admitted[free[i]]:
            weight += weights[i]
    worth, is_on = np.empty(len(links)), np.empty(len(links), np.bool_)
    for i in range(len(links)):
        worth[i], is_on[i] = worth_of[links[i]], admitted[links[i]]
    on = indices(is_on)
    system, watts = padded(len(on), len(on) + 1), 0.0
    for i in range(len(on)):
        for j in range(len(on)):
            system[i, j] = table[FIRST + on[i], on[j]]
        system[i, len(on)] = table[NEED, on[i]]
    solve_in_place(system)
    for i in range(len(on)):
        watts += table[PRICE, on[i]] * system[i, len(on)]
    return worth, weight, watts
