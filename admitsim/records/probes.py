"""The distribution of the admitted links' SINR over time.

A sample that falls on a decision shows the first slot of its transient, and with moving links
every sample can. So this takes its own, at times that keep in step with nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from admitsim.arrays import Floats
from admitsim.power.iteration import Iteration
from admitsim.scenario import Scenario
from admitsim.units import to_db

_MOST_PROBES = 1000
_GOLDEN = (math.sqrt(5) - 1) / 2
_FLOOR_DB = -300.0  # stands for no signal at all
LEVELS = np.r_[1:10, 10:1000:10, 991:1000] / 1000


def probe_times_s(scenario: Scenario) -> Iterator[float]:
    """One in each equal stretch of the measured time, about as often as the samples."""
    measured_s = scenario.duration_s - scenario.warmup_s
    count = min(math.ceil(measured_s / scenario.record.sample_s), _MOST_PROBES)
    for stretch in range(count):
        yield scenario.warmup_s + (stretch + (stretch + 1) * _GOLDEN % 1) * measured_s / count


class Probes:
    def __init__(self) -> None:
        self._sinr: list[Floats] = []
        self._target: list[Floats] = []

    def add(self, iteration: Iteration) -> None:
        sinr, target = iteration.sinrs_and_targets()
        self._sinr.append(sinr)
        self._target.append(target)

    def quantiles(self) -> dict[str, list[float]] | None:
        """At each of the ``LEVELS`` that has enough readings, as ``run.json`` holds them."""
        sinr, target = (np.concatenate([np.empty(0), *each]) for each in (self._sinr, self._target))
        levels = LEVELS[np.minimum(LEVELS, 1 - LEVELS) * len(sinr) >= 1]
        if not len(levels):
            return None
        columns = {"sinr_db": sinr, "above_target_db": sinr / target}
        return {"share": levels.tolist()} | {
            name: np.quantile(to_db(values).clip(_FLOOR_DB), levels, method="inverted_cdf")
            .round(3)
            .tolist()
            for name, values in columns.items()
        }
