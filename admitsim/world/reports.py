"""Measurements of the gains, on their slow way to the controller."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from admitsim.agenda import Agenda, Turn, later
from admitsim.arrays import Floats
from admitsim.network.changes import NewGains
from admitsim.network.gains import Stale
from admitsim.network.imperfect import ImperfectGains
from admitsim.network.network import Network
from admitsim.network.observer import Observer


@dataclass
class Reports(Observer):
    """Each change of the gains reaches the controller ``delay_s`` later, as an event.

    A report also carries the budgets, since a ``budget_factor`` makes them from those gains.
    """

    agenda: Agenda
    network: Network
    gains: ImperfectGains
    delay_s: float

    def after_new_gains(self) -> None:
        due = self.agenda.at(later(self.agenda.env.now, self.delay_s), Turn.CHANNEL)
        links = self.network.links
        report = links.ids, self.gains.measure(), links.budget_w.copy()
        self.agenda.when(due, partial(self._deliver, *report))

    def _deliver(self, ids: list[str], measured: Floats, budget_w: Floats) -> None:
        links = self.network.links
        if rows := [row for row, id in enumerate(ids) if id in links.index_of]:
            indices = [links.index_of[ids[row]] for row in rows]
            self.gains.receive(np.array(indices), np.array(rows), measured)
            links.radio["budget_w"][indices] = budget_w[rows]
            self.network.apply(NewGains(Stale.VIEW))
