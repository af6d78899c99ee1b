"""Find cuts: inequalities that every set which fits keeps, and a point ``z`` in [0, 1]ⁿ breaks.

A cut ``Σ a_j z_j ≤ r`` is a row of n + 1 whole numbers, with ``r`` last. There are three kinds,
from the cheapest to find:

clique
    links of which no two fit together, so ``r = 1``;
cover
    links that do not fit together, though any fewer of them do, so ``r`` is their number less one;
rank
    links that lie close together, where ``r`` is the most of them that fit, found by a search.

The last two are then lifted. Each kernel returns its cuts, and its work in nodes of a search.
"""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import helper, kernel
from admitsim.jpac.algebra.support import FULL
from admitsim.jpac.algebra.tableau import FIRST, NEED, Tableau, admit, can_join
from admitsim.jpac.cuts import charges
from admitsim.jpac.cuts.candidates import Candidates, among, fit_together
from admitsim.jpac.cuts.lifting import SEARCH_NODES, VIOLATED, lift
from admitsim.jpac.ranking import highest
from admitsim.jpac.search.branch_and_bound import bound_on_weight

_ENOUGH_CLIQUES, _ENOUGH_CUTS = 3, 10  # in one round, so that no dearer kind is sought
_HOPELESS = 2.0  # by how much ``z`` may keep to the rank of a group that is still being grown
_LEAST_PRICE = 0.3  # a link joins a cover at this price, and 1 − z more


class Reach(NamedTuple):
    """How hard to look for cuts.

    Attributes:
        cover, rank: the most links in a cut of that kind, before it is lifted.
        lifted: how many more links each cut is lifted with.
        slack: by how much ``z`` may keep to a cover that is lifted all the same.
    """

    cover: int
    rank: int
    lifted: int
    slack: float


def separate(candidates: Candidates, z: Floats, reach: Reach) -> tuple[Floats, int]:
    """Distinct cuts that ``z`` breaks, (m, n + 1), and the work done."""
    cuts, work = _cliques(candidates, z)
    cuts = _broken(cuts, z)
    if len(cuts) < _ENOUGH_CLIQUES:
        covers, covers_work = _covers(candidates, z, reach)
        cuts, work = _broken(np.concatenate([cuts, covers]), z), work + covers_work
    if len(cuts) < _ENOUGH_CUTS and reach.rank:
        ranks, ranks_work = _ranks(candidates, z, reach)
        cuts, work = _broken(np.concatenate([cuts, ranks]), z), work + ranks_work
    return cuts, work


def broken_guards(tableau: Tableau, z: Floats) -> Floats:
    """Rows like cuts, of real numbers, for the guards that ``z`` breaks even without interference.

    A set takes from a guard's headroom at least the sum of what its links would take alone.
    """
    table, links, guards = tableau
    rows = table[FIRST + len(links) :][:guards]
    taken, headroom = rows[:, : len(links)] * table[NEED, : len(links)], rows[:, -1]
    is_broken = (taken @ z > (1 + VIOLATED) * headroom) & (headroom > 0)
    return np.column_stack([taken, headroom])[is_broken] / headroom[is_broken, None]


def _broken(cuts: Floats, z: Floats) -> Floats:
    broken = np.flatnonzero(cuts[:, :-1] @ z >= cuts[:, -1] + VIOLATED)
    return cuts[list({cuts[row].tobytes(): row for row in broken}.values())]


@kernel
def _cliques(candidates: Candidates, z: Floats) -> tuple[Floats, int]:
    """From each link, add every one that conflicts with all so far, by falling ``z``."""
    count, found = len(z), 0
    cuts, members = np.zeros((count, count + 1)), np.empty(count, np.int64)
    order = highest(z, count, -np.inf)
    for seed in range(count):
        members[0], size, total = seed, 1, z[seed]
        for link in order:
            if z[link] == 0 and total <= 1:
                break
            tested = 0
            while tested < size and candidates.conflicts[members[tested], link]:
                tested += 1
            if tested == size:
                members[size], size, total = link, size + 1, total + z[link]
        if total > 1:
            for member in members[:size]:
                cuts[found, member] = 1
            cuts[found, count] = 1
            found += 1
    return cuts[:found], charges.for_cliques(count)


@kernel
def _covers(candidates: Candidates, z: Floats, reach: Reach) -> tuple[Floats, int]:
    """One from each link of ``z`` that is in no earlier cover."""
    count, found, work = len(z), 0, 0
    cuts, is_covered = np.zeros((count, count + 1)), np.zeros(count, np.bool_)
    for seed in range(count):
        if z[seed] == 0 or is_covered[seed]:
            continue
        cover = _minimal(candidates, z, _grown_until_unfit(candidates, z, seed, reach.cover))
        work += reach.cover
        lacking = 0.0
        for member in cover:
            lacking += 1 - z[member]
        if len(cover) == 0 or lacking > 1 + reach.slack:
            continue
        for member in cover:
            is_covered[member] = True
        cuts[found, count] = len(cover) - 1
        work += lift(candidates, z, cover, reach.lifted, cuts[found])
        found += 1
    return cuts[:found], work


