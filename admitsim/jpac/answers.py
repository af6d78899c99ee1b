"""Reading what the user's code answers, and saying why an answer cannot stand."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from admitsim.arrays import OFF, Ints, Mask
from admitsim.errors import DecisionError, InputError, listing
from admitsim.jpac.algebra.support import CHECKED, Shortage, shortage
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.problem import Problem
from admitsim.own import call


def ask(who: str, function: Callable[[], Any]) -> Any:
    if (answer := call(who, function)) is None:
        raise DecisionError(f"{who} returned None, not the links to admit")
    return answer


def as_admitted(who: str, answer: Any, size: int) -> Mask:
    """A flag per link, from flags, indices or a ``Solution``."""
    try:
        return as_mask("its answer", getattr(answer, "admitted", answer), size)
    except InputError as error:
        raise DecisionError(f"{who}: {error}") from None


def unsupportable(
    who: str, problem: Problem, band: Ints, names: Sequence[str] | None = None
) -> DecisionError:
    """The error for an assignment that no powers serve. It names a few links that clash."""

    def named(links: Sequence[int]) -> str:
        return listing([repr(names[k]) for k in links] if names else links)

    is_barred = (band != OFF) & ~problem.allowed[np.arange(len(band)), band]
    if barred := np.flatnonzero(is_barred).tolist():
        return DecisionError(f"{who} put links {named(barred)} on bands that they may not use")
    number = next(
        n for n in range(problem.bands) if problem.on_band(n).least_power(band == n) is None
    )
    core = np.flatnonzero(unsupportable_core(problem.on_band(number), band == number)).tolist()
    cause = f"no powers serve links {named(core)}"
    if problem.bands > 1:
        cause += f" on band {number}"
    if len(problem.among(core).conflicts):
        cause += ", which are listed in problem.conflicts and may never be on together"
        cause += ". To solve for some links with their conflicts, use problem.among(links)"
    elif shortage(*problem.by_band[number], np.array(core), CHECKED) != Shortage.OF_A_LINK:
        cause += ", within the budget that they share (problem.cell and problem.cell_budget_w)"
    return DecisionError(f"{who} chose an unsupportable set: {cause}")


def unsupportable_core(problem: Problem, chosen: Mask) -> Mask:
    """A part of an unsupportable set that is still unsupportable, with no link to spare."""
    core = chosen.copy()
    for link in np.flatnonzero(chosen):
        core[link] = False
        core[link] = problem.least_power(core) is not None
    return core
