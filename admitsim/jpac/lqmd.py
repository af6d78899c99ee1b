"""LQMD: deflation guided by the non-convex ℓq relaxation (Liu, Dai and Ma, section III-E)."""

from functools import lru_cache

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.jpac.deflation import deflate, excess_interference, power_weight
from admitsim.jpac.options import between, flag, whole
from admitsim.jpac.potential import reduce_potential
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, coupling
from admitsim.jpac.solution import Choice

MOST_STEPS = 10_000  # a guard against rounding: a solve takes about 15
_NO_MORE_STARTS = np.empty((0, 0))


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
    try:
        settings = _settings(q, c1, c2, c3, epsilon, starts, seed)
    except TypeError:  # an option that cannot be hashed, which the checks will name
        settings = _settings.__wrapped__(q, c1, c2, c3, epsilon, starts, seed)
    gain, radio = arrays(problem)
    shares = _NO_MORE_STARTS
    if starts > 1:
        shares = np.random.default_rng(seed).uniform(0.01, 0.99, (starts - 1, len(problem)))

    def blame(links: Ints) -> Floats:
        return _blame(gain, radio, links, shares, settings)

    return deflate(problem, required, blame, preprocess=True, readmit=flag("readmit", readmit))


@lru_cache(typed=True)
def _settings(
    q: float, c1: float, c2: float, c3: float, epsilon: float, starts: int, seed: int
) -> Floats:
    whole("starts", starts, 1, 10_000)
    whole("seed", seed, 0)
    shares = {"q": q, "epsilon": epsilon, "c1": c1, "c2": c2}
    return np.array([*(between(k, v, 0, 1) for k, v in shares.items()), between("c3", c3, c2)])


@kernel
def _blame(
    gain: Floats,
    radio: Floats,
    links: Ints,
    shares: Floats,
    settings: Floats,
) -> Floats:
    """Solve (10) from each start, and score the links by (7) at the best point found."""
    q, epsilon, c1, c2, c3 = settings[0], settings[1], settings[2], settings[3], settings[4]
    matrix, size = coupling(gain, radio, links), len(links)
    alpha = power_weight(matrix, radio, links, c1, c2, c3)
    b, cost, x = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        b[i], cost[i] = radio[ALONE, links[i]], alpha * radio[BUDGET, links[i]]
    excess, least = b, np.inf
    for start in range(len(shares) + 1):
        for i in range(size):
            share = shares[start - 1, links[i]] if start else 0.5
            x[i] = share * min(b[i], 1.0)  # below b, so strictly feasible
        slacks, objective = reduce_potential(matrix, b, cost, x, q, epsilon, MOST_STEPS)
        if objective < least:
            excess, least = slacks, objective
    return excess_interference(matrix, excess)
