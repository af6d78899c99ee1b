"""Step 2: remove strong interferers until a necessary condition for serving the rest holds.

With ``μ_k = 1 − Σ_j F_jk``, the condition is (8): ``Σ max(μ, 0) ≥ Σ (max(−μ, 0) + 1) b``. Until it
holds, the link with the highest score (9) is removed: ``Σ_j F_kj + Σ_j F_jk + b_k``.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import (
    LANES,
    larger,
    largest,
    load,
    lowest_bit,
    positive_bits,
    spread,
    store,
    total,
)
from admitsim.compiled.scratch import padded
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.algebra.support import FULL
from admitsim.jpac.solution import PREPROCESSING

# Rows of the running sums. _LEFT and _OPTIONAL are flags: not yet removed, and free to be removed.
_CAUSED, _SUFFERED, _WHEN_SUMMED, _B, _LEFT, _OPTIONAL, _SCORE = range(7)
_CANCELLATION = 1e4  # the sums are made afresh once one of them has shrunk by this much


@kernel
def remove_strong_interferers(
    gain: Floats, radio: Records, conflicts: Mask, links: Ints, required: Mask, removed_in: Ints
) -> int:
    """Close up ``links`` over those that are removed, and count those left."""
    matrix, size = coupling(gain, radio, conflicts, links), len(links)
    sums = padded(_SCORE + 1, size)
    for i in range(size):
        sums[_B, i], sums[_LEFT, i] = radio[links[i]]["alone"], 1.0
        sums[_OPTIONAL, i] = not required[links[i]]
    _sum_afresh(matrix, sums)
    while True:
        spare, highest, is_stale = _assess(sums)
        if is_stale:
            _sum_afresh(matrix, sums)
            continue
        if spare >= 0 or not 0 < highest < np.inf:
            break
        gone = _first_scoring(sums, highest)
        removed_in[links[gone]] = PREPROCESSING
        sums[_LEFT, gone] = sums[_OPTIONAL, gone] = 0
        for j in range(0, size, LANES):
            store(sums, _CAUSED, j, load(sums, _CAUSED, j) - load(matrix, gone, j))
        for i in range(size):
            sums[_SUFFERED, i] -= matrix[i, gone]
    count = 0
    for i in range(size):
        if sums[_LEFT, i]:
            links[count] = links[i]
            count += 1
    return count


@helper
def _sum_afresh(matrix: Floats, sums: Floats) -> None:
    for j in range(0, sums.shape[1], LANES):
        caused = spread(0.0)
        for i in range(len(matrix)):
            caused += load(matrix, i, j) * sums[_LEFT, i]
        store(sums, _CAUSED, j, caused)
    for i in range(len(matrix)):
        suffered = spread(0.0)
        for j in range(0, sums.shape[1], LANES):
            suffered += load(matrix, i, j) * load(sums, _LEFT, j)
        sums[_SUFFERED, i] = total(suffered)
        sums[_WHEN_SUMMED, i] = sums[_CAUSED, i] + sums[_SUFFERED, i]


@helper
def _assess(sums: Floats) -> tuple[float, float, bool]:
    """The left side of (8), the highest score of (9), and whether the sums have lost precision."""
    zero = spread(0.0)
    spare, highest, shrunk = spread(0.0), spread(0.0), spread(0.0)
    for j in range(0, sums.shape[1], LANES):
        caused, b, left = load(sums, _CAUSED, j), load(sums, _B, j), load(sums, _LEFT, j)
        both = caused + load(sums, _SUFFERED, j)
        spare += left * (larger(1.0 - caused, zero) * FULL - (larger(caused - 1.0, zero) + 1.0) * b)
        score = load(sums, _OPTIONAL, j) * (both + b)
        store(sums, _SCORE, j, score)
        highest = larger(score, highest)
        shrunk = larger(left * (load(sums, _WHEN_SUMMED, j) - _CANCELLATION * (1.0 + both)), shrunk)
    return total(spare), largest(highest), largest(shrunk) > 0


@helper
def _first_scoring(sums: Floats, highest: float) -> int:
    """Scores that differ only by rounding are a tie, which the earlier link loses."""
    for j in range(0, sums.shape[1], LANES):
        reached = positive_bits(load(sums, _SCORE, j) - highest * (1 - 1e-12))
        if reached:
            return j + lowest_bit(reached)
    return 0
