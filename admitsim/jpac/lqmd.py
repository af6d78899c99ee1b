"""LQMD: deflation guided by the non-convex ℓq relaxation (Liu, Dai and Ma, section III-E)."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.jpac.deflation import deflate, excess_interference, power_weight
from admitsim.jpac.options import between, flag, whole
from admitsim.jpac.potential import reduce_potential
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, coupling
from admitsim.jpac.solution import Choice

MOST_STEPS = 10_000  # a guard against rounding: a solve takes about 15


def lqmd(
    problem: Problem,
    required: Mask,
    *,
    q: float = 0.5,
    c1: float = 0.2,
    c2: float = 0.2,
    c3: float = 4.0,
    epsilon: float = 1e-3,
    starts: int = 1,
    seed: int = 0,
    readmit: bool = True,
) -> Choice:
    """``c1``, ``c2`` and ``c3`` set α by (28). Starts after the first are drawn from ``seed``."""
    q, epsilon = between("q", q, 0, 1), between("epsilon", epsilon, 0, 1)
    c1, c2 = between("c1", c1, 0, 1), between("c2", c2, 0, 1)
    c3 = between("c3", c3, c2)
    gain, radio = arrays(problem)
    shares = np.empty((whole("starts", starts, 1, 10_000), len(problem)))
    shares[0] = 0.5
    seed = whole("seed", seed, 0)
    if starts > 1:
        shares[1:] = np.random.default_rng(seed).uniform(0.01, 0.99, shares[1:].shape)

    def blame(links: Ints) -> Floats:
        return _blame(gain, radio, links, shares, q, c1, c2, c3, epsilon)

    return deflate(problem, required, blame, preprocess=True, readmit=flag("readmit", readmit))


@kernel
def _blame(
    gain: Floats,
    radio: Floats,
    links: Ints,
    shares: Floats,
    q: float,
    c1: float,
    c2: float,
    c3: float,
    epsilon: float,
) -> Floats:
    """Solve (10) from each start, and score the links by (7) at the best point found."""
    matrix, size = coupling(gain, radio, links), len(links)
    alpha = power_weight(matrix, radio, links, c1, c2, c3)
    b, cost, x = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        b[i], cost[i] = radio[ALONE, links[i]], alpha * radio[BUDGET, links[i]]
    excess, least = b, np.inf
    for start in range(len(shares)):
        for i in range(size):
            x[i] = shares[start, links[i]] * min(b[i], 1.0)  # below b, so strictly feasible
        slacks, objective = reduce_potential(matrix, b, cost, x, q, epsilon, np.int64(MOST_STEPS))
        if objective < least:
            excess, least = slacks, objective
    return excess_interference(matrix, excess)
