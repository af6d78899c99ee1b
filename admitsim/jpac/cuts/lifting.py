"""Strengthen a cut with the candidates around it.

Given the cut ``Σ a_i z_i ≤ r``, another candidate ``j`` may have the coefficient

    a_j = r − max {Σ_{i in S} a_i : S fits together with j}

A small branch and bound finds that maximum. Where it is stopped, the coefficient stays 0.
"""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import kernel
from admitsim.jpac.algebra.tableau import admit
from admitsim.jpac.cuts import charges
from admitsim.jpac.cuts.candidates import Candidates, among
from admitsim.jpac.ranking import highest
from admitsim.jpac.search.branch_and_bound import bound_on_weight

VIOLATED = 0.02  # the least by which a point must break a cut for that to be worth a row
SEARCH_NODES = 100


@kernel
def lift(candidates: Candidates, z: Floats, members: Ints, reach: int, cut: Floats) -> int:
    """Write to ``cut``, which has its limit, the ``members`` and up to ``reach`` others.

    Those with most of ``z`` go first, since the earlier ones get the larger coefficients. Those
    with none are worth lifting only once ``z`` breaks the cut. Returns the work done.
    """
    nearness, excess, work = np.zeros(len(z)), -cut[-1], 0
    for member in members:
        cut[member] = 1
        excess += z[member]
        for j in range(len(z)):
            nearness[j] += candidates.strain[member, j]
    for member in members:
        nearness[member] = 0
    near = highest(nearness, reach, 0.0)
    priority = np.empty(len(near))
    for i in range(len(near)):
        priority[i] = z[near[i]]
    for i in highest(priority, len(near), -np.inf):
        if z[near[i]] == 0 and excess < VIOLATED:
            break
        work += _lift_one(candidates, near[i], cut)
        excess += cut[near[i]] * z[near[i]]
    return work


@kernel
def _lift_one(candidates: Candidates, link: int, cut: Floats) -> int:
    columns, coefficients, count = np.empty(len(cut), np.int64), np.empty(len(cut)), 0
    for i in range(len(cut) - 1):
        if cut[i] > 0 and not candidates.conflicts[link, i]:
            columns[count], coefficients[count] = i, cut[i]
            count += 1
    columns[count] = link
    table, _, guards = among(candidates.tableau, columns[: count + 1])
    beside = np.empty(table.shape)
    guards = admit(table, count + 1, guards, count, np.arange(count), beside)
    most, nodes = bound_on_weight(beside, guards, coefficients[:count], cut[-1], SEARCH_NODES)
    cut[link] = cut[-1] - most
    return charges.for_a_rank(count, nodes)
