"""The true optimum: the most links, or the most weight, and then the least power."""

import math

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.errors import InputError
from admitsim.jpac.bands.assignment import on_one_band, total_w
from admitsim.jpac.options import link_weights, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.neighbourhood import improve
from admitsim.jpac.search.refine import refine
from admitsim.jpac.solution import Answer

MOST_LINKS = 500  # the search's stack can reach 1 GB here
NODE_LIMIT = 10_000_000


def exact(
    problem: Problem,
    required: Mask,
    *,
    weights: ArrayLike | None = None,
    node_limit: int = NODE_LIMIT,
) -> Answer:
    """Stops after ``node_limit`` nodes, with an upper bound and a set no worse than ``refine``'s.

    A search that is stopped has seen only one corner of a large problem, so it can be far worse.
    """
    worth, node_limit = link_weights(weights, len(problem)), whole("node_limit", node_limit, 1)
    found = branch_and_bound(problem, required, worth, node_limit)
    if found.proved_optimal:
        return found

    def merit(band: Ints) -> tuple[float, float]:
        power_w = total_w(problem, band)
        assert power_w is not None
        return math.fsum(worth[band != OFF]), -power_w

    refined = refine(problem, required, weights=worth)
    return found._replace(band=max(found.band, refined.band, key=merit))


def branch_and_bound(problem: Problem, required: Mask, worth: Floats, node_limit: int) -> Answer:
    """The search alone, from the greedy set. ``worth`` is each link's weight, (K,)."""
    admitted, free = greedy(problem, required).admitted, np.flatnonzero(~required)
    if admitted.all():
        return Answer(on_one_band(admitted), None, True, float(worth.sum()))
    refuse_if_too_many(len(free))
    found = improve(problem, admitted, free, worth[free], node_limit)
    return Answer(
        on_one_band(admitted),
        None,
        found.complete,
        found.upper_bound + float(worth[required].sum()),
    )


def refuse_if_too_many(links: int) -> None:
    if links > MOST_LINKS:
        raise InputError(
            f"the exact solver takes up to {MOST_LINKS} links, and this problem has {links}: "
            "use 'refine'"
        )
