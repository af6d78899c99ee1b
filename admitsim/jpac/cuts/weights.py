"""Weights that are whole multiples of one step, as a count's are, let a bound be rounded down."""

import math

import numpy as np

from admitsim.arrays import Floats

_MOST_STEPS = 100  # in the least weight


def common_step(worth: Floats) -> float:
    """The largest number of which every weight is a multiple, or 0 if none is found."""
    steps = worth.min() / np.arange(1, _MOST_STEPS + 1)
    multiples = np.unique(worth) / steps[:, None]
    divides = (np.abs(multiples - multiples.round()) <= 1e-14 * multiples).all(axis=1)
    return float(steps[divides].max(initial=0))


def rounded_down(bound: float, step: float) -> float:
    """The most weight that a set can have under this bound."""
    return step * math.floor(bound / step * (1 + 1e-12)) if step else bound
