"""NLPD: deflation guided by the ℓ1 relaxation (6), as the paper reviews it in section III-A."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.jpac.deflation import deflate, excess_interference, power_weight
from admitsim.jpac.options import between, flag
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, coupling
from admitsim.jpac.program import minimise
from admitsim.jpac.solution import Choice


def nlpd(
    problem: Problem, required: Mask, *, c1: float = 0.1, c2: float = 0.999, readmit: bool = True
) -> Choice:
    """``c1`` and ``c2`` set α by (27), which is (28) with c₃ = c₂."""
    c1, c2 = between("c1", c1, 0, 1), between("c2", c2, 0, 1)
    gain, radio = arrays(problem)

    def blame(links: Ints) -> Floats:
        matrix, b = coupling(gain, radio, links), radio[ALONE, links]
        cost = power_weight(matrix, radio, links, c1, c2, c2) * radio[BUDGET, links]
        a = np.eye(len(links)) - matrix[:, : len(links)]
        return excess_interference(matrix, np.maximum(b - a @ relax_l1(a, b, cost), 0))

    return deflate(problem, required, blame, preprocess=True, readmit=flag("readmit", readmit))


def relax_l1(a: Floats, b: Floats, cost: Floats) -> Floats:
    """The shares x that solve the linear program (6)."""
    return minimise(cost - a.sum(axis=0), a, b)
