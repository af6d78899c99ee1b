"""Bounds on what a node's candidates can add, from groups in which every pair conflicts.

The candidates' weights are covered with such groups. A group covers the same amount of each member,
so a heavy link may be in several. At most one link of a group can be admitted, so the sum of those
amounts bounds the weight to be gained. A set that only ties the best needs a link of every group,
so their cheapest members bound its power.
"""

import numpy as np

from admitsim.arrays import Bits, Floats, Ints
from admitsim.compiled import helper, inlined
from admitsim.compiled.lanes import lowest_bit
from admitsim.jpac.algebra.tableau import NEED, PRICE
from admitsim.jpac.search.objective import WATTS, WEIGHT
from admitsim.jpac.search.pairs import bit

# ``marks[i]``: candidate i's position at the root, and the i-th candidate in the cover.
# ``bounds[i]`` is the most ``WEIGHT`` and least ``WATTS`` that the latter's branch can add.
ROOT, COVER = range(2)
_UNCOVERED, _JOINABLE = range(2)  # the two ``sets`` of candidates, while a cover is made


@inlined
def write_cover(
    table: Floats,
    count: int,
    weights: Floats,
    conflicts: Bits,
    marks: Ints,
    bounds: Floats,
    sets: Bits,
    residual: Floats,
    are_equal: bool,
) -> None:
    """List the candidates as they are covered, each with the bounds for it and those before it."""
    for word in range((count + 63) >> 6):
        sets[_UNCOVERED, word] = ~np.uint64(0) >> np.uint64(max(64 * (word + 1) - count, 0))
    if are_equal:
        _cover_equal(table, count, weights[0], conflicts, marks, bounds, sets)
    else:
        _cover_unequal(table, count, weights, conflicts, marks, bounds, sets, residual)


@inlined
def _cover_equal(
    table: Floats, count: int, each: float, conflicts: Bits, marks: Ints, bounds: Floats, sets: Bits
) -> None:
    """A group covers the whole of each member."""
    covered, weight, watts = 0, 0.0, 0.0
    while covered < count:
        end, cheapest = _list_a_group(count, conflicts, marks, sets, covered), np.inf
        weight += each
        for member in range(covered, end):
            link = marks[member, COVER]
            cost = table[PRICE, link] * table[NEED, link]
            sets[_UNCOVERED, link >> 6] &= ~bit(link)
            bounds[member, WEIGHT], bounds[member, WATTS] = weight, watts + cost
            cheapest = min(cheapest, cost)
        covered, watts = end, watts + cheapest


@helper
def _cover_unequal(
    table: Floats,
    count: int,
    weights: Floats,
    conflicts: Bits,
    marks: Ints,
    bounds: Floats,
    sets: Bits,
    residual: Floats,
) -> None:
    """A group covers as much of each member's weight as its lightest has left, in ``residual``."""
    for link in range(count):
        residual[link] = weights[marks[link, ROOT]]
    covered, weight, watts = 0, 0.0, 0.0
    while covered < count:
        end = _list_a_group(count, conflicts, marks, sets, covered)
        lightest = cheapest = np.inf
        for member in range(covered, end):
            lightest = min(lightest, residual[marks[member, COVER]])
        weight += lightest
        for member in range(covered, end):
            link = marks[member, COVER]
            cost = table[PRICE, link] * table[NEED, link] * (lightest / weights[marks[link, ROOT]])
            cheapest = min(cheapest, cost)
            residual[link] -= lightest
            if residual[link] <= 0:
                sets[_UNCOVERED, link >> 6] &= ~bit(link)
                marks[covered, COVER] = link
                bounds[covered, WEIGHT], bounds[covered, WATTS] = weight, watts + cost
                covered += 1
        watts += cheapest


@inlined
def _list_a_group(count: int, conflicts: Bits, marks: Ints, sets: Bits, start: int) -> int:
    """List from ``start`` uncovered candidates that all conflict, and return where they end."""
    end, words = start, (count + 63) >> 6
    for word in range(words):
        sets[_JOINABLE, word] = sets[_UNCOVERED, word]
    for word in range(words):
        bits = sets[_JOINABLE, word]
        while bits:
            link = 64 * word + lowest_bit(bits)
            bits &= conflicts[link, word] & ~bit(link)
            for later in range(word + 1, words):
                sets[_JOINABLE, later] &= conflicts[link, later]
            marks[end, COVER] = link
            end += 1
    return end
