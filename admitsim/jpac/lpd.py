"""LPD: linear-programming deflation, after Mitliagkas, Sidiropoulos and Swami (reference 1).

Minimise ``ε Σp + (1 − ε) Σt`` over ``0 ≤ p ≤ p̄`` and ``0 ≤ t ≤ 4``, where ``t_k = 4`` excuses link
``k`` from its target whatever the others send. The program is posed in shares of the budget,
because raw gains near 10⁻¹² are below an LP solver's tolerances.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.jpac.deflation import deflate, excess_interference
from admitsim.jpac.options import flag
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, coupling
from admitsim.jpac.program import minimise
from admitsim.jpac.solution import Choice

_OF_BOUND = 0.999  # ε must stay below 4 / (Σp̄ + 4)


def lpd(problem: Problem, required: Mask, *, readmit: bool = True) -> Choice:
    gain, radio = arrays(problem)

    def blame(links: Ints) -> Floats:
        size, b, budget_w = len(links), radio[ALONE, links], radio[BUDGET, links]
        matrix = coupling(gain, radio, links)[:, :size]
        a, worst_need = np.eye(size) - matrix, b + matrix.sum(axis=1)
        epsilon = _OF_BOUND * 4 / (budget_w.sum() + 4)
        cost = np.r_[epsilon * budget_w / (4 * (1 - epsilon)), np.ones(size)]  # of x, and of t/4
        x = minimise(cost, -np.c_[a, np.diag(worst_need)], -b)[:size]
        cross_gain = gain[np.ix_(links, links)] * (1 - np.eye(size))
        return excess_interference(cross_gain, np.maximum(b - a @ x, 0) * budget_w)

    return deflate(problem, required, blame, preprocess=False, readmit=flag("readmit", readmit))
