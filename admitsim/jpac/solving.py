"""``solve``: one snapshot, from the user's arguments to a checked ``Solution``."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import OFF, Ints, Mask
from admitsim.errors import InputError, is_interruption, listing
from admitsim.jpac.answers import unsupportable, unsupportable_core
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.bands.assignment import all_off, powers_w, servable_anywhere
from admitsim.jpac.bands.placing import placed
from admitsim.jpac.options import whole
from admitsim.jpac.problem import MOST_BANDS, Problem
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Solution
from admitsim.jpac.solvers import BoundSolver, OwnSolver


def solve(
    problem: Problem,
    solver: str | OwnSolver = "lqmd",
    *,
    required: ArrayLike | None = None,
    bands: int | None = None,
    **options: Any,
) -> Solution:
    """Choose links to admit, and find the least power that serves them.

    The aim is the largest set ``S`` and, among those, the least total power ``Σ p[k]``, with::

        sinr[k](p) ≥ target[k]  and  0 < p[k] ≤ budget_w[k]    for each k in S

    Args:
        problem: the snapshot.
        solver: ``lqmd``, ``nlpd``, ``lpd``, ``eigen``, ``greedy``, ``exact``, ``refine``,
            ``sampled``, or a function that takes the problem and returns the links to admit.
        required: links that must be admitted, as flags or indices.
        bands: how many bands have these gains. By default, it is as many as the problem has.
        **options: the solver's own, such as ``q`` for ``lqmd`` or ``weights`` for ``exact``.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve() takes an admitsim.Problem, not a {type(problem).__name__}")
    if bands is not None:
        problem = _on_bands(problem, whole("bands", bands, 1, MOST_BANDS))
    held = all_off(len(problem))
    if required is not None:
        held = _with_bands(problem, as_mask("required", required, len(problem)))
    bound = BoundSolver(solver, options, problem.bands)
    try:
        answer = bound(problem, held)
    except SystemError as error:
        if is_interruption(error):
            raise KeyboardInterrupt from None
        raise
    power_w, removed_in = powers_w(problem, answer.band), answer.removed_in
    if power_w is None:
        raise unsupportable(f"solver {bound.name!r}", problem, answer.band)
    if removed_in is None:
        removed_in = np.where(servable_anywhere(problem), NOT_REMOVED, NEVER_SERVABLE)
    return Solution(
        answer.admitted,
        power_w,
        answer.proved_optimal,
        answer.upper_bound,
        removed_in,
        answer.band,
        answer.proved_count,
    )


def _on_bands(problem: Problem, bands: int) -> Problem:
    if problem.bands == bands:
        return problem
    if problem.bands != 1:
        raise InputError(f"bands = {bands}, but the problem has {problem.bands}")
    return Problem.from_bands(problem.by_band * bands, None, has_one_matrix=True)


def _with_bands(problem: Problem, required: Mask) -> Ints:
    band = placed(problem, all_off(len(problem)), required)
    if not len(left_out := np.flatnonzero(required & (band == OFF))):
        return band
    cause = f"no bands were found for {listing(left_out, 30)}"
    if problem.bands == 1:
        cause = (
            f"nothing serves {listing(np.flatnonzero(unsupportable_core(problem, required)), 30)}"
        )
    raise InputError(f"the required links do not fit together: {cause}")
