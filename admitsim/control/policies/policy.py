"""What a policy is, and what it says of itself."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from admitsim.arrays import Ints
from admitsim.control.policies.context import Context
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.algebra.inverse import Inverse


class DecidedBy(Enum):
    """Who decides, which says when the policy is asked and what it can know."""

    CONTROLLER = auto()  # at each event, from the gains that it sees
    LINKS = auto()  # each for itself, slot by slot, from what it measures
    HOST = auto()  # whoever drives the run, which stops at each decision


class Timer(NamedTuple):
    """A key of a policy that sets a time, and the decisions a second that it can bring."""

    key: str
    period_s: float
    per_s: float


@dataclass
class Policy(ABC):
    """Chooses who is admitted. The rest of admitsim goes only by what it declares here.

    Attributes:
        decided_by: who makes its decisions.
        uses_solver: it calls ``context.solver``.
        uses_margins: the targets that it is shown have the margins in them.
        must_fit: its answers are checked, and an unsupportable one stops the run.
        reads_sinr: it reads ``snapshot.sinr``, which costs the square of the links admitted.
        reads_vacated: it reads ``snapshot.vacated``, which costs a pass at each departure.
        keeps_an_inverse: on one band, which lets it carry many more links.
        can_limit_outage: ``decide`` keeps to any ``context.outage``. Its answers are checked.
    """

    decided_by: ClassVar[DecidedBy] = DecidedBy.CONTROLLER
    uses_solver: ClassVar[bool] = False
    uses_margins: ClassVar[bool] = True
    must_fit: ClassVar[bool] = True
    reads_sinr: ClassVar[bool] = True
    reads_vacated: ClassVar[bool] = True
    keeps_an_inverse: ClassVar[bool] = False
    can_limit_outage: ClassVar[bool] = False

    context: Context

    @abstractmethod
    def decide(self, snapshot: Snapshot) -> Ints:
        """A new array with each link's band, or ``OFF``. The snapshot is only to be read."""

    @property
    def name(self) -> str:
        return self.context.name

    @property
    def is_asked_again(self) -> bool:
        """Whether it decides at an event after which the network looks just as it did.

        On several bands it does not, so that an unchanged network makes no switch. Nor does it
        under an outage probability, whose search could end elsewhere.
        """
        return self.context.bands == 1 and self.context.outage is None

    @property
    def longest_rest_s(self) -> float:
        """With a link waiting, it decides again after this long even if nothing has happened."""
        return math.inf

    def timers(self, present: float) -> list[Timer]:
        """Those that bring decisions of their own among so many links, for the limits of size."""
        return []

    @property
    def inverse(self) -> Inverse | None:
        """That of the admitted set, if the policy keeps one. The check of its answers shares it."""
        return None

    @property
    def notes(self) -> list[str]:
        """For the notes of the run."""
        return []

    @property
    def counts(self) -> dict[str, int]:
        """For the summary of the run."""
        return {}


class SolvingPolicy(Policy):
    """One that calls the scenario's solver."""

    uses_solver = True
    reads_sinr = reads_vacated = False

    @property
    def notes(self) -> list[str]:
        solver = self.context.solver
        notes = solver.notes
        if self.context.has_weights and not solver.bound.takes_weights:
            notes.append(f"solver {solver.bound.name!r} takes no account of class weights")
        return notes

    @property
    def counts(self) -> dict[str, int]:
        return self.context.solver.counts
