"""What a policy is."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.algebra.inverse import Inverse


@dataclass
class Policy(ABC):
    """Chooses who is admitted. ``name`` is what an error calls it."""

    name: str
    must_fit: ClassVar[bool] = True
    reads_sinr: ClassVar[bool] = True  # which costs the square of the links admitted
    keeps_an_inverse: ClassVar[bool] = False  # on one band, which lets it carry many more links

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

    @property
    def longest_rest_s(self) -> float:
        """With a link waiting, it decides again after this long even if nothing has happened."""
        return math.inf

    def is_asked_again(self, bands: int) -> bool:
        """Whether it decides at an event after which the network looks just as it did.

        On several bands it does not, so that an unchanged network makes no switch.
        """
        return bands == 1

    @abstractmethod
    def decide(self, snapshot: Snapshot) -> Ints:
        """A new array with each link's band, or ``OFF``. The snapshot is only to be read."""
