"""Step 2: remove strong interferers until a necessary condition for serving the rest holds.

With ``μ_k = 1 − Σ_j F_jk``, the condition is (8): ``Σ max(μ, 0) ≥ Σ (max(−μ, 0) + 1) b``. Until it
holds, the link with the highest score (9) is removed: ``Σ_j F_kj + Σ_j F_jk + b_k``.

A removal takes its row of ``F`` out of what each link *causes*, ``Σ_j F_jk``, and its column out of
what each *suffers*, ``Σ_j F_kj``. The columns of a large matrix are slow to read. But scores only
fall, so there a link's second sum is updated only when it could have the highest score.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, inlined, kernel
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
from admitsim.jpac.algebra.normalised import add_caused_per_w, coupling_of, suffered_by
from admitsim.jpac.algebra.support import FULL
from admitsim.jpac.solution import PREPROCESSING
from admitsim.thresholds import LAZY_SCORES_FROM

# Rows of the working array, which has a column for every link.
_B, _CAUSED_PER_W, _SUFFERED, _SCORE = range(4)
_LEFT, _OPTIONAL = 4, 5  # flags: not yet removed, and free to be removed
_POWER_W = 6  # the budget of a link that is left, and else 0
_CAUSED_WHEN_SUMMED, _SUFFERED_WHEN_SUMMED = 7, 8
_REMOVALS_SEEN = 9  # how many have been taken out of _SUFFERED, where that is done lazily

_CANCELLATION = 1e4  # a link's sums are made afresh once they have shrunk by this much
_TIE = 1 - 1e-12  # scores that differ only by rounding are a tie, which the earlier link loses
_SCATTERED_COST = 24  # of reading one entry of a row, against its share of reading them all


@kernel
def remove_strong_interferers(
    gain: Floats, radio: Records, conflicts: Mask, links: Ints, required: Mask, removed_in: Ints
) -> None:
    """Mark in ``removed_in`` those of the ``links`` that are removed."""
    work = padded(_REMOVALS_SEEN + 1, len(radio))
    _start_sums(gain, radio, conflicts, links, required, work)
    removed, count = np.empty(len(links), np.int64), 0
    while True:
        spare, highest, has_cancelled = _assess(work)
        if has_cancelled:
            _mend_sums(gain, radio, conflicts, work, removed[:count])
            continue
        if spare >= 0 or not 0 < highest < np.inf:
            return
        if len(radio) < LAZY_SCORES_FROM:
            gone = _next_reaching(work, highest, 0)
            for k in links:
                work[_SUFFERED, np.uint64(k)] -= coupling_of(gain, radio, conflicts, k, gone)
        else:
            highest = _update_leaders(gain, radio, conflicts, work, highest, removed[:count])
            gone = _next_reaching(work, highest, 0)
        add_caused_per_w(gain, radio, conflicts, gone, -1.0, work, _CAUSED_PER_W)
        work[_LEFT, gone] = work[_OPTIONAL, gone] = work[_POWER_W, gone] = 0
        removed_in[gone], removed[count] = PREPROCESSING, gone
        count += 1


@helper
def _start_sums(
    gain: Floats, radio: Records, conflicts: Mask, links: Ints, required: Mask, work: Floats
) -> None:
    for k in links:
        work[_B, k], work[_POWER_W, k] = radio[k]["alone"], radio[k]["budget_w"]
        work[_LEFT, k], work[_OPTIONAL, k] = 1.0, not required[k]
    for k in links:
        _sum_suffered(gain, radio, conflicts, work, k)
        add_caused_per_w(gain, radio, conflicts, k, 1.0, work, _CAUSED_PER_W)
    for k in links:
        work[_CAUSED_WHEN_SUMMED, k] = _caused(work, k)


@inlined
def _assess(work: Floats) -> tuple[float, float, bool]:
    """The left side of (8), the highest score of (9), and whether any sums have lost precision."""
    zero = spread(0.0)
    spare, highest, shrunk = spread(0.0), spread(0.0), spread(0.0)
    for j in range(0, work.shape[1], LANES):
        caused = load(work, _CAUSED_PER_W, j) * load(work, _POWER_W, j)
        both, b, left = caused + load(work, _SUFFERED, j), load(work, _B, j), load(work, _LEFT, j)
        spare += left * (larger(1.0 - caused, zero) * FULL - (larger(caused - 1.0, zero) + 1.0) * b)
        score = load(work, _OPTIONAL, j) * (both + b)
        store(work, _SCORE, j, score)
        highest = larger(score, highest)
        when_summed = load(work, _CAUSED_WHEN_SUMMED, j) + load(work, _SUFFERED_WHEN_SUMMED, j)
        shrunk = larger(left * (when_summed - _CANCELLATION * (1.0 + both)), shrunk)
    return total(spare), largest(highest), largest(shrunk) > 0


@inlined
def _next_reaching(work: Floats, score: float, first: int) -> int:
    """The next link from ``first`` on that ties with this score or beats it, or an index past K."""
    skipped = np.uint64(first % LANES)
    for j in range(first // LANES * LANES, work.shape[1], LANES):
        reached = positive_bits(load(work, _SCORE, j) - score * _TIE) >> skipped << skipped
        if reached:
            return j + lowest_bit(reached)
        skipped = np.uint64(0)
    return int(work.shape[1])


@helper
def _update_leaders(
    gain: Floats, radio: Records, conflicts: Mask, work: Floats, bound: float, removed: Ints
) -> float:
    """Update each score that could be the highest, and return that. ``bound`` is the old one.

    The link that had it goes first, since it rules out most of the others.
    """
    k, first, highest = _next_reaching(work, bound, 0), 0, 0.0
    while k < len(radio):
        unseen = removed[int(work[_REMOVALS_SEEN, k]) :]
        are_few = len(unseen) * _SCATTERED_COST < len(radio)
        if are_few:
            for j in unseen:
                work[_SUFFERED, k] -= coupling_of(gain, radio, conflicts, k, j)
        if not are_few or work[_SUFFERED_WHEN_SUMMED, k] > _CANCELLATION * work[_SUFFERED, k]:
            _sum_suffered(gain, radio, conflicts, work, k)
        work[_REMOVALS_SEEN, k] = len(removed)
        work[_SCORE, k] = _caused(work, k) + work[_SUFFERED, k] + work[_B, k]
        highest = max(highest, work[_SCORE, k])
        k = _next_reaching(work, highest, first)
        first = k + 1
    return highest


@helper
def _mend_sums(gain: Floats, radio: Records, conflicts: Mask, work: Floats, removed: Ints) -> None:
    """Make afresh the sums that have cancelled, and those that nearly have."""
    for k in range(len(radio)):
        when_summed = work[_CAUSED_WHEN_SUMMED, k] + work[_SUFFERED_WHEN_SUMMED, k]
        both = _caused(work, k) + work[_SUFFERED, k]
        if work[_LEFT, k] and when_summed > _CANCELLATION / 2 * (1 + both):
            caused = 0.0
            for j in range(len(radio)):
                if work[_LEFT, j]:
                    caused += coupling_of(gain, radio, conflicts, j, k)
            work[_CAUSED_PER_W, k] = caused / work[_POWER_W, k]
            work[_CAUSED_WHEN_SUMMED, k], work[_REMOVALS_SEEN, k] = caused, len(removed)
            _sum_suffered(gain, radio, conflicts, work, k)


@inlined
def _sum_suffered(gain: Floats, radio: Records, conflicts: Mask, work: Floats, k: int) -> None:
    suffered = suffered_by(gain, radio, conflicts, k, work, _POWER_W)
    work[_SUFFERED, k] = work[_SUFFERED_WHEN_SUMMED, k] = suffered


@inlined
def _caused(work: Floats, k: int) -> float:
    return float(work[_CAUSED_PER_W, k] * work[_POWER_W, k])
