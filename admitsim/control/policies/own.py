"""The user's own policy, kept at arm's length."""

from collections.abc import Callable
from typing import Any, Protocol

from admitsim.arrays import Ints
from admitsim.control.policies.policy import Policy, on_one_band
from admitsim.control.snapshot import Snapshot, detached
from admitsim.jpac.solvers import ask
from admitsim.own import instance_of, method_of, name_of


class Decider(Protocol):
    def decide(self, snapshot: Snapshot) -> Any: ...


OwnPolicy = Callable[[Snapshot], Any] | Decider | type[Decider]
"""Returns the links to admit, as flags or indices. A class is instantiated for each run."""


class Own(Policy):
    def __init__(self, policy: OwnPolicy) -> None:
        super().__init__(name_of(policy))
        who = f"policy {self.name!r}"
        self._decide = method_of(who, instance_of(who, policy), "decide")

    def decide(self, snapshot: Snapshot) -> Ints:
        who, copy = f"at {snapshot.time_s:g} s, policy {self.name!r}", detached(snapshot)
        return on_one_band(ask(who, lambda: self._decide(copy), len(snapshot.problem)))
