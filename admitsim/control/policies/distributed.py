"""No controller: each link tries a band, goes by its own SINR, and backs off if it fails."""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import NO_CELL
from admitsim.control.policies.local import LinkState, LocalPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key
from admitsim.power.watch import Trouble

_MOST_STUCK_SLOTS = 10, 20  # the least and most stuck slots that an admitted link bears


@dataclass
class Distributed(LocalPolicy):
    """A link on trial sends, but is not yet admitted.

    It is admitted once its power has stopped rising, if its budget would meet what admission asks.
    """

    trouble = Trouble.STUCK

    trial_slots: int = scenario_key(
        50, "How often a link on trial looks whether its power has settled.", ge=1, le=10**6
    )

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        if self.context.is_loss_system:
            notes.append(
                f"links that {self.name!r} refuses stay for a trial, and so count in Jain's index: "
                "those that a controller refuses do not, so the two cannot be compared"
            )
        return notes

    def attempt(
        self, links: list[LinkState], k: int, free_bands: list[int], snapshot: Snapshot
    ) -> None:
        link, now_s = links[k], snapshot.time_s
        if not free_bands:
            self.back_off(link, now_s)
            return
        link.band, link.is_trying = free_bands[int(link.rng.random() * len(free_bands))], True
        link.most_stuck_slots, link.stuck_slots, link.last_power_w = 1, 0, 0.0
        link.due_s = later(now_s, self.trial_slots * self.context.slot_s)

    def check_trial(self, link: LinkState, snapshot: Snapshot, k: int) -> None:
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
            self.back_off(link, snapshot.time_s)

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
