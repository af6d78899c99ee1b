"""A snapshot as a message, and the message that answers it."""

from dataclasses import fields
from typing import Any

import numpy as np

from admitsim.arrays import NO_CELL
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError, brief
from admitsim.jpac.arguments import as_bands

_OF_THE_PROBLEM = ("gain", "noise_w", "target", "budget_w", "conflicts", "allowed")
_OF_SHARED_BUDGETS = ("cell", "cell_budget_w")


def as_message(snapshot: Snapshot) -> dict[str, Any]:
    """Its fields, with those of its problem in place of ``problem``."""
    named = {each.name: getattr(snapshot, each.name) for each in fields(snapshot)}
    problem = named.pop("problem")
    named |= {name: getattr(problem, name) for name in _OF_THE_PROBLEM}
    if (problem.cell != NO_CELL).any():
        named |= {name: getattr(problem, name) for name in _OF_SHARED_BUDGETS}
    return {name: _as_json(value) for name, value in named.items()}


def answer_in(message: dict[str, Any], snapshot: Snapshot) -> Any:
    """A lone value stands for a list of one, since that is how MATLAB writes it."""
    if len(message) != 1:
        raise InputError("answer needs either admitted or band")
    ((name, given),) = message.items()
    values, size = given if isinstance(given, list) else [given], len(snapshot.links)
    if name == "band":
        if any(isinstance(each, bool) for each in values):
            raise InputError(f"band = {brief(given)}: give numbers, or else flags as admitted")
        return as_bands(name, values, size, snapshot.problem.bands)
    if len(values) != size or any(each not in (0, 1) for each in values):
        raise InputError(f"admitted = {brief(given)}: give true or false for each of {size} links")
    return np.array(values, np.bool_)


def _as_json(value: Any) -> Any:
    """JSON has no NaN and no infinity, so those are null."""
    if not isinstance(value, np.ndarray):
        return value
    is_not_finite = ~np.isfinite(value)
    return (
        np.where(is_not_finite, np.array(None), value) if is_not_finite.any() else value
    ).tolist()
