"""What it takes to copy a run by running it again: the same inputs, and parts of its own."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from admitsim.errors import DecisionError, InputError
from admitsim.own import name_of
from admitsim.scenario.inputs import input_hashes
from admitsim.sim.engine import Engine
from admitsim.sim.fingerprint import fingerprint
from admitsim.sim.parts import Parts
from admitsim.sim.replacement import Replacement

_REFUSAL = "this run cannot be copied"
_AS_A_CLASS = "give it as a class, of which each run makes its own instance"
_COMPARED = ("decisions", "admissions", "drops", "mean_admitted", "energy_j")
HoldsParts = TypeVar("HoldsParts", Parts, Replacement)


class Copier:
    """Gives the replay its own copy of each of the user's parts, and checks what comes of it."""

    def __init__(self, original: Engine) -> None:
        self._original = original
        self._copies: list[tuple[Any, str]] = []

    def own_copy(self, holder: HoldsParts) -> HoldsParts:
        parts = {each.name: getattr(holder, each.name) for each in fields(holder)}
        return replace(holder, **{name: self._copy(part) for name, part in parts.items()})

    def check(self, twin: Engine) -> None:
        """The ``twin`` has been brought to the original's present."""
        self.refuse_parts_with_state()
        if not _agree(self._original, twin):
            raise InputError(
                f"{_REFUSAL}: run again, it came out otherwise. A part of your own must give the "
                "same answers every time, so seed its random numbers when its class is made"
            )

    def refuse_parts_with_state(self) -> None:
        """Such a part began the replay in the state of the present, and not that of the start."""
        for part, before in self._copies:
            if fingerprint(part) != before:
                cause = f"{name_of(part)!r} keeps state from one call to the next"
                raise InputError(f"{_REFUSAL}: {cause}, so {_AS_A_CLASS}")

    def _copy(self, part: Any) -> Any:
        if part is None or isinstance(part, type):
            return part
        try:
            copy = cloudpickle.loads(cloudpickle.dumps(part))
        except Exception as error:
            cause = f"nor can {name_of(part)!r} ({error})"
            raise InputError(f"{_REFUSAL}, and {cause}: {_AS_A_CLASS}") from error
        self._copies.append((copy, fingerprint(copy)))
        return copy


@contextmanager
def copying(original: Engine) -> Iterator[Copier]:
    """The block replays the ``original``."""
    original.refuse_if_stopped()
    if original.scenario.mobility.model == "sumo":
        raise InputError(f"{_REFUSAL}: SUMO moves it live, so use a trace that SUMO has saved")
    if input_hashes(original.scenario) != original.inputs:
        raise InputError(f"{_REFUSAL}: an input file has changed since it began")
    copier = Copier(original)
    try:
        yield copier
    except DecisionError as error:
        copier.refuse_parts_with_state()
        raise InputError(f"{_REFUSAL}: when it was run again, {error}") from error


def _agree(original: Engine, twin: Engine) -> bool:
    ours, theirs = original.network.links, twin.network.links
    if (original.now_s, ours.ids) != (twin.now_s, theirs.ids):
        return False
    are_in_place = np.array_equal(ours.position_m, theirs.position_m, equal_nan=True)
    pairs = zip(_totals(original), _totals(twin), strict=True)
    return (
        are_in_place
        and np.array_equal(ours.band, theirs.band)
        and all(math.isclose(*pair) for pair in pairs)
    )


def _totals(engine: Engine) -> list[float]:
    engine.catch_up()
    summary, _ = engine.recorder.log_at(engine.now_s).summary(engine.now_s)
    return [summary[key] or 0.0 for key in _COMPARED]
