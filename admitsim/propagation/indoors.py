"""Devices in buildings, by 3GPP TR 38.901 (section 7.4.3.1): their floor, and their wall's loss.

A device has one such loss, toward every other end. In dB, with ``f`` in GHz, it is

    5 − 10 log₁₀(Σ share × 10^(−material / 10)) + 0.5 × depth + a normal term

    glass: 2 + 0.2 f        coated glass: 23 + 0.3 f        concrete: 5 + 4 f
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from admitsim.arrays import Floats, Mask

DRAWS = 7
"""The uniform numbers that ``place`` takes for each device."""

_FLOOR_M, _ABOVE_THE_FLOOR_M = 3.0, 1.5
_INSIDE_DB_PER_M = 0.5
_LOW_LOSS_SIGMA_DB, _HIGH_LOSS_SIGMA_DB = 4.4, 6.5


class Buildings(NamedTuple):
    """Those of one model. A device's depth is the lesser of two distances up to ``deepest_m``."""

    fewest_floors: int
    most_floors: int
    deepest_m: float
    has_high_loss_walls: bool


URBAN = Buildings(4, 8, 25.0, has_high_loss_walls=True)
RURAL = Buildings(1, 1, 10.0, has_high_loss_walls=False)


class Indoors(NamedTuple):
    """How a kind of device is housed. ``high_loss_share`` is a share of those that are indoors."""

    buildings: Buildings
    carrier_ghz: float
    share: float
    high_loss_share: float

    def place(self, draws: Floats) -> tuple[Mask, Floats, Floats]:
        """From (N, ``DRAWS``): whether each is indoors, and if so its height and its loss in dB."""
        inside, wall, building, floor, first, second, spread = draws.T
        fewest, most, deepest_m, _ = self.buildings
        floors = fewest + np.floor(building * (most - fewest + 1))
        height_m = _FLOOR_M * np.floor(floor * floors) + _ABOVE_THE_FLOOR_M

        ghz, normal = self.carrier_ghz, ndtri(np.maximum(spread, 2.0**-54))
        glass_db, coated_db, concrete_db = 2 + 0.2 * ghz, 23 + 0.3 * ghz, 5 + 4 * ghz
        low_db = _wall_db(0.3, glass_db, concrete_db) + _LOW_LOSS_SIGMA_DB * normal
        high_db = _wall_db(0.7, coated_db, concrete_db) + _HIGH_LOSS_SIGMA_DB * normal
        loss_db = np.where(wall < self.high_loss_share, high_db, low_db)
        loss_db += _INSIDE_DB_PER_M * deepest_m * np.minimum(first, second)
        return inside < self.share, height_m, loss_db


def _wall_db(window_share: float, window_db: float, concrete_db: float) -> float:
    through_the_concrete = (1 - window_share) * 10 ** ((window_db - concrete_db) / 10)
    return 5 + window_db - 10 * math.log10(window_share + through_the_concrete)
