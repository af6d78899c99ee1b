"""Admit links in a given order, each where it still fits."""

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.jpac.algebra.support import FULL, Shortage, shortage
from admitsim.jpac.algebra.tableau import fill_in_order
from admitsim.jpac.bands.assignment import all_off, renumbered
from admitsim.jpac.problem import Problem


def in_order(problem: Problem, order: Ints, before: Ints) -> Ints:
    """An assignment of the links in ``order``. Each tries the band that it had ``before`` first.

    If that leaves links out, and the lowest band that fits would do for all of them, they get that
    instead. So every supportable set is reached by some order: that of its bands.
    """
    if problem.bands == 1:
        return _lowest_first(problem, order)
    calm = _own_band_first(problem, order, before)
    if (calm[order] == OFF).any():
        packed = _lowest_first(problem, order)
        if (packed[order] != OFF).all():
            return renumbered(problem, packed, before, all_off(len(before)))
    return calm


def _lowest_first(problem: Problem, order: Ints) -> Ints:
    band = all_off(len(problem))
    for number, form in enumerate(problem.by_band):
        admitted = np.zeros(len(problem), np.bool_)
        fill_in_order(*form, admitted, order[band[order] == OFF])
        band[admitted] = number
    return band


def _own_band_first(problem: Problem, order: Ints, before: Ints) -> Ints:
    band = all_off(len(problem))
    members: list[list[int]] = [[] for _ in problem.by_band]
    for link, home in zip(order.tolist(), before[order].tolist(), strict=True):
        for number in sorted(range(problem.bands), key=lambda number: number != home):
            links = np.array([*members[number], link])
            if shortage(*problem.by_band[number], links, FULL) == Shortage.NONE:
                band[link] = number
                members[number].append(link)
                break
    return band
