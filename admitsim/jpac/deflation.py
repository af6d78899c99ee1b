"""Remove links one at a time until the rest fit: the loop that the paper's solvers share."""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.jpac.preprocessing import remove_strong_interferers
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, padded, recall_of
from admitsim.jpac.solution import NEVER_SERVABLE, NOT_REMOVED, Choice
from admitsim.jpac.support import FULL, fit_together, solve_in_place
from admitsim.jpac.tableau import fill_cheapest_first

Blame = Callable[[Ints], Floats]
"""Scores links that do not fit together. The highest goes."""


def deflate(
    problem: Problem, required: Mask, blame: Blame, *, preprocess: bool, readmit: bool
) -> Choice:
    """The paper's five steps. ``required`` links are never removed."""
    gain, radio = arrays(problem)
    links, removed_in = np.empty(len(problem), np.int64), np.zeros(len(problem), np.int64)
    count = list_servable(radio, links, removed_in)  # 1, after Problem's normalisation
    if preprocess:
        count = remove_strong_interferers(gain, radio, links[:count], required, removed_in)  # 2
    links = links[:count]
    removed = _recalled(problem, links, required)
    if removed is None:
        removed = []
        done = fit_together(gain, radio, links)
        while not done:
            scores = blame(links)  # 3
            worst, done = remove_worst(gain, radio, links, scores, required)  # 4
            if worst >= 0:
                removed.append(worst)
                links = links[:-1]
        _remember(problem, removed)
    for round_number, link in enumerate(removed, 1):
        removed_in[link] = round_number
    admitted = removed_in == NOT_REMOVED
    if readmit:
        fill_cheapest_first(gain, radio, admitted, ~admitted)  # 5
    return Choice(admitted, removed_in)


def _recalled(problem: Problem, links: Ints, required: Mask) -> list[int] | None:
    """The links that were removed the last time, if it was these same ``links`` that survived."""
    if (recall := recall_of(problem)) is None:
        return None
    labels, label = recall.labels, recall.labels.__getitem__
    survivors = set(map(label, links.tolist())), set(map(label, required.nonzero()[0].tolist()))
    if survivors == recall.survivors:
        return [labels.index(label) for label in recall.removed]
    recall.survivors = survivors
    return None


def _remember(problem: Problem, removed: list[int]) -> None:
    if recall := recall_of(problem):
        recall.removed = [recall.labels[k] for k in removed]


@kernel
def list_servable(radio: Floats, links: Ints, removed_in: Ints) -> int:
    """List and count the links that could be served alone, and mark the others."""
    count = 0
    for k in range(len(links)):
        if radio[ALONE, k] <= FULL:
            links[count] = k
            count += 1
        else:
            removed_in[k] = NEVER_SERVABLE
    return count


@kernel
def remove_worst(
    gain: Floats, radio: Floats, links: Ints, scores: Floats, required: Mask
) -> tuple[int, bool]:
    """Close up ``links`` over the one with the highest score.

    Returns it (−1 if all are required), and whether that ends the deflation.
    """
    worst = -1
    for i in range(len(links)):
        if not required[links[i]] and (worst < 0 or scores[i] > scores[worst]):
            worst = i
    if worst < 0:
        return -1, True
    link = links[worst]
    for i in range(worst, len(links) - 1):
        links[i] = links[i + 1]
    return int(link), fit_together(gain, radio, links[:-1])


@kernel
def power_weight(
    matrix: Floats, radio: Floats, links: Ints, c1: float, c2: float, c3: float
) -> float:
    """The weight α of power against admission, by (28).

    The never-over-removal bound is α₂ = 1 / max z, where Aᵀz is the budgets.
    """
    size, budgets_w = len(links), 0.0
    system = padded(size, size + 1)
    for i in range(size):
        for j in range(size):
            system[i, j] = matrix[j, i]
        system[i, size] = radio[BUDGET, links[i]]
        budgets_w += system[i, size]
    if not solve_in_place(system):
        return c1 / budgets_w
    alpha = c2 / budgets_w
    for i in range(size):
        alpha = min(alpha, c3 / system[i, size])
    return float(alpha)


@kernel
def excess_interference(matrix: Floats, excess: Floats) -> Floats:
    """The removal score (7): what a link suffers from, and adds to, the others' excess power."""
    scores = np.zeros(len(matrix))
    for k in range(len(matrix)):
        score = 0.0
        for j in range(len(matrix)):
            score += matrix[k, j] * excess[j] + matrix[j, k] * excess[k]
        scores[k] = score
    return scores
