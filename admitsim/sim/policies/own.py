"""The user's own policy, kept at arm's length."""

from collections.abc import Callable
from typing import Any, Protocol

from admitsim.arrays import Mask
from admitsim.errors import DecisionError, InputError
from admitsim.jpac.solvers import ask, name_of
from admitsim.sim.policies.snapshot import Policy, Snapshot, detached


class Decider(Protocol):
    def decide(self, snapshot: Snapshot) -> Any: ...


OwnPolicy = Callable[[Snapshot], Any] | Decider | type[Decider]
"""Returns the links to admit, as flags or indices. A class is instantiated for each run."""


class Own(Policy):
    def __init__(self, policy: OwnPolicy) -> None:
        self.who = f"policy {name_of(policy)!r}"
        try:
            instance: Any = policy() if isinstance(policy, type) else policy
        except Exception as error:
            raise DecisionError(f"{self.who} could not be made: {error!r}") from error
        self._decide = getattr(instance, "decide", instance)
        if not callable(self._decide):
            raise InputError(f"{self.who} must be a function, or have a decide method")

    def decide(self, snapshot: Snapshot) -> Mask:
        who, copy = f"at {snapshot.time_s:g} s, {self.who}", detached(snapshot)
        return ask(who, lambda: self._decide(copy), len(snapshot.problem))
