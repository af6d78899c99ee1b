"""NLPD: deflation guided by the ℓ1 relaxation (6), as the paper reviews it in section III-A."""

from functools import partial

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.linear_program import minimise
from admitsim.jpac.deflation.loop import deflate, excess_interference, power_weight, whole_rounds
from admitsim.jpac.options import between, flag
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer


@one_blas_thread()
def nlpd(
    problem: Problem,
    required: Mask,
    cache: DeflationCache | None = None,
    *,
    c1: float = 0.1,
    c2: float = 0.999,
    readmit: bool = True,
) -> Answer:
    """``c1`` and ``c2`` set α as in ``power_weight``, with c₃ = c₂: the paper's (27)."""
    c1, c2 = between("c1", c1, 0, 1), between("c2", c2, 0, 1)
    gain, radio, conflicts = problem.normalised

    def removal_scores(links: Ints) -> Floats:
        matrix, b = coupling(gain, radio, conflicts, links), radio["alone"][links]
        cost = power_weight(matrix, radio, links, c1, c2, c2) * radio["budget_w"][links]
        a = np.eye(len(links)) - matrix[:, : len(links)]
        return excess_interference(matrix, np.maximum(b - a @ relax_l1(a, b, cost), 0))

    rounds = partial(whole_rounds, removal_scores, problem.normalised, required)
    return deflate(
        problem, required, cache, rounds, preprocess=True, readmit=flag("readmit", readmit)
    )


def relax_l1(a: Floats, b: Floats, cost: Floats) -> Floats:
    """The shares x that solve (6): minimise ``Σ (b − A x) + costᵀx`` with ``A x ≤ b``."""
    return minimise(cost - a.sum(axis=0), a, b)
