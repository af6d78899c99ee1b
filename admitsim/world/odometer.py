"""How far the links move in one update, which says whether the updates are fine enough."""

import math

import numpy as np

from admitsim.arrays import Floats
from admitsim.network.links import Links

_SAMPLES = 50  # updates, spread over the run


class Odometer:
    """Measures one update in ``every``. Only the links that move in it count."""

    def __init__(self, updates: float) -> None:
        self.every = math.ceil(updates / _SAMPLES)
        self._moves, self._steps_m, self._lengths_m = 0, 0.0, 0.0

    def measure(self, before_m: Floats, links: Links) -> None:
        """``before_m`` is (K, 2, 2), the links' positions before the update."""
        step_m = np.linalg.norm(links.position_m - before_m, axis=2).max(axis=1)
        has_moved = step_m > 0
        self._moves += int(has_moved.sum())
        self._steps_m += float(step_m[has_moved].sum())
        self._lengths_m += sum(link.length_m for link in links.link[has_moved])

    @property
    def step_m(self) -> float:
        """The mean distance that a link's faster end goes in an update, or 0 if none moves."""
        return self._steps_m / max(self._moves, 1)

    @property
    def link_length_m(self) -> float:
        """The mean length that those links had as they arrived."""
        return self._lengths_m / max(self._moves, 1)
