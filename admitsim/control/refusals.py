"""What becomes of a link that is blocked or dropped."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

from admitsim.agenda import Agenda, Turn, later
from admitsim.control.decision import Decision
from admitsim.network.changes import Departure
from admitsim.network.network import Network


class Refusals(ABC):
    @abstractmethod
    def apply_to(self, decision: Decision) -> None: ...


class KeepWaiting(Refusals):
    def apply_to(self, decision: Decision) -> None:
        """The links stay as candidates until their holding times are over."""


@dataclass
class LeaveAtOnce(Refusals):
    """A loss system: the links leave within the decision."""

    network: Network

    def apply_to(self, decision: Decision) -> None:
        for link, _ in decision.dropped:
            self.network.dismiss(link, "dropped")
        for link, _ in decision.blocked:
            self.network.dismiss(link, "blocked")


@dataclass
class WaitWithPatience(Refusals):
    """The links leave after ``patience_s`` of unbroken waiting."""

    network: Network
    agenda: Agenda
    patience_s: float

    def apply_to(self, decision: Decision) -> None:
        links, now_s = self.network.links, decision.time_s
        for link, _ in (*decision.dropped, *decision.blocked):
            links.refused_s[links.index_of[link]] = now_s
            deadline = self.agenda.at(later(now_s, self.patience_s), Turn.DEPART)
            self.agenda.when(deadline, partial(self._give_up, link, now_s))

    def _give_up(self, link: str, refused_s: float) -> None:
        links = self.network.links
        index = links.index_of.get(link)
        if index is not None and not links.admitted[index] and links.refused_s[index] == refused_s:
            self.network.apply(Departure(link, "impatient"))
