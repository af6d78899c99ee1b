"""Schedules on one band: a supportable set for each snapshot."""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.offline.pools import Pools, heaviest_set
from admitsim.offline.timeline import NO_ENTRY, Timeline


class Schedule(NamedTuple):
    """``score_s`` is the link-seconds that the ``sets`` serve, less the price of their drops."""

    sets: list[Mask]
    score_s: float


def best_path(timeline: Timeline, pools: Pools, drop_price_s: float) -> Schedule:
    """The best schedule that the pools' sets make, by Viterbi's algorithm."""
    scores_s, origins = np.zeros(1), []
    for snapshot, (span, sets) in enumerate(zip(timeline.spans, pools.sets, strict=True)):
        arriving_s = scores_s[:, None] - _costs_s(timeline, pools, snapshot, drop_price_s)
        origins.append(arriving_s.argmax(axis=0))
        scores_s = arriving_s.max(axis=0) + sets @ timeline.length_s[span]
    row, path = scores_s.argmax(), []
    for sets, origin in zip(reversed(pools.sets), reversed(origins), strict=True):
        path.append(sets[row].copy())
        row = origin[row]
    return Schedule(path[::-1], float(scores_s.max()))


def _costs_s(timeline: Timeline, pools: Pools, snapshot: int, drop_price_s: float) -> Floats:
    """(m, n): the cost of going from each set of the snapshot before to each set of this one."""
    span, sets = timeline.spans[snapshot], pools.sets[snapshot].astype(float)
    if snapshot == 0:
        return np.zeros((1, len(sets)))
    incumbents = timeline.carried(pools.sets[snapshot - 1], snapshot - 1, snapshot)
    costs_s: Floats = drop_price_s * ((incumbents & timeline.is_measured[span]) @ (1 - sets).T)
    if timeline.is_loss_system:
        have_left = ~incumbents & (timeline.before[span] != NO_ENTRY)
        costs_s[have_left @ sets.T > 0] = np.inf
    return costs_s


def add_a_greedy_path(
    timeline: Timeline, pools: Pools, worth_s: Floats, drop_price_s: float, node_limit: int
) -> None:
    """Decide each snapshot in turn by its links' ``worth_s``, (E,), and the price of its drops.

    Sets that were found for each snapshot alone seldom join up where drops are dear, or where a
    link that has left may not return.
    """
    chosen = np.zeros(0, np.bool_)
    for snapshot, span in enumerate(timeline.spans):
        is_new = timeline.before[span] == NO_ENTRY
        incumbents = timeline.carried(chosen, snapshot - 1, snapshot) if snapshot else ~is_new
        weights = worth_s[span] + drop_price_s * (incumbents & timeline.is_measured[span])
        if timeline.is_loss_system:
            weights[~(incumbents | is_new)] = 0
        found = heaviest_set(pools.forms[snapshot], weights, node_limit).chosen
        chosen = np.zeros(len(weights), np.bool_) if found is None else found
        pools.add(snapshot, chosen)
