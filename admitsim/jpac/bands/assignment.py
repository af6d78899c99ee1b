"""Links on several bands. Each band is an ordinary problem, and a link may be on only one.

An *assignment* is an array with each link's band, or ``OFF``.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.compiled import in_place_kernel
from admitsim.jpac.algebra.support import is_servable, least_total_w, write_least_power
from admitsim.jpac.algebra.tableau import fill_cheapest_first, write_entry_costs
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import NEVER_SERVABLE, Answer
from admitsim.thresholds import CHEAPEST_BAND_UP_TO


def all_off(size: int) -> Ints:
    """The assignment that admits no link."""
    band = np.empty(size, np.int64)
    band.fill(OFF)
    return band


def on_one_band(admitted: Mask) -> Ints:
    """The assignment of those links to band 0."""
    band = np.empty(len(admitted), np.int64)
    _write_bands(admitted, band)
    return band


@in_place_kernel
def _write_bands(admitted: Mask, band: Ints) -> None:
    for k in range(len(band)):
        band[k] = 0 if admitted[k] else OFF


def servable_anywhere(problem: Problem) -> Mask:
    return reduce(np.logical_or, map(is_servable, problem.by_band))


def powers_w(problem: Problem, band: Ints) -> Floats | None:
    """The least watts per link that serve an assignment, or None where no powers do."""
    power_w = np.zeros(len(band))
    for number, form in enumerate(problem.by_band):
        if write_least_power(*form, band == number, power_w) == np.inf:
            return None
    return power_w


def total_w(problem: Problem, band: Ints) -> float | None:
    """The sum of ``powers_w``."""
    watts = 0.0
    for number, form in enumerate(problem.by_band):
        if (on_this_band_w := least_total_w(form, band == number)) is None:
            return None
        watts += on_this_band_w
    return watts


def band_after_band(
    problem: Problem, required: Ints, solvers: Sequence[Callable[..., Answer]], **options: Any
) -> Answer:
    """Give each band's solver the links that are left. The ``required`` keep their bands."""
    if len(solvers) == 1:
        return solvers[0](problem, required != OFF, **options)
    band, removed_in = required.copy(), None
    for number, solver in enumerate(solvers):
        held = required == number
        answer = solver(problem.on_band(number).only(held | (band == OFF)), held, **options)
        band[answer.admitted] = number
        if removed_in is None:
            removed_in = answer.removed_in
        elif answer.removed_in is not None:  # the last band that could serve a link has the say
            np.copyto(removed_in, answer.removed_in, where=answer.removed_in != NEVER_SERVABLE)
    return Answer(band, removed_in)


def entry_costs_w(problem: Problem, band: Ints, candidates: Mask) -> Floats:
    """(bands, K): the watts that a candidate would add by joining a band as it is.

    They are infinite where it does not fit, and on the band that it is on.
    """
    costs_w = np.empty((problem.bands, len(band)))
    for number, form in enumerate(problem.by_band):
        write_entry_costs(*form, band == number, candidates, costs_w[number])
    return costs_w


def filled(problem: Problem, band: Ints, allowed: Mask) -> Ints:
    """The assignment with what fits of ``allowed`` added, each time at the least added power."""
    band, waiting = band.copy(), allowed & (band == OFF)
    if not (count := np.count_nonzero(waiting)):
        return band
    if problem.bands == 1 or count > CHEAPEST_BAND_UP_TO:
        for number, form in enumerate(problem.by_band):
            admitted = band == number
            fill_cheapest_first(*form, admitted, waiting & (band == OFF))
            band[admitted] = number
    else:
        costs_w = entry_costs_w(problem, band, waiting)
        while costs_w.flat[cheapest := int(costs_w.argmin())] < np.inf:
            number, link = divmod(cheapest, len(band))
            band[link], waiting[link], costs_w[:, link] = number, False, np.inf
            write_entry_costs(*problem.by_band[number], band == number, waiting, costs_w[number])
    return band


def with_room_made(problem: Problem, band: Ints, waiting: Mask) -> Ints:
    """Add the ``waiting`` links that fit once some one admitted link has moved to another band."""
    if problem.bands == 1 or not np.count_nonzero(waiting & (band == OFF)):
        return band
    band, movable = band.copy(), entry_costs_w(problem, band, band != OFF) < np.inf
    costs_w = np.empty(len(band))
    for mover in np.flatnonzero(movable.any(axis=0)).tolist():
        number, others = band.item(mover), band == band[mover]
        others[mover] = False
        write_entry_costs(*problem.by_band[number], others, waiting & (band == OFF), costs_w)
        if costs_w.min() < np.inf:
            trial = band.copy()
            trial[mover], trial[costs_w.argmin()] = OFF, number
            trial = filled(problem, trial, np.arange(len(band)) == mover)
            if trial[mover] != OFF:
                band = trial
    return band


def alike_bands(problem: Problem) -> list[list[int]]:
    """Groups of bands that have the same gains and allow the same links."""
    if not problem.has_one_matrix:
        return [[number] for number in range(problem.bands)]
    groups: dict[bytes, list[int]] = {}
    for number, form in enumerate(problem.by_band):
        groups.setdefault(form.radio["alone"].tobytes(), []).append(number)
    return list(groups.values())


def separate_parts(problem: Problem) -> list[Mask]:
    """Groups of links that have no band in common, and so are problems of their own."""
    allowed = problem.allowed
    if allowed.all():
        return [np.ones(len(problem), np.bool_)]
    from scipy.sparse.csgraph import connected_components

    count, group_of = connected_components(allowed.T @ allowed, directed=False)
    return [allowed @ (group_of == group) for group in range(count)]


def renumbered(problem: Problem, band: Ints, before: Ints, required: Ints) -> Ints:
    """The same sets of links, traded among alike bands so that the fewest links change band.

    A band that has a ``required`` link is left as it is.
    """
    if problem.bands == 1:
        return band
    from scipy.optimize import linear_sum_assignment

    shared = np.zeros((problem.bands + 1, problem.bands + 1))  # OFF is the last row and column
    np.add.at(shared, (band, before), 1)
    new_number, taken = np.append(np.arange(problem.bands), OFF), set(required.tolist())
    for group in alike_bands(problem):
        free = np.array([number for number in group if number not in taken], np.int64)
        _, order = linear_sum_assignment(shared[free][:, free], maximize=True)
        new_number[free] = free[order]
    return new_number[band]
