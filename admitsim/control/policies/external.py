"""The policy of a run whose decisions are made outside it."""

from dataclasses import dataclass, field

from admitsim.arrays import Ints
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot


@dataclass
class External(Policy):
    """Its controller holds the run still at each decision, until the ``answer`` is here."""

    answer: Ints = field(init=False)

    def is_asked_again(self, bands: int) -> bool:
        return True

    def decide(self, snapshot: Snapshot) -> Ints:
        return self.answer
