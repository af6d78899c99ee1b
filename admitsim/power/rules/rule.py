"""What a power rule is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from admitsim.power.slots import Slots


@dataclass
class Rule(ABC):
    can_look_ahead: ClassVar[bool] = True
    """Whether it may be run on a copy of the slots, to see what is coming."""

    aims_at_targets: ClassVar[bool] = True
    """Whether its powers settle at or about the least that meet the targets."""

    @property
    def margin(self) -> float:
        """The factor above the targets at which it aims. Admission leaves room for it."""
        return 1.0

    def start(self, state: Slots) -> None:  # noqa: B027
        """To start entrants elsewhere than at their floor, write ``power_w`` and call ``begin``."""

    @abstractmethod
    def run(self, state: Slots, until_s: float) -> None:
        """While ``begin_slot`` allows, write each sender's ``wanted_w`` and call ``end_slot``."""
