"""The policy of a run whose decisions are made outside it."""

from dataclasses import dataclass, field

from admitsim.arrays import Ints
from admitsim.control.policies.policy import DecidedBy, Policy
from admitsim.control.snapshot import Snapshot


@dataclass
class External(Policy):
    """Its controller holds the run still at each decision, until the ``answer`` is here."""

    decided_by = DecidedBy.HOST

    answer: Ints = field(init=False)

    @property
    def is_asked_again(self) -> bool:
        return True

    def decide(self, snapshot: Snapshot) -> Ints:
        return self.answer
