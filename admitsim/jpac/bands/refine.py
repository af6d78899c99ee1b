"""``refine`` on several bands: decide each band anew, over its own links and the waiting ones.

Ties go at random to a waiting link. That sends links from band to band by way of the waiting,
until room opens for one more.
"""

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.errors import InputError
from admitsim.jpac.arguments import as_bands
from admitsim.jpac.bands import assignment
from admitsim.jpac.options import link_weights
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.neighbourhood import cover, improve, nearest
from admitsim.jpac.search.objective import TIE
from admitsim.jpac.search.refine import Effort
from admitsim.jpac.solution import Answer

_ROUNDS_PER_PASS = 10
_NUDGE = 1e-3  # the most that a waiting link's weight is raised, as a share of the least weight


def refine_bands(
    problem: Problem,
    required: Ints,
    *,
    start: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    **effort: int,
) -> Answer:
    """Never worse than ``start``, a band for each link. The ``required`` links stay admitted."""
    worth, limits = link_weights(weights, len(problem)), Effort(**effort).checked()
    band = _starting_point(problem, required, start)
    optional, servable = required == OFF, assignment.servable_anywhere(problem)
    best, rng = band.copy(), np.random.default_rng(0)
    for _ in range(_ROUNDS_PER_PASS * limits.passes):
        if (band[servable] != OFF).all():
            break
        for number in range(problem.bands):
            nudges = _NUDGE * worth.min() * rng.random(len(band)) * (band == OFF)
            _decide_anew(problem, band, number, optional, worth + nudges, limits)
            if worth[band != OFF].sum() > worth[best != OFF].sum() * (1 + TIE):
                best = band.copy()
    return Answer(assignment.filled(problem, _spread_out(problem, best, optional), optional))


def _starting_point(problem: Problem, required: Ints, start: ArrayLike | None) -> Ints:
    band = required
    if start is not None:
        given = as_bands("start", start, len(problem), problem.bands)
        band = np.where(given == OFF, required, given)
        if assignment.total_w(problem, band) is None:
            raise InputError("start: its links do not fit together on the bands that it gives")
    return assignment.band_after_band(problem, band, [greedy] * problem.bands).band


def _decide_anew(
    problem: Problem, band: Ints, number: int, optional: Mask, worth: Floats, limits: Effort
) -> None:
    one, admitted = problem.on_band(number), band == number
    allowed = optional & (admitted | (band == OFF))

    def search(closeness: Floats) -> Ints:
        free = nearest(one, closeness, allowed, limits.neighbourhood)
        improve(one, admitted, free, worth[free], limits.node_limit)
        return free

    cover(one, allowed & ~admitted, limits.neighbourhood, search)
    band[band == number] = OFF
    band[admitted] = number


def _spread_out(problem: Problem, band: Ints, optional: Mask) -> Ints:
    """Move a link wherever it would add less power than it now sends, the best move first."""
    movable = optional & (band != OFF)
    for _ in range(np.count_nonzero(movable)):
        power_w = assignment.powers_w(problem, band)
        assert power_w is not None
        saved_w = power_w * (1 - 1e-9) - assignment.entry_costs_w(problem, band, movable)
        if saved_w.max() <= 0:
            break
        number, link = divmod(int(saved_w.argmax()), len(band))
        band[link] = number
    return band
