"""What a policy is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot


@dataclass
class Policy(ABC):
    """Chooses who is admitted. ``name`` is what an error calls it.

    With several bands, one that ``rests`` is not asked again while the network looks as it did, so
    an unchanged network makes no switch.
    """

    name: str
    must_fit: ClassVar[bool] = True
    rests: ClassVar[bool] = True

    @abstractmethod
    def decide(self, snapshot: Snapshot) -> Ints:
        """A new array with each link's band, or ``OFF``. The snapshot is only to be read."""
