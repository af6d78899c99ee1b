"""Decibels to linear and back. Inside admitsim everything is linear and SI."""

from typing import TypeVar

import numpy as np

from admitsim.arrays import Floats

THERMAL_NOISE_DBM_PER_HZ = -174.0  # at 290 K

Level = TypeVar("Level", float, Floats)


def from_db(level_db: Level) -> Level:
    ratio: Level = 10.0 ** (level_db / 10)
    return ratio


def from_dbm(level_dbm: Level) -> Level:
    """Watts."""
    return from_db(level_dbm - 30)


def to_db(ratio: Floats) -> Floats:
    """Decibels, with 0 as minus infinity."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def to_dbm(power_w: Floats) -> Floats:
    return to_db(power_w) + 30
