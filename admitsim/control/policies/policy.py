"""What a policy is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from admitsim.arrays import Ints, Mask
from admitsim.compiled import light_kernel
from admitsim.control.snapshot import Snapshot
from admitsim.network.links import OFF


@dataclass
class Policy(ABC):
    """Chooses who is admitted. ``name`` is what an error calls it."""

    name: str
    must_fit: ClassVar[bool] = True

    @abstractmethod
    def decide(self, snapshot: Snapshot) -> Ints:
        """A new array with each link's band, or ``OFF``. The snapshot is only to be read."""


def on_one_band(admitted: Mask) -> Ints:
    band = np.empty(len(admitted), np.int64)
    _fill_bands(admitted, band)
    return band


@light_kernel
def _fill_bands(admitted: Mask, band: Ints) -> None:
    for k in range(len(band)):
        band[k] = 0 if admitted[k] else OFF
