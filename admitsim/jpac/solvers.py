"""Solvers by name, the user's own, and the check that every answer passes."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Mask
from admitsim.errors import DecisionError, InputError, listing, unknown
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.eigen import eigen
from admitsim.jpac.exact import exact
from admitsim.jpac.greedy import greedy
from admitsim.jpac.lpd import lpd
from admitsim.jpac.lqmd import lqmd
from admitsim.jpac.nlpd import nlpd
from admitsim.jpac.problem import Problem
from admitsim.jpac.recall import Recall
from admitsim.jpac.refine import refine
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Choice, Solution
from admitsim.jpac.support import is_servable, least_power
from admitsim.jpac.tableau import fill_cheapest_first
from admitsim.own import call, function_of, name_of

SOLVERS: dict[str, Callable[..., Choice]] = {
    "lqmd": lqmd,
    "nlpd": nlpd,
    "lpd": lpd,
    "eigen": eigen,
    "greedy": greedy,
    "exact": exact,
    "refine": refine,
}
"""Each takes a problem and the required links. Its keyword-only arguments are its options."""

OwnSolver = Callable[..., Any]
"""Takes a ``Problem``, and returns the links to admit as flags, indices or a ``Solution``."""

Bound = Callable[..., Choice]
"""Takes a problem and its required links, which must be supportable."""


def solve(
    problem: Problem,
    solver: str | OwnSolver = "lqmd",
    *,
    required: ArrayLike | None = None,
    **options: Any,
) -> Solution:
    """Choose links to admit, and find the least power that serves them.

    Args:
        problem: the snapshot.
        solver: ``lqmd``, ``nlpd``, ``lpd``, ``eigen``, ``greedy``, ``exact``, ``refine``, or a
            function that takes the problem and returns the links to admit.
        required: links that must be admitted, as flags or indices.
        **options: the solver's own, such as ``q`` for ``lqmd`` or ``weights`` for ``exact``.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve() takes an admitsim.Problem, not a {type(problem).__name__}")
    must = as_mask("required", required, len(problem))
    if required is not None and problem.least_power(must) is None:
        clash = listing(np.flatnonzero(unsupportable_core(problem, must)), 30)
        raise InputError(f"the required links do not fit together: nothing serves {clash}")
    admitted, removed_in, proved, bound = bind(solver, options)(problem, must)
    power_w = least_power(problem.normalised, admitted)
    if power_w is None:
        raise unsupportable(f"solver {name_of(solver)!r}", problem, admitted)
    if removed_in is None:
        removed_in = np.where(is_servable(problem.normalised), NOT_REMOVED, NEVER_SERVABLE)
    return Solution(admitted, power_w, proved, bound, removed_in)


def bind(
    solver: str | OwnSolver, options: Mapping[str, Any], recall: Recall | None = None
) -> Bound:
    """A solver with its options. The deflations can use a ``recall``."""
    if not isinstance(solver, str):
        who = f"solver {name_of(solver)!r}"
        return partial(_ask_own, who=who, solver=function_of(who, solver), options=options)
    known = options_of(solver)
    for option in options:
        if option not in known:
            raise InputError(f"solver {solver!r}: {unknown('option', option, known)}")
    if recall and "recall" in inspect.signature(SOLVERS[solver]).parameters:
        return partial(SOLVERS[solver], recall=recall, **options)
    return partial(SOLVERS[solver], **options)


@cache
def options_of(solver: str) -> dict[str, Any]:
    """A named solver's options, with their defaults."""
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    parameters = inspect.signature(SOLVERS[solver]).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def ask(who: str, function: Callable[[], Any], size: int) -> Mask:
    """Call the user's code, and read its answer as a flag per link."""
    answer = call(who, function)
    if answer is None:
        raise DecisionError(f"{who} returned None, not the links to admit")
    try:
        return as_mask("its answer", getattr(answer, "admitted", answer), size)
    except InputError as error:
        raise DecisionError(f"{who}: {error}") from None


def unsupportable(
    who: str, problem: Problem, chosen: Mask, names: Sequence[str] | None = None
) -> DecisionError:
    core = np.flatnonzero(unsupportable_core(problem, chosen)).tolist()
    culprits = listing([repr(names[k]) for k in core] if names else core)
    cause = f"no powers serve links {culprits}"
    if len(problem.among(core).conflicts):
        cause += ", which are listed in problem.conflicts and may never be on together"
        cause += ". To solve for some links with their conflicts, use problem.among(links)"
    return DecisionError(f"{who} chose an unsupportable set: {cause}")


def unsupportable_core(problem: Problem, chosen: Mask) -> Mask:
    """A part of an unsupportable set that is still unsupportable, with no link to spare."""
    core = chosen.copy()
    for link in np.flatnonzero(chosen):
        core[link] = False
        core[link] = problem.least_power(core) is not None
    return core


def _ask_own(
    problem: Problem, required: Mask, who: str, solver: OwnSolver, options: Mapping[str, Any]
) -> Choice:
    copy = problem.copy()
    admitted = ask(who, lambda: solver(copy, **options), len(problem))
    if problem.least_power(admitted) is None:
        raise unsupportable(who, problem, admitted)
    if (required & ~admitted).any():  # it knows nothing of them: keep what fits of its answer
        admitted, wanted = required.copy(), admitted
        fill_cheapest_first(*problem.normalised, admitted, wanted)
    return Choice(admitted)
