"""What the policies with no controller share: each link keeps its own state and its own timer."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from random import Random
from typing import ClassVar

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import OFF, Ints
from admitsim.control.policies.policy import DecidedBy, Policy, Timer
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key
from admitsim.power.watch import Trouble


@dataclass(slots=True)
class LinkState:
    """What one link knows of itself.

    Attributes:
        band: the one that it sends on, if any.
        due_s: when it next tries or, while it is trying, checks its trial.
        last_power_w: what it sent when it last checked this trial.
        has_answer: its first trial is over.
    """

    rng: Random
    due_s: float
    band: int = OFF
    is_trying: bool = False
    last_power_w: float = 0.0
    has_answer: bool = False
    most_stuck_slots: int = 1
    stuck_slots: int = 0
    gives_up: bool = False


@dataclass
class LocalPolicy(Policy):
    """Its controller watches the slots, and tells a link with too much ``trouble`` to give up."""

    decided_by = DecidedBy.LINKS
    must_fit = False
    trouble: ClassVar[Trouble]

    states: dict[str, LinkState] = field(default_factory=dict)
    backoff_s: float = scenario_key(5.0, "The mean wait before a link tries again.", ge=1e-6)

    @property
    def is_asked_again(self) -> bool:
        return True

    @property
    def notes(self) -> list[str]:
        if self.context.has_weights:
            return [f"policy {self.name!r} takes no account of class weights"]
        return []

    def timers(self, present: float) -> list[Timer]:
        return [Timer("backoff_s", self.backoff_s, 2 * present / self.backoff_s)]

    def decide(self, snapshot: Snapshot) -> Ints:
        now_s, links = snapshot.time_s, self._present(snapshot)
        if snapshot.channel_changed:
            _settle_shared_nodes(snapshot, links)
        for k, link in enumerate(links):
            if link.gives_up:
                self.back_off(link, now_s)
            elif link.is_trying and link.due_s <= now_s:
                self.check_trial(link, snapshot, k)
        for k in np.argsort(snapshot.number).tolist():
            if links[k].band == OFF and links[k].due_s <= now_s:
                taken = {links[j].band for j in snapshot.problem.rivals(k)}
                allowed = np.flatnonzero(snapshot.problem.allowed[k]).tolist()
                self.attempt(links, k, [band for band in allowed if band not in taken], snapshot)
        return np.array([OFF if link.is_trying else link.band for link in links], np.int64)

    @abstractmethod
    def attempt(
        self, links: list[LinkState], k: int, free_bands: list[int], snapshot: Snapshot
    ) -> None:
        """Link ``k`` is silent and due. Put it on a band, on trial or admitted, or back it off."""

    def check_trial(self, link: LinkState, snapshot: Snapshot, k: int) -> None:
        """Link ``k`` is on trial and due. Only a policy that starts trials needs this."""

    def first_attempts_s(self, now_s: float, count: int) -> list[float]:
        """For so many links that arrive together, in their order."""
        return [now_s] * count

    def back_off(self, link: LinkState, now_s: float) -> None:
        link.band, link.is_trying, link.gives_up, link.has_answer = OFF, False, False, True
        link.due_s = later(now_s, -self.backoff_s * math.log(1 - link.rng.random()))

    def _present(self, snapshot: Snapshot) -> list[LinkState]:
        for id in snapshot.departed:
            self.states.pop(id, None)
        arrived = sorted(np.flatnonzero(snapshot.arrived).tolist(), key=snapshot.number.item)
        for k, due_s in zip(
            arrived, self.first_attempts_s(snapshot.time_s, len(arrived)), strict=True
        ):
            self.states[snapshot.links[k]] = LinkState(
                self.context.stream(snapshot.links[k]), due_s
            )
        return [self.states[id] for id in snapshot.links]


def _settle_shared_nodes(snapshot: Snapshot, links: list[LinkState]) -> None:
    """A handover can bring two links to one site and band. The one with less standing gives up."""

    def standing(k: int) -> tuple[bool, bool, int]:
        return not links[k].is_trying, snapshot.protected[k], -snapshot.number[k]

    for pair in snapshot.problem.conflicts.tolist():
        first, second = (links[k] for k in pair)
        if first.band == second.band != OFF and not (first.gives_up or second.gives_up):
            links[min(pair, key=standing)].gives_up = True
