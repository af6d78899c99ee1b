"""What stands in the way of one link, in one snapshot."""

import math
from typing import NamedTuple

import numpy as np

from admitsim.arrays import NO_CELL, Floats, Ints, Mask
from admitsim.control.policies.incumbents import largest_fitting_subset
from admitsim.jpac import Problem
from admitsim.jpac.algebra.normalised import Normalised, coupling_between
from admitsim.jpac.algebra.support import could_be_served, fits
from admitsim.jpac.algebra.tableau import fill_cheapest_first


class Obstacle(NamedTuple):
    """What keeps a link off the band on which it comes nearest to fitting.

    Attributes:
        is_servable: whether it could meet its target alone.
        rivals: links on the air, without which it would fit. No smaller part of them would do.
        shortfall_db: by how much its best SINR falls short of its target, while the links on the
            air keep theirs. It is infinite where it may not send at all, and 0 where it fits. For
            a link that is not servable, it is the shortfall with no other link on the air.
    """

    is_servable: bool
    rivals: Ints
    shortfall_db: float
    band: int


def obstacle_to(link: int, problem: Problem, band: Ints) -> Obstacle:
    """``band`` says which links are on the air, and where."""
    others = np.arange(len(band)) != link
    on_each = [
        _on_one_band(link, problem.on_band(number), others & (band == number), number)
        for number in range(problem.bands)
    ]
    return min(
        on_each, key=lambda each: (not each.is_servable, len(each.rivals), each.shortfall_db)
    )


def _on_one_band(link: int, problem: Problem, on_air: Mask, band: int) -> Obstacle:
    form, nobody = problem.normalised, np.zeros(0, np.int64)
    if not could_be_served(form, link):
        return Obstacle(False, nobody, 10 * math.log10(form.radio["alone"][link]), band)
    kept = largest_fitting_subset(problem, on_air, required=np.arange(len(on_air)) == link)
    fill_cheapest_first(*form, kept, on_air)  # so that no rival could be put back
    if not len(rivals := np.flatnonzero(on_air & ~kept)):
        return Obstacle(True, nobody, 0.0, band)
    rivals = rivals[np.argsort(-problem.closeness(link)[rivals], kind="stable")]
    if on_air[problem.rivals(link)].any() or not fits(form, on_air):
        return Obstacle(True, rivals, math.inf, band)
    return Obstacle(True, rivals, _shortfall_db(link, form, np.flatnonzero(on_air)), band)


def _shortfall_db(k: int, form: Normalised, others: Ints) -> float:
    """When link ``k`` sends the share ``s`` of its budget, the ``others`` need ``x = u + v s``.

        (I − F) u = b        (I − F) v = F[:, k]

    Its SINR over its target is ``s / (b_k + F[k] · x)``, which rises with ``s``. So it is best
    at the largest ``s`` that leaves every link, and every cell, within its budget.
    """
    links = np.append(others, k)
    coupling, radio = coupling_between(*form, links, links), form.radio[links]
    columns = np.column_stack([radio["alone"][:-1], coupling[:-1, -1]])
    solved = np.linalg.solve(np.eye(len(others)) - coupling[:-1, :-1], columns)
    shares = np.vstack([solved, [0, 1]])  # u and v, with link k's own
    cells = np.unique(radio["cell"][radio["cell"] != NO_CELL])
    in_cells = (radio["cell"] == cells[:, None]) * (radio["budget_w"] / radio["cell_budget_w"])
    most = _largest_share(np.vstack([shares, in_cells @ shares]))
    if most <= 0:
        return math.inf
    needed = radio["alone"][-1] + coupling[-1] @ (shares @ [1, most])
    return max(10 * math.log10(needed / most), 0.0)


def _largest_share(budgets: Floats) -> float:
    """The largest ``s`` at which ``u + v s ≤ 1`` in every row ``(u, v)``."""
    used, rise = budgets[budgets[:, 1] > 0].T
    return float(((1 - used) / rise).min())
