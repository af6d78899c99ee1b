"""Solvers by name, the user's own, and the check that every answer passes."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import OFF, Ints, Mask
from admitsim.errors import InputError, listing, unknown
from admitsim.jpac.algebra.support import is_servable, least_power
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.answers import as_admitted, ask, unsupportable, unsupportable_core
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.bands.assignment import (
    all_off,
    band_after_band,
    filled,
    on_one_band,
    powers_w,
    renumbered,
    servable_anywhere,
)
from admitsim.jpac.bands.exact import exact_bands
from admitsim.jpac.bands.refine import refine_bands
from admitsim.jpac.chance.sampled import sampled, sampled_bands
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.eigen import eigen
from admitsim.jpac.deflation.lpd import lpd
from admitsim.jpac.deflation.lqmd import lqmd
from admitsim.jpac.deflation.nlpd import nlpd
from admitsim.jpac.options import whole
from admitsim.jpac.problem import MOST_BANDS, Problem
from admitsim.jpac.search.exact import exact
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.refine import refine
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Choice, Plan, Solution
from admitsim.own import function_of, name_of
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO

SOLVERS: dict[str, Callable[..., Choice]] = {
    "lqmd": lqmd,
    "nlpd": nlpd,
    "lpd": lpd,
    "eigen": eigen,
    "greedy": greedy,
    "exact": exact,
    "refine": refine,
    "sampled": sampled,
}
"""Each takes a problem and the required links. Its keyword-only arguments are its options."""

ACROSS_BANDS: dict[str, Callable[..., Plan]] = {
    "exact": exact_bands,
    "refine": refine_bands,
    "sampled": sampled_bands,
}
"""The forms that solvers take on several bands. Every other solver fills band after band."""

OwnSolver = Callable[..., Any]
"""Takes a ``Problem``, and returns the links to admit as flags, indices or a ``Solution``."""

Bound = Callable[..., Choice]
"""Takes a problem of one band and its required links, which must be supportable."""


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
    must = as_mask("required", required, len(problem))
    if problem.bands == 1:
        if required is not None and problem.least_power(must) is None:
            clash = listing(np.flatnonzero(unsupportable_core(problem, must)), 30)
            raise InputError(f"the required links do not fit together: nothing serves {clash}")
        admitted, removed_in, proved, bound = bind(solver, options)(problem, must)
        band, power_w = on_one_band(admitted), least_power(problem.normalised, admitted)
    else:
        held = placed(problem, all_off(len(problem)), must)
        if len(left_out := np.flatnonzero(must & (held == OFF))):
            cause = f"no bands were found for {listing(left_out, 30)}"
            raise InputError(f"the required links do not fit together: {cause}")
        band, removed_in, proved, bound = bind_across(solver, options, problem.bands)(problem, held)
        admitted, power_w = band != OFF, powers_w(problem, band)
    if power_w is None:
        raise unsupportable(f"solver {name_of(solver)!r}", problem, band)
    if removed_in is None:
        removed_in = np.where(servable_anywhere(problem), NOT_REMOVED, NEVER_SERVABLE)
    return Solution(admitted, power_w, proved, bound, removed_in, band)


def _on_bands(problem: Problem, bands: int) -> Problem:
    if problem.bands not in (1, bands):
        raise InputError(f"bands = {bands}, but the problem has {problem.bands}")
    return problem if problem.bands == bands else Problem.from_bands(problem.by_band * bands, None)


def placed(problem: Problem, band: Ints, wanted: Mask) -> Ints:
    """Bands for as many of the ``wanted`` as can be found. Those with one keep it if they can."""
    band = filled(problem, band, wanted)
    if (band[wanted] == OFF).any():
        part = problem.among(wanted)
        search = exact_bands if len(part) <= PROVED_ON_BANDS_UP_TO else refine_bands
        afresh = search(part, all_off(len(part))).band
        if (afresh != OFF).all():
            band[wanted] = renumbered(part, afresh, band[wanted], all_off(len(part)))
    return band


def bind(
    solver: str | OwnSolver, options: Mapping[str, Any], cache: DeflationCache | None = None
) -> Bound:
    """A solver with its options. The deflations can use a ``cache``."""
    if not isinstance(solver, str):
        who = f"solver {name_of(solver)!r}"
        return partial(_ask_own, who=who, solver=function_of(who, solver), options=options)
    known = options_of(solver)
    for option in options:
        if option not in known:
            raise InputError(f"solver {solver!r}: {unknown('option', option, known)}")
    if cache and "cache" in inspect.signature(SOLVERS[solver]).parameters:
        return partial(SOLVERS[solver], cache=cache, **options)
    return partial(SOLVERS[solver], **options)


def bind_across(
    solver: str | OwnSolver,
    options: Mapping[str, Any],
    bands: int,
    caches: Sequence[DeflationCache] | None = None,
) -> Callable[..., Plan]:
    """A solver of several bands. It takes a problem, and the bands of its required links."""
    by_band = [bind(solver, options, caches[number] if caches else None) for number in range(bands)]
    if isinstance(solver, str) and solver in ACROSS_BANDS:
        return partial(ACROSS_BANDS[solver], **options)
    if not isinstance(solver, str):
        by_band = [partial(_among_the_servable, each) for each in by_band]
    return partial(band_after_band, solvers=by_band)


@cache
def options_of(solver: str) -> dict[str, Any]:
    """A named solver's options, with their defaults."""
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    parameters = inspect.signature(SOLVERS[solver]).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def _among_the_servable(solver: Bound, problem: Problem, required: Mask) -> Choice:
    """The user's solver is shown only the links that are still to be had."""
    candidates, admitted = is_servable(problem.normalised), required.copy()
    if candidates.any():
        admitted[candidates] = solver(problem.among(candidates), required[candidates]).admitted
    return Choice(admitted)


def _ask_own(
    problem: Problem, required: Mask, who: str, solver: OwnSolver, options: Mapping[str, Any]
) -> Choice:
    copy = problem.copy()
    admitted = as_admitted(who, ask(who, lambda: solver(copy, **options)), len(problem))
    if problem.least_power(admitted) is None:
        raise unsupportable(who, problem, on_one_band(admitted))
    if (required & ~admitted).any():  # it knows nothing of them: keep what fits of its answer
        admitted, wanted = required.copy(), admitted
        fill_cheapest_first(*problem.normalised, admitted, wanted)
    return Choice(admitted)
