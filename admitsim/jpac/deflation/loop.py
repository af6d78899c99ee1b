"""Remove links one at a time until the rest fit: the loop that the paper's solvers share."""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import in_place_kernel, kernel
from admitsim.compiled.scratch import padded
from admitsim.jpac.algebra.support import FULL, largest_shares, solve_in_place
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.bands.assignment import on_one_band
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.cell_load import load_on_cell
from admitsim.jpac.deflation.preprocessing import remove_strong_interferers
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Answer

RemovalScores = Callable[[Ints], Floats]
"""Scores links that do not fit together, in the leading entries. The highest goes."""

_NOBODY = -1


def deflate(
    problem: Problem,
    required: Mask,
    cache: DeflationCache | None,
    removal_scores: RemovalScores,
    *,
    preprocess: bool,
    readmit: bool,
) -> Answer:
    """The paper's five steps. ``required`` links are never removed.

    The paper has no budgets of cells. Where only one of those is passed, ``load_on_cell`` scores.
    """
    form, size = problem.normalised, len(required)
    links, removed_in = np.empty(size, np.int64), np.empty(size, np.int64)
    count = list_servable(form.radio, links, removed_in)  # 1, after Problem's normalisation
    if preprocess:
        count = remove_strong_interferers(*form, links[:count], required, removed_in)  # 2
    links = links[:count]
    if not (cache and cache.restore(links, required, removed_in)):
        rounds = 0
        while max(shares := largest_shares(*form, links)) > FULL:
            rounds += 1
            scores = removal_scores(links) if shares[0] > FULL else load_on_cell(*form, links)
            if not remove_worst(links, scores, required, removed_in, rounds):  # 3 and 4
                break
            links = links[:-1]
        if cache:
            cache.remember(required, removed_in)
    admitted = removed_in == NOT_REMOVED
    if readmit:
        fill_cheapest_first(*form, admitted, ~admitted)  # 5
    return Answer(on_one_band(admitted), removed_in)


@in_place_kernel
def list_servable(radio: Records, links: Ints, removed_in: Ints) -> int:
    """List and count the links that could be served alone, and mark the others."""
    count = 0
    for k in range(len(links)):
        if radio[k]["alone"] <= FULL:
            links[count], removed_in[k] = k, NOT_REMOVED
            count += 1
        else:
            removed_in[k] = NEVER_SERVABLE
    return count


@in_place_kernel
def remove_worst(
    links: Ints, scores: Floats, required: Mask, removed_in: Ints, round_number: int
) -> bool:
    """Close up ``links`` over the one with the highest score. False if all are required."""
    worst = _NOBODY
    for i in range(len(links)):
        if not required[links[i]] and (worst == _NOBODY or scores[i] > scores[worst]):
            worst = i
    if worst == _NOBODY:
        return False
    removed_in[links[worst]] = round_number
    for i in range(worst, len(links) - 1):
        links[i] = links[i + 1]
    return True


@kernel
def power_weight(
    matrix: Floats, radio: Records, links: Ints, c1: float, c2: float, c3: float
) -> float:
    """The weight α of power against admission, by the paper's (28). With α₁ = 1 / Σ budget,

        α = c₁ α₁ where the spectral radius of F is 1 or more, and else min(c₂ α₁, c₃ α₂)

    The never-over-removal bound is α₂ = 1 / max z, where Aᵀz is the budgets.
    """
    size, budgets_w = len(links), 0.0
    system = padded(size, size + 1)
    for i in range(size):
        for j in range(size):
            system[i, j] = matrix[j, i]
        system[i, size] = radio[links[i]]["budget_w"]
        budgets_w += system[i, size]
    if not solve_in_place(system):
        return c1 / budgets_w
    alpha = c2 / budgets_w
    for i in range(size):
        alpha = min(alpha, c3 / system[i, size])
    return float(alpha)


@kernel
def excess_interference(matrix: Floats, excess: Floats) -> Floats:
    """The removal score (7), ``Σ_j F_kj e_j + Σ_j F_jk e_k``, where ``e`` is the excess power.

    It is what link ``k`` suffers from the others' excess, and what its own adds to them.
    """
    scores = np.zeros(len(matrix))
    for k in range(len(matrix)):
        score = 0.0
        for j in range(len(matrix)):
            score += matrix[k, j] * excess[j] + matrix[j, k] * excess[k]
        scores[k] = score
    return scores
