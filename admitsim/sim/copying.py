"""What it takes to copy a run by running it again: the same inputs, and parts of its own."""

import math
import random
from collections.abc import Iterator, MutableMapping, MutableSequence, MutableSet
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields, replace
from inspect import isfunction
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
_AS_A_CLASS = "give it as a class that makes its state in __init__"
_TO_REPEAT = (
    "A part must give the same answers every time, so give it a seeded generator of its own"
)
_CHANGEABLE = MutableMapping, MutableSequence, MutableSet, random.Random, np.random.Generator
_COMPARED = ("decisions", "admissions", "drops", "mean_admitted", "energy_j")
HoldsParts = TypeVar("HoldsParts", Parts, Replacement)


class Copier:
    """Gives the replay its own copy of each of the user's parts, and checks what comes of it."""

    def __init__(self, original: Engine) -> None:
        self._original = original
        self._originals: list[_Watched] = []
        self._copies: list[_Watched] = []
        self._generators = _GlobalGenerators()

    def own_copy(self, holder: HoldsParts) -> HoldsParts:
        names = [each.name for each in fields(holder) if each.name != "overrides"]
        return replace(holder, **{name: self._copy(getattr(holder, name)) for name in names})

    def check(self, twin: Engine) -> None:
        """The ``twin`` has been brought to the original's present."""
        self.refuse_parts_with_state()
        if not _agree(self._original, twin):
            raise InputError(f"{_REFUSAL}: run again, it came out otherwise. {_TO_REPEAT}")

    def refuse_parts_with_state(self) -> None:
        """Such a part began the replay in the state of the present, and not that of the start."""
        has_drawn = self._generators.put_back()
        for name in (each.name for each in self._originals if each.has_changed):
            harm = f"the attempt to copy this run changed the state that {name!r} has in its module"
            self._original.note_intervention(f"at {self._original.now_s:g} s, {harm}")
            raise InputError(f"{harm}, so run it afresh. To fork it, {_AS_A_CLASS}")
        if has_drawn and self._originals:
            cause = "a part of your own draws from a global random generator"
            raise InputError(f"{_REFUSAL}: {cause}. {_TO_REPEAT}")
        for name in (each.name for each in self._copies if each.has_changed):
            cause = f"{name!r} keeps state from one call to the next"
            raise InputError(f"{_REFUSAL}: {cause}, so {_AS_A_CLASS}")

    def _copy(self, part: Any) -> Any:
        """``deepcopy`` would give a function itself, with all that it closes over."""
        if part is None:
            return None
        _refuse_class_variables(part if isinstance(part, type) else type(part))
        self._originals.append(_Watched(part))
        try:
            copy = (
                cloudpickle.loads(cloudpickle.dumps(part)) if isfunction(part) else deepcopy(part)
            )
        except Exception as error:
            cause = f"nor can {name_of(part)!r} ({error})"
            raise InputError(f"{_REFUSAL}, and {cause}: {_AS_A_CLASS}") from error
        self._copies.append(_Watched(copy))
        return copy


class _Watched:
    def __init__(self, part: Any) -> None:
        self.name, self._part, self._before = name_of(part), part, fingerprint(part)

    @property
    def has_changed(self) -> bool:
        return fingerprint(self._part) != self._before


class _GlobalGenerators:
    """Those behind ``random.random`` and ``numpy.random.random``, which admitsim never uses."""

    def __init__(self) -> None:
        self._pythons, self._numpys = random.getstate(), np.random.get_state()

    def put_back(self) -> bool:
        """Returns whether either had been drawn from."""
        now = _GlobalGenerators()
        random.setstate(self._pythons)
        np.random.set_state(self._numpys)
        is_numpys_same = all(map(np.array_equal, now._numpys, self._numpys))
        return now._pythons != self._pythons or not is_numpys_same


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


def _refuse_class_variables(kind: type) -> None:
    """Every instance shares these, so the two runs would."""
    for base in (each for each in kind.__mro__ if each.__module__ == kind.__module__):
        for name, value in vars(base).items():
            if isinstance(value, _CHANGEABLE) and not name.startswith("__") and not name.isupper():
                raise InputError(
                    f"{_REFUSAL}: both runs would share {kind.__name__}.{name}. Make it in "
                    "__init__, or name it in capitals if it never changes"
                )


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
