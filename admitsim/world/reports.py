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


@dataclass
class Reports:
    """Each change of the gains reaches the controller ``delay_s`` later, as an event."""

    agenda: Agenda
    network: Network
    gains: ImperfectGains
    delay_s: float

    def send(self) -> None:
        due = self.agenda.at(later(self.agenda.env.now, self.delay_s), Turn.CHANNEL)
        ids, measured = self.network.links.ids.copy(), self.gains.measure()
        self.agenda.when(due, partial(self._deliver, ids, measured))

    def _deliver(self, ids: list[str], measured: Floats) -> None:
        place_of = self.network.links.place_of
        if rows := [row for row, id in enumerate(ids) if id in place_of]:
            places = [place_of[ids[row]] for row in rows]
            self.gains.receive(np.array(places), np.array(rows), measured)
            self.network.apply(NewGains(Stale.VIEW))
