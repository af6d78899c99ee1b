"""Calling the user's own code: what to call it, how to make it, and what to say when it fails."""

from collections.abc import Callable
from typing import Any

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import DecisionError, InputError, brief

Clock = Callable[[], float]
"""Tells the time in the run, in seconds."""


def name_of(part: object) -> str:
    """What to call a part in messages and records."""
    return part if isinstance(part, str) else getattr(part, "__name__", type(part).__name__)


def instance_of(who: str, part: Any) -> Any:
    """The part itself or, if it is a class, a new instance, so that each run has its own."""
    if not isinstance(part, type):
        return part
    try:
        return part()
    except Exception as error:
        raise DecisionError(f"{who} could not be made: {error!r}") from error


def method_of(who: str, instance: Any, name: str) -> Callable[..., Any]:
    """The method of that name, or else the instance itself as a function."""
    method: Callable[..., Any] = getattr(instance, name, instance)
    if not callable(method):
        raise InputError(f"{who} must be a function, or have a {name} method")
    return method


def function_of(who: str, part: Any) -> Callable[..., Any]:
    function: Callable[..., Any] = instance_of(who, part)
    if not callable(function):
        raise InputError(f"{who} must be a function, or a class whose instances can be called")
    return function


def call(who: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise DecisionError(f"{who} raised {type(error).__name__}: {error}") from error


def real_numbers(who: str, answer: Any, shape: tuple[int, ...], wanted: str) -> Floats:
    """An answer as floats. It is never broadcast, since that would hide a mistake."""
    try:
        values = np.asarray(answer)
    except ValueError:  # its rows differ in length
        values = np.asarray(None)
    if values.dtype.kind not in "fiu":
        raise DecisionError(f"{who} gave {brief(answer)}, where {wanted} is needed")
    if values.shape != shape:
        raise DecisionError(f"{who} gave the shape {values.shape}, where {wanted} has {shape}")
    return values.astype(np.float64, copy=False)
