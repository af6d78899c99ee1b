"""Distributions of spells, some of which the end of the run has cut short.

Leaving those out favours short spells. Instead, each passes its weight on to the spells that
lasted longer, which is Kaplan and Meier's estimate. Where a spell can end in one of two ways, such
as by admission or by departure, the weights of each way are Aalen and Johansen's estimate for
competing risks.
"""

import math
from array import array
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats

MOST_UNSEEN = 0.1  # past this share of spells whose end the run could not show, it is too short


class Ended(IntEnum):
    NOT_YET = 0
    BY_THE_EVENT = 1
    OTHERWISE = 2


@dataclass
class Spells:
    """Spells as they are gathered, at nine bytes each."""

    lengths_s: "array[float]" = field(default_factory=lambda: array("d"))
    endings: "array[int]" = field(default_factory=lambda: array("b"))

    def add(self, length_s: float, ended: Ended) -> None:
        self.lengths_s.append(length_s)
        self.endings.append(ended)

    def __add__(self, other: "Spells") -> "Spells":
        return Spells(self.lengths_s + other.lengths_s, self.endings + other.endings)

    def estimate(self) -> "Estimate":
        return estimate(self.lengths_s, self.endings)


@dataclass(frozen=True)
class Estimate:
    """When the event comes, for the spells that it ends.

    Attributes:
        count: of all the spells.
        lengths_s: of those that the event ended, in order.
        weights: the share of all spells for which each of those stands.
        outlasting: the share that lasts beyond ``longest_s``, the longest spell seen.
        unseen: the share about which the run says next to nothing. That is ``outlasting``, or else
            what the spells that were cut short have passed on to the longest one.
    """

    count: int
    lengths_s: Floats
    weights: Floats
    longest_s: float
    outlasting: float
    unseen: float

    @property
    def is_too_short(self) -> bool:
        return self.unseen > MOST_UNSEEN

    @property
    def share(self) -> float:
        """Of the spells that the event ends."""
        return min(math.fsum(self.weights), 1.0)

    def completed(self) -> "Estimate":
        """For an event that ends all spells. The outlasting go on at the mean hazard so far."""
        if not 0 < self.outlasting < 1:
            return self
        mean_s = self.longest_s * (1 - 1 / math.log(self.outlasting))
        lengths_s, weights = (
            np.append(self.lengths_s, mean_s),
            np.append(self.weights, self.outlasting),
        )
        return Estimate(self.count, lengths_s, weights, mean_s, 0.0, self.unseen)

    def mean_s(self) -> float:
        return float(np.average(self.lengths_s, weights=self.weights))

    def quantile_s(self, level: float) -> float:
        """Each length stands in the middle of its weight. With equal weights, this is NumPy's."""
        middles = np.cumsum(self.weights) - self.weights / 2
        half_step = self.weights[0] / 2
        wanted = half_step + level * (self.weights.sum() - 2 * half_step)
        return float(np.interp(wanted, middles, self.lengths_s))


def estimate(lengths_s: ArrayLike, endings: ArrayLike) -> Estimate:
    """``endings`` holds an ``Ended`` for each length."""
    lengths: Floats = np.asarray(lengths_s, np.float64).round(9)  # the grid of the times
    ended = np.asarray(endings, np.int8)
    count = len(lengths)
    if not count:
        return Estimate(0, lengths, lengths, 0.0, 0.0, 0.0)
    order = np.lexsort((ended == Ended.NOT_YET, lengths))
    lengths, ended = lengths[order], ended[order]
    is_cut = ended == Ended.NOT_YET
    if is_cut.any():
        first = np.searchsorted(lengths, lengths)  # of those that are as long
        ending = np.bincount(first[~is_cut], minlength=count)
        survival = np.cumprod(np.append(1.0, 1 - ending / np.arange(count, 0, -1)))
        weights, outlasting = survival[first] / (count - first), float(survival[-1])
    else:
        weights, outlasting = np.full(count, 1 / count), 0.0
    unseen = outlasting if is_cut[-1] else float(weights[-1] - 1 / count)
    chosen = ended == Ended.BY_THE_EVENT
    return Estimate(count, lengths[chosen], weights[chosen], float(lengths[-1]), outlasting, unseen)