@kernel
def _grown_until_unfit(candidates: Candidates, z: Floats, seed: int, most: int) -> Ints:
    """Links near the ``seed`` that do not fit together, though each two do; or else none.

    The next link is the one that comes nearest to not fitting, for its price.
    """
    nearness = np.empty(len(z))
    for j in range(len(z)):
        nearness[j] = 0 if candidates.conflicts[seed, j] else candidates.strain[seed, j] * z[j]
    nearness[seed] = np.inf
    waiting = highest(nearness, most, 0.0)
    table, _, guards = among(candidates.tableau, waiting)
    child, keep, members = np.empty(table.shape), waiting.copy(), waiting.copy()
    count, size, pick = len(waiting), 0, int(np.int64(0))
    while count:
        link = members[size] = waiting[pick]
        size += 1
        if not can_join(table, count, guards, pick):
            return members[:size]
        kept = 0
        for j in range(count):
            if j != pick and not candidates.conflicts[link, waiting[j]]:
                keep[kept], waiting[kept] = j, waiting[j]
                kept += 1
        guards = admit(table, count, guards, pick, keep[:kept], child)
        table, child, count, best = child, table, kept, -1.0
        for j in range(count):
            need_alone = candidates.tableau[0][NEED, waiting[j]]
            score = _tightness(table, count, guards, j, need_alone)
            score /= _LEAST_PRICE + 1 - z[waiting[j]]
            if score > best:
                best, pick = score, j
    return members[:0]


@helper
def _tightness(table: Floats, count: int, guards: int, link: int, need_alone: float) -> float:
    """The largest part of any spare budget that the link would use up, or 1 if it cannot join."""
    if not can_join(table, count, guards, link):
        return 1.0
    need = table[NEED, link]
    most = max(need - need_alone, 0.0) / (FULL - need_alone + 1e-300)
    for row in range(FIRST + count, FIRST + count + guards):
        most = max(most, table[row, link] * need / (table[row, -1] + 1e-300))
    return float(most)


@kernel
def _minimal(candidates: Candidates, z: Floats, unfit: Ints) -> Ints:
    """Leave out each link without which the rest still do not fit, the least in ``z`` first."""
    taken, size = np.empty(len(unfit)), len(unfit)
    for i in range(size):
        taken[i] = z[unfit[i]]
    members = highest(taken, size, -np.inf)
    for i in range(size):
        members[i] = unfit[members[i]]
    for i in range(size - 1, -1, -1):
        members[i], members[size - 1] = members[size - 1], members[i]
        if not fit_together(candidates.tableau, members[: size - 1]):
            size -= 1
    return members[:size]


@kernel
def _ranks(candidates: Candidates, z: Floats, reach: Reach) -> tuple[Floats, int]:
    """One from each link that ``z`` has in part, and that is in no earlier cut of this kind."""
    count, found, work = len(z), 0, 0
    cuts, is_covered = np.zeros((count, count + 1)), np.zeros(count, np.bool_)
    for seed in range(count):
        if not 0 < z[seed] < 1 or is_covered[seed]:
            continue
        group, rank, nodes = _most_overfull_group(candidates, z, seed, reach.rank)
        work += nodes
        if len(group):
            for member in group:
                is_covered[member] = True
            cuts[found, count] = rank
            work += lift(candidates, z, group, reach.lifted, cuts[found])
            found += 1
    return cuts[:found], work


@kernel
def _most_overfull_group(
    candidates: Candidates, z: Floats, seed: int, most: int
) -> tuple[Ints, float, int]:
    """Grow a group by the link that is most tied to it, and stop where ``z`` most passes its rank.

    Returns the group, which is empty if ``z`` never does, its rank, and the work done.
    """
    members, ties, ones = np.empty(most, np.int64), np.zeros(len(z)), np.ones(most)
    link, total, rank, work = seed, 0.0, 0.0, 0
    best_size, best_rank, best_excess = 0, 0.0, VIOLATED
    for size in range(1, most + 1):
        members[size - 1], ties[link] = link, -np.inf
        table, _, guards = among(candidates.tableau, members[:size])
        rank, nodes = bound_on_weight(table, guards, ones[:size], rank + 1, 3 * SEARCH_NODES)
        total, work = total + z[link], work + charges.for_a_rank(size, nodes)
        if total - rank > best_excess + 1e-6:
            best_size, best_rank, best_excess = size, rank, total - rank
        newest, best = link, 0.0
        for j in range(len(z)):
            ties[j] += candidates.strain[newest, j] * z[newest]
            score = ties[j] + z[j] * min(ties[j], 1.0)
            if z[j] > 0 and score > best:
                link, best = j, score
        if link == newest or rank - total > _HOPELESS:
            break
    return members[:best_size], best_rank, work
