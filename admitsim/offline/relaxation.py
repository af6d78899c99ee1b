"""Lower the bound and raise the schedule, pass by pass."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from admitsim.jpac.bands.assignment import alike_bands
from admitsim.offline.multipliers import Multipliers
from admitsim.offline.pools import Pools
from admitsim.offline.schedule import Schedule, add_a_greedy_path, best_path
from admitsim.offline.timeline import Timeline

_FIRST_TEMPERATURE = 0.045  # of the mean length of a snapshot
_COOLING, _COOLED_PASSES = 0.9, 25
_PASSES_PER_PATH = 3
_ROUNDING = 1 + 1e-9  # the searches take weights within 1e-11 of each other for equal


class Bounds(NamedTuple):
    """What is known after so many passes. Both bounds are in link-seconds.

    Attributes:
        bound_s: the least bound so far.
        free_bound_s: the bound where drops cost nothing, which is that of the first pass.
        schedule: the best so far. There is none before the first pass, or on several bands.
        unproved: the searches behind ``bound_s`` that were stopped by the node limit.
    """

    passes: int
    bound_s: float
    free_bound_s: float
    schedule: Schedule | None = None
    unproved: int = 0

    def is_within(self, gap: float) -> bool:
        reached_s = self.schedule.score_s if self.schedule else 0.0
        return reached_s * _ROUNDING**2 >= (1 - gap) * self.bound_s


class LagrangianRelaxation:
    """``bounds`` is replaced whole at the end of a pass, so it is valid whenever one stops."""

    def __init__(self, timeline: Timeline, drop_price_s: float, node_limit: int) -> None:
        self._timeline, self._drop_price_s, self._node_limit = timeline, drop_price_s, node_limit
        self._pools = [Pools(timeline, *group) for group in _alike_throughout(timeline)]
        self._bands = sum(pools.count for pools in self._pools)
        self._multipliers = Multipliers(timeline, drop_price_s, self._bands)
        present_s = math.fsum(timeline.length_s) * _ROUNDING
        self.bounds = Bounds(0, present_s, present_s)

    def make_a_pass(self, progress: Callable[[float], None]) -> None:
        """``progress`` is told the share of the pass that is done."""
        bounds = self.bounds
        if bounds.passes:
            self._multipliers.lower_the_bound(self._pools, self._temperature_s())
        bound_s, unproved = self._bound_s(progress)
        if bound_s < bounds.bound_s or not bounds.passes:
            bounds = bounds._replace(bound_s=min(bound_s, bounds.bound_s), unproved=unproved)
        if not bounds.passes:
            bounds = bounds._replace(free_bound_s=bounds.bound_s)
        schedule = self._best_schedule() if self._bands == 1 else None
        for pools in self._pools:
            pools.prune(self._multipliers.weights)
        self.bounds = bounds._replace(passes=bounds.passes + 1, schedule=schedule)

    def _temperature_s(self) -> float:
        cooling = _COOLING ** min(self.bounds.passes - 1, _COOLED_PASSES)
        return _FIRST_TEMPERATURE * self._timeline.mean_length_s * cooling

    def _bound_s(self, progress: Callable[[float], None]) -> tuple[float, int]:
        """The bound at the present multipliers, and how many of its searches were not proved."""
        weights, terms_s, unproved = self._multipliers.weights, [], 0
        for pools in self._pools:
            for heaviest in pools.search(weights, self._node_limit):
                terms_s.append(pools.count * heaviest.upper_bound)
                unproved += not heaviest.is_proved
                progress(len(terms_s) / (len(self._pools) * len(self._timeline)))
        return (self._multipliers.paid + math.fsum(terms_s)) * _ROUNDING, unproved

    def _best_schedule(self) -> Schedule:
        timeline, (pools,) = self._timeline, self._pools
        if earlier := self.bounds.schedule:  # some of its sets may have been pruned
            for snapshot, chosen in enumerate(earlier.sets):
                pools.add(snapshot, chosen)
        if timeline.is_loss_system or self.bounds.passes % _PASSES_PER_PATH == 0:
            worth_s = self._multipliers.worth_of_admission
            add_a_greedy_path(timeline, pools, worth_s, self._drop_price_s, self._node_limit)
        return best_path(timeline, pools, self._drop_price_s)


def _alike_throughout(timeline: Timeline) -> list[tuple[int, int]]:
    """For each group of bands that are alike in every snapshot, the first and their number."""
    first_alike = [
        {band: group[0] for group in alike_bands(moment.problem) for band in group}
        for moment in timeline.moments
    ]
    bands = range(timeline.moments[0].problem.bands if timeline.moments else 1)
    histories = [tuple(each[band] for each in first_alike) for band in bands]
    return [(histories.index(history), count) for history, count in Counter(histories).items()]
