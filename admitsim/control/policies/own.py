"""The user's own policy, kept at arm's length."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from admitsim.arrays import OFF, Ints, Mask
from admitsim.control.policies.context import Context
from admitsim.control.policies.incumbents import kept_on_own_bands
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot, detached
from admitsim.errors import DecisionError, InputError, listing
from admitsim.jpac.answers import as_admitted, ask
from admitsim.jpac.arguments import as_bands
from admitsim.jpac.bands.assignment import all_off, on_one_band
from admitsim.jpac.bands.placing import placed
from admitsim.own import instance_of, method_of


class Decider(Protocol):
    def decide(self, snapshot: Snapshot) -> Any: ...


OwnPolicy = Callable[[Snapshot], Any] | Decider | type[Decider]
"""Returns flags, indices, bands or a ``Solution``. A class is instantiated for each run."""


class Own(Policy):
    def __init__(self, context: Context, policy: OwnPolicy) -> None:
        super().__init__(context)
        who = f"policy {self.name!r}"
        self._instance = instance_of(who, policy)
        self._decide = method_of(who, self._instance, "decide")

    @property
    def notes(self) -> list[str]:
        notes = getattr(self._instance, "notes", None)
        return [each for each in notes if isinstance(each, str)] if isinstance(notes, list) else []

    @property
    def is_asked_again(self) -> bool:
        return True  # it may go by the time

    def decide(self, snapshot: Snapshot) -> Ints:
        who, copy = f"at {snapshot.time_s:g} s, policy {self.name!r}", detached(snapshot)
        return as_assignment(who, snapshot, ask(who, lambda: self._decide(copy)))


def as_assignment(who: str, snapshot: Snapshot, answer: Any) -> Ints:
    """A band for each link, from flags, indices, bands or a ``Solution``."""
    problem = snapshot.problem
    if problem.bands > 1:
        answer = getattr(answer, "band", answer)
    if not _gives_bands(answer, len(problem), problem.bands):
        return _with_bands(who, snapshot, as_admitted(who, answer, len(problem)))
    try:
        return as_bands("its answer", answer, len(problem), problem.bands)
    except InputError as error:
        raise DecisionError(f"{who}: {error}. Or give True or False for each") from None


def _gives_bands(answer: Any, size: int, bands: int) -> bool:
    """Whole numbers are bands where there are several. With one, only 0s and −1s can be."""
    if not isinstance(answer, list | tuple | np.ndarray) or not np.size(np.array(answer, object)):
        return False
    values = np.array(answer, object).ravel()
    if all(isinstance(each, bool | np.bool_) for each in values):
        return False
    are_whole = all(isinstance(each, int | np.integer) for each in values)
    return bands > 1 or (are_whole and len(values) == size and set(values) <= {0, OFF})


def _with_bands(who: str, snapshot: Snapshot, admitted: Mask) -> Ints:
    """Bands for the links that a policy chose. Incumbents keep theirs where they can."""
    if snapshot.problem.bands == 1:
        return on_one_band(admitted)
    band = placed(
        snapshot.problem, kept_on_own_bands(snapshot, admitted, all_off(len(admitted))), admitted
    )
    if left_out := [snapshot.links[k] for k in np.flatnonzero(admitted & (band == OFF)).tolist()]:
        raise DecisionError(
            f"{who} chose links for which no bands were found: {listing(map(repr, left_out))}. "
            "Choose fewer, or return a band for each link"
        )
    return band
