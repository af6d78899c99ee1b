"""Improve a set one neighbourhood at a time: for networks too large to solve exactly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Mask
from admitsim.errors import InputError, listing
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.options import link_weights, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.neighbourhood import improve, nearest
from admitsim.jpac.solution import Answer


class Effort(NamedTuple):
    neighbourhood: int = 64
    passes: int = 5
    node_limit: int = 20_000

    def checked(self) -> "Effort":
        return Effort(
            whole("neighbourhood", self.neighbourhood, 1, 200),
            whole("passes", self.passes, 1),
            whole("node_limit", self.node_limit, 1),
        )


_USUAL = Effort()


def refine(
    problem: Problem,
    required: Mask,
    *,
    start: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    neighbourhood: int = _USUAL.neighbourhood,
    passes: int = _USUAL.passes,
    node_limit: int = _USUAL.node_limit,
) -> Answer:
    """Never worse than ``start``, which is the greedy set unless given.

    A pass frees the ``neighbourhood`` links around each link in turn, and searches them for up to
    ``node_limit`` nodes. A later pass returns only to where something changed.
    """
    size, worth = len(problem), link_weights(weights, len(problem))
    neighbourhood, passes, node_limit = Effort(neighbourhood, passes, node_limit).checked()
    admitted = as_mask("start", start, size) | required
    if problem.least_power(admitted) is None:
        raise InputError(f"start: links {listing(np.flatnonzero(admitted))} do not fit together")
    admitted = greedy(problem, admitted).admitted
    unsettled = ~required
    for _ in range(passes):
        for centre in range(size):
            if not unsettled[centre]:
                continue
            free = nearest(problem, problem.closeness(centre), ~required, neighbourhood)
            if improve(problem, admitted, free, worth[free], node_limit).chosen is not None:
                unsettled[free] = True
            unsettled[centre] = False
            if len(free) < neighbourhood:  # that was the whole problem
                unsettled[:] = False
    return greedy(problem, admitted)
