"""Distributions of the holding time ``H``, each with a mean of 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

from admitsim.keys import scenario_key
from admitsim.randomness import standard_normal


@dataclass
class Holding(ABC):
    @abstractmethod
    def draw(self, quantile: float) -> float: ...

    @abstractmethod
    def draw_remainder(self, first: float, second: float) -> float:
        """What is left of a stay that is met at a random moment, from two uniform draws.

        That is a uniform share of a stay which is chosen in proportion to its length.
        """

    @abstractmethod
    def beyond(self, time: float) -> float:
        """``E[max(H − time, 0)]``: the share of all holding that comes so long after its arrival.

        A network that starts empty is short of its steady size by this share at ``time``.
        """


class Exponential(Holding):
    def draw(self, quantile: float) -> float:
        return -math.log(1 - quantile)

    def draw_remainder(self, first: float, second: float) -> float:
        return self.draw(first)

    def beyond(self, time: float) -> float:
        return math.exp(-time)


class Fixed(Holding):
    def draw(self, quantile: float) -> float:
        return 1.0

    def draw_remainder(self, first: float, second: float) -> float:
        return 1 - first

    def beyond(self, time: float) -> float:
        return max(1 - time, 0.0)


@dataclass
class LogNormal(Holding):
    holding_sigma: float = scenario_key(1.0, "Standard deviation of the logarithm.", gt=0, le=5)

    def draw(self, quantile: float) -> float:
        sigma = self.holding_sigma
        return math.exp(sigma * (standard_normal(quantile) - sigma / 2))

    def draw_remainder(self, first: float, second: float) -> float:
        return (1 - first) * self.draw(second) * math.exp(self.holding_sigma**2)

    def beyond(self, time: float) -> float:
        if time <= 0:
            return 1.0
        sigma, below = self.holding_sigma, NormalDist().cdf
        middle = -math.log(time) / sigma
        return below(middle + sigma / 2) - time * below(middle - sigma / 2)


HOLDINGS: dict[str, type[Holding]] = {
    "exponential": Exponential,
    "fixed": Fixed,
    "log-normal": LogNormal,
}
"""The choices of ``traffic.holding``."""
