"""Decide a part of the network exactly while the rest stays as it is."""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.problem import Problem
from admitsim.jpac.search import Found, search
from admitsim.jpac.support import is_servable, solve_in_place
from admitsim.jpac.tableau import FIRST, NEED, PRICE, build_tableau


def improve(
    problem: Problem, admitted: Mask, free: Ints, weights: Floats, node_limit: int
) -> Found:
    """Choose the ``free`` links anew, changing ``admitted`` only for the better.

    ``admitted`` must be supportable, and ``weights`` holds one weight per free link.
    """
    table, guards, links, worth, weight, watts = _set_up(
        *problem.normalised, admitted, free, weights
    )
    found = search(table, guards, worth, node_limit, (weight, watts))
    if found.chosen is not None:
        admitted[free] = False
        admitted[links] = found.chosen
    return found


def nearest(problem: Problem, closeness: Floats, allowed: Mask, size: int) -> Ints:
    """The ``size`` servable, ``allowed`` links of greatest ``closeness``, the closest first."""
    links = (allowed & is_servable(problem.normalised)).nonzero()[0]
    return links[np.argsort(-closeness[links], kind="stable")[:size]]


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
def _set_up(
    gain: Floats, radio: Records, conflicts: Mask, admitted: Mask, free: Ints, weights: Floats
) -> tuple[Floats, int, Ints, Floats, float, float]:
    """The free links' tableau, guards, candidates and weights, and their weight and watts now."""
    fixed, worth_of, weight = admitted.copy(), np.empty(len(admitted)), 0.0
    for i in range(len(free)):
        fixed[free[i]], worth_of[free[i]] = False, weights[i]
        if admitted[free[i]]:
            weight += weights[i]
    table, links, guards = build_tableau(gain, radio, conflicts, indices(fixed), free)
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
    return table, guards, links, worth, weight, watts
