"""Remove the link whose removal most raises the SINR that all the others can reach together.

This is the rule that Algorithm II-B of Mahdavi-Doost, Ebrahimi and Khandani (reference 3)
approximates. The largest common multiple of the targets is ``1 / max_i ρ(F + b e_iᵀ)``.
"""

import math
from functools import partial

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.compiled.scratch import padded
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.algebra.support import solve_in_place
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.loop import deflate, whole_rounds
from admitsim.jpac.options import flag
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer

_PRECISION = 1e-10


def eigen(
    problem: Problem, required: Mask, cache: DeflationCache | None = None, *, readmit: bool = True
) -> Answer:
    gain, radio, conflicts = problem.normalised

    def removal_scores(links: Ints) -> Floats:
        return _multiples_without(
            coupling(gain, radio, conflicts, links), radio["alone"][links], required[links]
        )

    rounds = partial(whole_rounds, removal_scores, problem.normalised, required)
    return deflate(
        problem, required, cache, rounds, preprocess=False, readmit=flag("readmit", readmit)
    )


@kernel
def _multiples_without(matrix: Floats, b: Floats, required: Mask) -> Floats:
    """For each link, the common multiple that the others reach; 0 where it is not the record.

    A multiple is reachable exactly when the links are supportable at the multiplied targets, so
    bisection finds the eigenvalue, and one solve dismisses a link that cannot beat the record.
    """
    multiples, record = np.zeros(len(b)), 0.0
    for gone in range(len(b)):
        if required[gone] or (record and not _reach(matrix, b, gone, record * (1 + _PRECISION))):
            continue
        low = high = np.inf
        for k in range(len(b)):
            if k != gone:
                at_full_power = b[k]
                for j in range(len(b)):
                    at_full_power += matrix[k, j] if j != gone else 0.0
                low, high = min(low, 1 / at_full_power), min(high, 1 / b[k])
        low = max(low, record)
        while high > low * (1 + _PRECISION / 10):
            middle = math.sqrt(low * high)
            if _reach(matrix, b, gone, middle):
                low = middle
            else:
                high = middle
        multiples[gone] = record = low
    return multiples


@kernel
def _reach(matrix: Floats, b: Floats, gone: int, multiple: float) -> bool:
    size = len(b)
    system = padded(size, size + 1)
    for k in range(size):
        if k != gone:
            for j in range(size):
                system[k, j] = multiple * matrix[k, j]
            system[k, size] = multiple * b[k]
    reached = solve_in_place(system)
    for k in range(size):
        reached &= system[k, size] <= 1
    return reached
