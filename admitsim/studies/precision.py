"""How many seeds an interval of a given width calls for."""

import math
from dataclasses import dataclass

from admitsim.errors import InputError, brief
from admitsim.jpac.options import whole
from admitsim.records.intervals import mean_and_half_width


@dataclass(frozen=True)
class Precision:
    """Add seeds until a metric's half-width is this small: in its unit, or relative to its mean."""

    metric: str
    half_width: float
    relative: bool
    most_seeds: int

    def seeds_wanted(self, sample: list[float], seeds: int) -> int:
        """As many as the spread so far calls for, but at most twice as many."""
        mean, half_width = mean_and_half_width(sample)
        allowed = self.half_width * (abs(mean) if self.relative else 1)
        if half_width <= allowed:
            return seeds
        growth = min(half_width / allowed, 2) ** 2 if allowed > 0 and half_width > 0 else 2
        return max(seeds + 1, math.ceil(seeds * min(growth, 2)))


def parse_precision(text: str, most_seeds: int) -> Precision:
    metric, _, width = text.rpartition("=")
    relative = width.strip().endswith("%")
    try:
        half_width = float(width.strip().removesuffix("%")) / (100 if relative else 1)
    except ValueError:
        half_width = math.nan
    if not metric or not 0 < half_width < math.inf:
        raise InputError(f"until = {brief(text)}: write METRIC=HALF_WIDTH, as in mean_admitted=1%")
    return Precision(metric.strip(), half_width, relative, whole("max_seeds", most_seeds, 2))
