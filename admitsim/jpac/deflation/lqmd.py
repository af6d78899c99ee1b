"""LQMD: deflation guided by the non-convex ℓq relaxation (Liu, Dai and Ma, section III-E)."""

from collections.abc import Mapping
from typing import Any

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
    """``c1``, ``c2`` and ``c3`` set α in ``power_weight``. Further starts come from ``seed``.

    The options are those that ``checked_options`` gives.
    """
    gain, radio, conflicts = problem.normalised
    shares, scores = _NO_MORE_STARTS, np.empty(len(required))
    lapack = lapack_for(len(required))
    if starts > 1:
        shares = np.random.default_rng(seed).uniform(0.01, 0.99, (starts - 1, len(problem)))

    def removal_scores(links: Ints) -> Floats:
        _removal_scores(
            gain, radio, conflicts, links, shares, q, epsilon, (c1, c2, c3), scores, lapack
        )
        return scores

    if lapack is None:
        return deflate(problem, required, cache, removal_scores, preprocess=True, readmit=readmit)
    with one_blas_thread():
        return deflate(problem, required, cache, removal_scores, preprocess=True, readmit=readmit)


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """LQMD's options, checked once for a run, since that takes 2% of a small solve."""
    checked = {name: between(name, options[name], 0, 1) for name in ("q", "epsilon", "c1", "c2")}
    return checked | {
        "c3": between("c3", options["c3"], checked["c2"]),
        "starts": whole("starts", options["starts"], 1, 10_000),
        "seed": whole("seed", options["seed"], 0),
        "readmit": flag("readmit", options["readmit"]),
    }


@kernel
def _removal_scores(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    links: Ints,
    shares: Floats,
    q: float,
    epsilon: float,
    constants: tuple[float, float, float],
    scores: Floats,
    lapack: Ints | None,
) -> None:
    """Solve the relaxation from each start, and score the links at the best point found.

    The relaxation is (10): minimise ``Σ (b − A x)ᵠ + α Σ budget × x`` over ``0 ≤ x ≤ 1``.
    """
    matrix, size = coupling(gain, radio, conflicts, links), len(links)
    alpha = power_weight(matrix, radio, links, *constants)
    b, cost, x = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        b[i], cost[i] = radio[links[i]]["alone"], alpha * radio[links[i]]["budget_w"]
    excess, least = b, np.inf
    for start in range(len(shares) + 1):
        for i in range(size):
            share = shares[start - 1, links[i]] if start else 0.5
            x[i] = share * min(b[i], 1.0)  # below b, so strictly feasible
        slacks, objective = reduce_potential(matrix, b, cost, x, q, epsilon, MOST_STEPS, lapack)
        if objective < least:
            excess, least = slacks, objective
    for i, score in enumerate(excess_interference(matrix, excess)):
        scores[i] = score
