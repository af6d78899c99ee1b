"""LQMD: deflation guided by the non-convex ℓq relaxation (Liu, Dai and Ma, section III-E)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.normalised import Normalised, coupling
from admitsim.jpac.algebra.support import FULL, Shortage, shortage
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.cell_load import load_on_cell
from admitsim.jpac.deflation.local import rounds_by_neighbourhoods
from admitsim.jpac.deflation.loop import (
    deflate,
    excess_interference,
    power_weight,
    remove_worst,
    whole_rounds,
)
from admitsim.jpac.deflation.newton import lapack_for
from admitsim.jpac.deflation.potential import reduce_potential
from admitsim.jpac.options import between, flag, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer
from admitsim.thresholds import ROUNDS_IN_ONE_CALL_UP_TO

MOST_STEPS = 10_000  # a guard against rounding: a solve takes about 15
_NO_MORE_STARTS = np.empty((0, 0))

_Constants = tuple[float, float, float, float, float]  # q, ε, c₁, c₂ and c₃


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
    neighbourhood: int | None = None,
) -> Answer:
    """``c1``, ``c2`` and ``c3`` set α in ``power_weight``. Further starts come from ``seed``.

    With a ``neighbourhood``, each relaxation has that many links, which is not the paper's method.
    The options are those that ``checked_options`` gives.
    """
    form, constants, shares = problem.normalised, (q, epsilon, c1, c2, c3), _NO_MORE_STARTS
    if starts > 1:
        shares = np.random.default_rng(seed).uniform(0.01, 0.99, (starts - 1, len(problem)))

    def removal_scores(form: Normalised, links: Ints) -> Floats:
        return _removal_scores(*form, links, shares, constants, lapack_for(len(links)))

    def rounds(links: Ints, removed_in: Ints) -> None:
        if neighbourhood and len(links) > neighbourhood:
            with one_blas_thread():
                rounds_by_neighbourhoods(
                    removal_scores, neighbourhood, form, required, links, removed_in
                )
        elif len(links) > ROUNDS_IN_ONE_CALL_UP_TO:
            with one_blas_thread():
                whole_rounds(partial(removal_scores, form), form, required, links, removed_in)
        else:
            _whole_rounds(*form, links, required, shares, constants, removed_in)

    return deflate(problem, required, cache, rounds, preprocess=True, readmit=readmit)


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """LQMD's options, checked once for a run, since that takes 2% of a small solve."""
    checked = {name: between(name, options[name], 0, 1) for name in ("q", "epsilon", "c1", "c2")}
    if (neighbourhood := options["neighbourhood"]) is not None:
        neighbourhood = whole("neighbourhood", neighbourhood, 2)
    return checked | {
        "neighbourhood": neighbourhood,
        "c3": between("c3", options["c3"], checked["c2"]),
        "starts": whole("starts", options["starts"], 1, 10_000),
        "seed": whole("seed", options["seed"], 0),
        "readmit": flag("readmit", options["readmit"]),
    }


@kernel
def _whole_rounds(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    links: Ints,
    required: Mask,
    shares: Floats,
    constants: _Constants,
    removed_in: Ints,
) -> None:
    """``whole_rounds``, with no Python between them."""
    for number in range(1, len(links) + 1):
        short = shortage(gain, radio, conflicts, links, FULL)
        if short == Shortage.NONE:
            return
        if short == Shortage.OF_A_LINK:
            scores = _removal_scores(gain, radio, conflicts, links, shares, constants, None)
        else:
            scores = load_on_cell(gain, radio, conflicts, links)
        if not remove_worst(links, scores, required, removed_in, number):
            return
        links = links[:-1]


@kernel
def _removal_scores(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    links: Ints,
    shares: Floats,
    constants: _Constants,
    lapack: Ints | None,
) -> Floats:
    """Solve the relaxation from each start, and score the links at the best point found.

    The relaxation is (10): minimise ``Σ (b − A x)ᵠ + α Σ budget × x`` over ``0 ≤ x ≤ 1``.
    """
    matrix, size = coupling(gain, radio, conflicts, links), len(links)
    q, epsilon, c1, c2, c3 = constants
    alpha = power_weight(matrix, radio, links, c1, c2, c3)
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
    return excess_interference(matrix, excess)
