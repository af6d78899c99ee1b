"""No controller: each link tries a band, goes by its own SINR, and backs off if it fails."""

import math
from dataclasses import dataclass, field
from random import Random

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import NO_CELL, OFF, Ints
from admitsim.control.policies.policy import DecidedBy, Policy, Timer
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key

_MOST_STUCK_SLOTS = 10, 20  # the least and most stuck slots that an admitted link bears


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
class Distributed(Policy):
    """A link on trial sends, but is not yet admitted. Its controller watches the slots.

    It is admitted once its power has stopped rising, if its budget would meet what admission asks.
    """

    decided_by = DecidedBy.LINKS
    must_fit = False

    states: dict[str, LinkState] = field(default_factory=dict)
    backoff_s: float = scenario_key(5.0, "The mean wait before a link tries again.", ge=1e-6)
    trial_slots: int = scenario_key(
        50, "How often a link on trial looks whether its power has settled.", ge=1, le=10**6
    )

    @property
    def is_asked_again(self) -> bool:
        return True

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.context.has_weights:
            notes.append(f"policy {self.name!r} takes no account of class weights")
        if self.context.is_loss_system:
            notes.append(
                f"links that {self.name!r} refuses stay for a trial, and so count in Jain's index: "
                "those that a controller refuses do not, so the two cannot be compared"
            )
        return notes

    def timers(self, present: float) -> list[Timer]:
        return [Timer("backoff_s", self.backoff_s, 2 * present / self.backoff_s)]

    def decide(self, snapshot: Snapshot) -> Ints:
        now_s, links = snapshot.time_s, self._present(snapshot)
        if snapshot.channel_changed:
            _settle_shared_nodes(snapshot, links)
        for k, link in enumerate(links):
            if link.gives_up:
                self._back_off(link, now_s)
            elif link.is_trying and link.due_s <= now_s:
                self._check_trial(link, snapshot, k)
        for k in np.argsort(snapshot.number).tolist():
            if links[k].band == OFF and links[k].due_s <= now_s:
                taken = {links[j].band for j in snapshot.problem.rivals(k)}
                allowed = np.flatnonzero(snapshot.problem.allowed[k]).tolist()
                self._try(links[k], [band for band in allowed if band not in taken], now_s)
        return np.array([OFF if link.is_trying else link.band for link in links], np.int64)

    def _present(self, snapshot: Snapshot) -> list[LinkState]:
        for id in snapshot.departed:
            self.states.pop(id, None)
        for k in np.flatnonzero(snapshot.arrived).tolist():
            id = snapshot.links[k]
            self.states[id] = LinkState(self.context.stream(id), snapshot.time_s)
        return [self.states[id] for id in snapshot.links]

    def _try(self, link: LinkState, free_bands: list[int], now_s: float) -> None:
        if not free_bands:
            self._back_off(link, now_s)
            return
        link.band, link.is_trying = free_bands[int(link.rng.random() * len(free_bands))], True
        link.most_stuck_slots, link.stuck_slots, link.last_power_w = 1, 0, 0.0
        link.due_s = later(now_s, self.trial_slots * self.context.slot_s)

    def _check_trial(self, link: LinkState, snapshot: Snapshot, k: int) -> None:
        power_w, problem = snapshot.power_w[k], snapshot.problem
        if power_w > link.last_power_w * self.context.tolerance:
            link.last_power_w = power_w
            link.due_s = later(snapshot.time_s, self.trial_slots * self.context.slot_s)
        elif (
            power_w and snapshot.sinr[k] * self._most_w(snapshot, k) / power_w >= problem.target[k]
        ):
            link.is_trying, link.has_answer, link.due_s = False, True, math.inf
            link.most_stuck_slots = round(link.rng.uniform(*_MOST_STUCK_SLOTS))
        else:
            self._back_off(link, snapshot.time_s)

    def _most_w(self, snapshot: Snapshot, k: int) -> float:
        """What a link may send: its own budget, or what the others leave of its cell's."""
        problem, band = snapshot.problem, self.states[snapshot.links[k]].band
        if (cell := problem.cell)[k] == NO_CELL:
            return float(problem.budget_w[k])
        others_w = sum(
            snapshot.power_w[j]
            for j in np.flatnonzero(cell == cell[k]).tolist()
            if j != k and self.states[snapshot.links[j]].band == band
        )
        return float(min(problem.budget_w[k], problem.cell_budget_w[k] - others_w))

    def _back_off(self, link: LinkState, now_s: float) -> None:
        link.band, link.is_trying, link.gives_up, link.has_answer = OFF, False, False, True
        link.due_s = later(now_s, -self.backoff_s * math.log(1 - link.rng.random()))


def _settle_shared_nodes(snapshot: Snapshot, links: list[LinkState]) -> None:
    """A handover can bring two links to one site and band. The one with less standing gives up."""

    def standing(k: int) -> tuple[bool, bool, int]:
        return not links[k].is_trying, snapshot.protected[k], -snapshot.number[k]

    for pair in snapshot.problem.conflicts.tolist():
        first, second = (links[k] for k in pair)
        if first.band == second.band != OFF and not (first.gives_up or second.gives_up):
            links[min(pair, key=standing)].gives_up = True
