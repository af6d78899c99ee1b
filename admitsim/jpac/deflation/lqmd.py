"""LQMD: deflation guided by the non-convex ℓq relaxation (Liu, Dai and Ma, section III-E)."""

from contextlib import nullcontext
from functools import lru_cache

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.loop import deflate, excess_interference, power_weight
from admitsim.jpac.deflation.newton import lapack_for
from admitsim.jpac.deflation.potential import reduce_potential
from admitsim.jpac.options import between, flag, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer

MOST_STEPS = 10_000  # a guard against rounding: a solve takes about 15
_NO_MORE_STARTS = np.empty((0, 0))
_SETTINGS = np.dtype([(name, np.float64) for name in ("q", "epsilon", "c1", "c2", "c3")])


def lqmd(
    problem: Problem,
    required: Mask,
    cache: DeflationCache | None = None,
    *,
    q: float = 0.5,
    c1: float = 0.2,
    c2: float = 0.2,
    c3: float = 4.0,
    epsilon: float = 1e-3,
    starts: int = 1,
    seed: int = 0,
    readmit: bool = True,
) -> Answer:
    """``c1``, ``c2`` and ``c3`` set α in ``power_weight``. Further starts come from ``seed``."""
    try:
        settings = _settings(q, c1, c2, c3, epsilon, starts, seed)
    except TypeError:  # an option that cannot be hashed, which the checks will name
        settings = _settings.__wrapped__(q, c1, c2, c3, epsilon, starts, seed)
    gain, radio, conflicts = problem.normalised
    shares, scores = _NO_MORE_STARTS, np.empty(len(required))
    lapack = lapack_for(len(required))
    if starts > 1:
        shares = np.random.default_rng(seed).uniform(0.01, 0.99, (starts - 1, len(problem)))

    def removal_scores(links: Ints) -> Floats:
        _removal_scores(gain, radio, conflicts, links, shares, settings, scores, lapack)
        return scores

    with nullcontext() if lapack is None else one_blas_thread():
        return deflate(
            problem,
            required,
            cache,
            removal_scores,
            preprocess=True,
            readmit=flag("readmit", readmit),
        )


@lru_cache(typed=True)
def _settings(
    q: float, c1: float, c2: float, c3: float, epsilon: float, starts: int, seed: int
) -> Records:
    """The options, checked once for a run, as one record of ``_SETTINGS``."""
    whole("starts", starts, 1, 10_000)
    whole("seed", seed, 0)
    settings = np.empty(1, _SETTINGS)
    for name, share in {"q": q, "epsilon": epsilon, "c1": c1, "c2": c2}.items():
        settings[name] = between(name, share, 0, 1)
    settings["c3"] = between("c3", c3, c2)
    return settings


@kernel
def _removal_scores(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    links: Ints,
    shares: Floats,
    settings: Records,
    scores: Floats,
    lapack: Ints | None,
) -> None:
    """Solve the relaxation from each start, and score the links at the best point found.

    The relaxation is (10): minimise ``Σ (b − A x)ᵠ + α Σ budget × x`` over ``0 ≤ x ≤ 1``.
    """
    given = settings[0]
    matrix, size = coupling(gain, radio, conflicts, links), len(links)
    alpha = power_weight(matrix, radio, links, given["c1"], given["c2"], given["c3"])
    b, cost, x = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        b[i], cost[i] = radio[links[i]]["alone"], alpha * radio[links[i]]["budget_w"]
    excess, least = b, np.inf
    for start in range(len(shares) + 1):
        for i in range(size):
            share = shares[start - 1, links[i]] if start else 0.5
            x[i] = share * min(b[i], 1.0)  # below b, so strictly feasible
        slacks, objective = reduce_potential(
            matrix, b, cost, x, given["q"], given["epsilon"], MOST_STEPS, lapack
        )
        if objective < least:
            excess, least = slacks, objective
    for i, score in enumerate(excess_interference(matrix, excess)):
        scores[i] = score
