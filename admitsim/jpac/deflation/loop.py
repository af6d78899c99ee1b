"""Remove links one at a time until the rest fit: the loop that the paper's solvers share."""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask, Records
from admitsim.compiled import in_place_kernel, kernel
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.algebra.large_fill import fill_beside_many
from admitsim.jpac.algebra.normalised import Normalised
from admitsim.jpac.algebra.support import FULL, Shortage, shortage, solve_in_place
from admitsim.jpac.algebra.tableau import Pick, build_tableau, fill_from_tableau
from admitsim.jpac.bands.assignment import on_one_band
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.cell_load import load_on_cell
from admitsim.jpac.deflation.preprocessing import remove_strong_interferers
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Answer
from admitsim.thresholds import LARGE_FILL_FROM

RemovalScores = Callable[[Ints], Floats]
"""Scores links that do not fit together. The highest goes."""

Rounds = Callable[[Ints, Ints], None]
"""Takes ``links`` and ``removed_in``, and marks the round of each removal until the rest fit."""

_NOBODY = -1


def deflate(
    problem: Problem,
    required: Mask,
    cache: DeflationCache | None,
    rounds: Rounds,
    *,
    preprocess: bool,
    readmit: bool,
) -> Answer:
    """The paper's five steps. ``required`` links are never removed."""
    form, removed_in = problem.normalised, np.empty(len(required), np.int64)
    links = _survivors(*form, required, preprocess, removed_in)  # 1 and 2
    if not (cache and cache.restore(links, required, removed_in)):
        rounds(links, removed_in)  # 3 and 4
        if cache:
            cache.remember(required, removed_in)
    if not readmit:
        return Answer(on_one_band(removed_in == NOT_REMOVED), removed_in)
    return Answer(_with_readmitted(form, len(links), removed_in), removed_in)  # 5


def whole_rounds(
    removal_scores: RemovalScores, form: Normalised, required: Mask, links: Ints, removed_in: Ints
) -> None:
    """The paper's rounds: each tests all the links that are left, and scores them all.

    The paper has no budgets of cells. Where only one of those is passed, ``load_on_cell`` scores.
    """
    for number in range(1, len(links) + 1):
        short = shortage(*form, links, FULL)
        if short == Shortage.NONE:
            return
        scores = (
            removal_scores(links) if short == Shortage.OF_A_LINK else load_on_cell(*form, links)
        )
        if not remove_worst(links, scores, required, removed_in, number):
            return
        links = links[:-1]


def _with_readmitted(form: Normalised, survivors: int, removed_in: Ints) -> Ints:
    """The assignment of the links that are left, and of the removed ones that then fit."""
    if survivors >= LARGE_FILL_FROM:
        admitted = removed_in == NOT_REMOVED
        fill_beside_many(form, admitted)
        return on_one_band(admitted)
    band = np.empty(len(removed_in), np.int64)
    _write_with_readmitted(*form, removed_in, band)
    return band


@kernel
def _survivors(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    required: Mask,
    preprocess: bool,
    removed_in: Ints,
) -> Ints:
    """The links that could be served alone, and pass preprocessing. The others are marked."""
    for k in range(len(radio)):
        removed_in[k] = NOT_REMOVED if radio[k]["alone"] <= FULL else NEVER_SERVABLE
    if preprocess:
        servable = indices(_are_left(removed_in))
        remove_strong_interferers(gain, radio, conflicts, servable, required, removed_in)
    return indices(_are_left(removed_in))


@kernel
def _write_with_readmitted(
    gain: Floats, radio: Records, conflicts: Mask, removed_in: Ints, band: Ints
) -> None:
    admitted, waiting = _are_left(removed_in), np.empty(len(band), np.bool_)
    for k in range(len(band)):
        waiting[k] = not admitted[k]
    tableau = build_tableau(gain, radio, conflicts, indices(admitted), indices(waiting))
    fill_from_tableau(tableau, admitted, Pick.CHEAPEST)
    for k in range(len(band)):
        band[k] = 0 if admitted[k] else OFF


@kernel
def _are_left(removed_in: Ints) -> Mask:
    are_left = np.empty(len(removed_in), np.bool_)
    for k in range(len(removed_in)):
        are_left[k] = removed_in[k] == NOT_REMOVED
    return are_left


@in_place_kernel
def remove_worst(
    links: Ints, scores: Floats, required: Mask, removed_in: Ints, round_number: int
) -> bool:
    """Close up ``links`` over the one with the highest score. False if all are required."""
    worst = worst_of(links, scores, required)
    if worst == _NOBODY:
        return False
    removed_in[links[worst]] = round_number
    for i in range(worst, len(links) - 1):
        links[i] = links[i + 1]
    return True


@in_place_kernel
def worst_of(links: Ints, scores: Floats, required: Mask) -> int:
    """The place in ``links`` of the one with the highest score that is not required."""
    worst = _NOBODY
    for i in range(len(links)):
        if not required[links[i]] and (worst == _NOBODY or scores[i] > scores[worst]):
            worst = i
    return worst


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
    for j in range(len(matrix)):
        for k in range(len(matrix)):
            scores[k] += matrix[k, j] * excess[j] + matrix[j, k] * excess[k]
    return scores
