"""``exact`` on several bands: a proof for a few links, and a good set with a bound for more."""

import math

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import OFF, Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.support import is_servable, write_least_power
from admitsim.jpac.bands import assignment
from admitsim.jpac.bands.refine import refine_bands
from admitsim.jpac.options import link_weights, whole
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.exact import NODE_LIMIT, prove, refuse_if_too_many
from admitsim.jpac.search.objective import TIE, WATTS, WEIGHT
from admitsim.jpac.solution import Answer
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO

_BOUNDING_STEPS = 25


@one_blas_thread()
def exact_bands(
    problem: Problem,
    required: Ints,
    *,
    weights: ArrayLike | None = None,
    node_limit: int = NODE_LIMIT,
) -> Answer:
    """The ``required`` links are admitted, on their present bands or on others that allow them."""
    worth, node_limit = link_weights(weights, len(problem)), whole("node_limit", node_limit, 1)
    choices = np.sum([is_servable(form) for form in problem.by_band], axis=0)
    settled = np.where(choices == 1, required, OFF)
    free = np.flatnonzero((choices > 0) & (settled == OFF))
    refuse_if_too_many(len(free))
    if len(free) <= PROVED_ON_BANDS_UP_TO and 2 ** len(free) <= node_limit:
        above_all_others = worth.sum() * (required != OFF)
        band = _best_by_subsets(problem, settled, free, (worth + above_all_others)[free])
        return Answer.optimal(band, float(worth[band != OFF].sum()))
    band = refine_bands(problem, required, weights=worth).band
    reached = float(worth[band != OFF].sum())
    bound = _upper_bound(problem, worth * (choices > 0), reached, node_limit)
    if bound <= reached * (1 + TIE):
        return Answer(band, upper_bound=reached, proved_count=True)
    return Answer(band, upper_bound=bound)


def _best_by_subsets(problem: Problem, settled: Ints, free: Ints, worth: Floats) -> Ints:
    """A dynamic program over the sets of ``free`` links, each written as a number's bits.

    ``best[V]`` is the most weight, and then the least watts, that the bands so far can serve from
    the set ``V``. The next band takes a subset ``S``, and leaves them ``best[V − S]``.
    """
    count = 2 ** len(free)
    bits = (np.arange(count)[:, None] >> np.arange(len(free))) & 1 == 1
    own, best = np.column_stack([bits @ worth, np.empty(count)]), np.zeros((count, 2))
    taken = np.zeros((problem.bands, count), np.int32)
    for number, form in enumerate(problem.by_band):
        _price_subsets(*form, settled == number, free, own)
        is_last = number == problem.bands - 1
        _add_band(own, best, taken[number], count - 1 if is_last else 0)
    band, left = settled.copy(), count - 1
    for number in reversed(range(problem.bands)):
        band[free[bits[taken[number, left]]]] = number
        left ^= taken[number, left]
    return band


@kernel
def _price_subsets(
    gain: Floats, radio: Records, conflicts: Mask, settled: Mask, free: Ints, own: Floats
) -> None:
    """The watts of each set beside the ``settled``. A set fails if any part of it does."""
    chosen, power_w = settled.copy(), np.empty(len(settled))
    for subset in range(len(own)):
        has_failing_part = False
        for i in range(len(free)):
            chosen[free[i]] = subset >> i & 1
            if chosen[free[i]] and own[subset ^ (1 << i), WATTS] == np.inf:
                has_failing_part = True
        own[subset, WATTS] = np.inf
        if not has_failing_part:
            own[subset, WATTS] = write_least_power(gain, radio, conflicts, chosen, power_w)


@kernel
def _add_band(own: Floats, best: Floats, taken: Ints, least_set: int) -> None:
    """The larger sets come first, so that ``best`` can be written over as it is read."""
    for offered in range(len(best) - 1, least_set - 1, -1):
        weight, watts = best[offered, WEIGHT], best[offered, WATTS] + own[0, WATTS]
        subset = offered
        while subset:
            if own[subset, WATTS] < np.inf:
                with_it = own[subset, WEIGHT] + best[offered ^ subset, WEIGHT]
                with_it_w = own[subset, WATTS] + best[offered ^ subset, WATTS]
                ties = with_it >= weight * (1 - TIE)
                if with_it > weight * (1 + TIE) or (ties and with_it_w < watts):
                    weight, watts, taken[offered] = with_it, with_it_w, subset
            subset = (subset - 1) & offered
        best[offered, WEIGHT], best[offered, WATTS] = weight, watts


def _upper_bound(problem: Problem, worth: Floats, reached: float, node_limit: int) -> float:
    """Let a link be on any number of bands, but have it pay a price ``λ ≥ 0`` on each.

    For any prices, no assignment has more weight than

        Σ_k λ_k + Σ_bands (the most weight on that band alone, at the weights worth − λ)

    Subgradient steps lower that, by Polyak's rule with the weight ``reached`` as the aim.
    """
    groups, price, bound = assignment.alike_bands(problem), 0.7 * worth, float(worth.sum())
    are_whole = bool((worth == worth.round()).all())
    nodes, pace = max(node_limit // (_BOUNDING_STEPS * len(groups)), 1), 1.0
    for _ in range(_BOUNDING_STEPS):
        if bound <= reached * (1 + TIE):
            break
        value, uses, net = float(price.sum()), np.zeros(len(worth)), worth - price
        for group in groups:
            one = problem.on_band(group[0]).only(net > 0)
            none_required = np.zeros(len(worth), np.bool_)
            found = prove(one, none_required, np.where(net > 0, net, 1.0), nodes)
            value += len(group) * (found.upper_bound or 0.0)
            uses += len(group) * found.admitted
        bound = min(bound, math.floor(value + 1e-6) if are_whole else value)
        overuse = np.where((price > 0) | (uses > 0), uses - 1, 0) * (worth > 0)
        if not overuse.any():
            break
        price = np.clip(price + pace * (value - reached) / (overuse @ overuse) * overuse, 0, worth)
        pace *= 0.95
    return float(bound)
