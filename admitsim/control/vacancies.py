"""Where departures have made room, for the policies that read ``snapshot.vacated``."""

from dataclasses import dataclass

import numpy as np

from admitsim.jpac.algebra.normalised import closeness_to
from admitsim.network.network import Network
from admitsim.network.observer import Observer


@dataclass
class Vacancies(Observer):
    """Keeps each link's closeness to the closest admitted link that has left since a decision."""

    network: Network

    def before_departure(self, id: str, cause: str) -> None:
        links = self.network.links
        if links.admitted[index := links.index_of[id]]:
            gain, radio, conflicts = self.network.problem().by_band[links.band[index]]
            closeness = closeness_to(gain, radio, conflicts, index)
            np.maximum(links.vacated, closeness, out=links.vacated)
