"""Checks on the options that solvers take."""

import math
from typing import Any

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError, brief
from admitsim.jpac.arguments import per_link


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """``value``, which must lie strictly between ``low`` and ``high``."""
    if isinstance(value, float | int | np.number) and value is not True and low < value < high:
        return float(value)
    span = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}, exclusive"
    raise InputError(f"{name} = {brief(value)}: it must be a number {span}")


def non_negative(name: str, value: Any) -> float:
    if isinstance(value, float | int | np.number) and value is not True and 0 <= value < math.inf:
        return float(value)
    raise InputError(f"{name} = {brief(value)}: it must be a finite number of at least 0")


def whole(name: str, value: Any, least: int, most: int = 2**62) -> int:
    if isinstance(value, int | np.integer) and type(value) is not bool and least <= value <= most:
        return int(value)
    span = f"of at least {least}" if most == 2**62 else f"from {least} to {most}"
    raise InputError(f"{name} = {brief(value)}: it must be a whole number {span}")


def flag(name: str, value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} = {brief(value)}: it must be true or false")


def link_weights(weights: Any, size: int) -> Floats:
    """A positive weight for each link; 1 where none are given."""
    values = np.ones(size)
    if weights is not None:
        values[:] = per_link("weights", weights, size)
        if not (np.isfinite(values) & (values > 0)).all():
            raise InputError(f"weights = {brief(weights)}: each must be positive and finite")
    return values
