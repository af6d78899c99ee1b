"""A controller that stops at each decision, and leaves it to whoever drives the run."""

from dataclasses import dataclass

from admitsim.arrays import Ints
from admitsim.control.controller import Controller
from admitsim.control.decision import Decision
from admitsim.control.policies.external import External
from admitsim.control.snapshot import Snapshot


@dataclass
class ExternalController(Controller):
    """No event may be run while a snapshot is ``pending``."""

    policy: External
    pending: Snapshot | None = None

    def start(self) -> None:
        self.agenda.when(self.network.changed(), self._ask)

    def review(self, band: Ints) -> Decision:
        """Check an answer, without putting it into effect."""
        assert self.pending is not None
        self.policy.answer = band
        return self.decide(self.pending)

    def follow_up(self, decision: Decision) -> None:
        self.pending = None
        self.start()

    def _ask(self) -> None:
        self.pending = self.snapshot()
