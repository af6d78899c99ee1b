"""LPD: linear-programming deflation, after Mitliagkas, Sidiropoulos and Swami (reference 1).

Minimise ``ε Σp + (1 − ε) Σt`` over ``0 ≤ p ≤ p̄`` and ``0 ≤ t ≤ 4``, where ``t_k = 4`` excuses link
``k`` from its target whatever the others send. The program is posed in shares of the budget,
because raw gains near 10⁻¹² are below an LP solver's tolerances.
"""

from functools import partial

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.linear_program import minimise
from admitsim.jpac.deflation.loop import deflate, excess_interference, whole_rounds
from admitsim.jpac.options import flag
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer

_OF_BOUND = 0.999  # ε must stay below 4 / (Σp̄ + 4)


@one_blas_thread()
def lpd(
    problem: Problem, required: Mask, cache: DeflationCache | None = None, *, readmit: bool = True
) -> Answer:
    gain, radio, conflicts = problem.normalised

    def removal_scores(links: Ints) -> Floats:
        size, b, budget_w = len(links), radio["alone"][links], radio["budget_w"][links]
        matrix = coupling(gain, radio, conflicts, links)[:, :size]
        a, worst_need = np.eye(size) - matrix, b + matrix.sum(axis=1)
        epsilon = _OF_BOUND * 4 / (budget_w.sum() + 4)
        cost = np.r_[epsilon * budget_w / (4 * (1 - epsilon)), np.ones(size)]  # of x, and of t/4
        x = minimise(cost, -np.c_[a, np.diag(worst_need)], -b)[:size]
        cross_gain = matrix / np.outer(radio["scale"][links], budget_w)
        return excess_interference(cross_gain, np.maximum(b - a @ x, 0) * budget_w)

    rounds = partial(whole_rounds, removal_scores, problem.normalised, required)
    return deflate(
        problem, required, cache, rounds, preprocess=False, readmit=flag("readmit", readmit)
    )
