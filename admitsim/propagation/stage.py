"""The one interface of loss, shadowing and fading."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from admitsim.arrays import Floats, Ints
from admitsim.keys import scenario_key


class Ends(NamedTuple):
    """The two ends of each of the K links present. The second index is ``TX`` or ``RX``.

    Attributes:
        link: (K,) ids.
        position_m: (K, 2, 2), with x and y last. It is NaN where an end has no position.
        node: (K, 2) keys. Ends with one key are one node.
        place_in_file: (K, 2), among the measured nodes or the sites.
    """

    link: Sequence[str]
    position_m: Floats
    node: Ints
    place_in_file: Ints


class Stage(ABC):
    @abstractmethod
    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        """Work on the stale entries of ``gain[:K, :K]``: those with a row or column from ``start``.

        ``gain[k, j]`` is the linear power gain from transmitter ``j`` to receiver ``k``. A loss
        comes first and writes the entries, and each later stage multiplies them.
        """


def stale_blocks(start: int, size: int) -> list[tuple[slice, slice]]:
    """Those entries, as the receivers and the transmitters of each rectangle."""
    new_rows = slice(start, size), slice(0, size)
    new_columns = slice(0, start), slice(start, size)
    return [new_rows, new_columns] if start else [new_rows]


@dataclass
class PathLoss(Stage):
    """A loss that follows from positions."""

    min_distance_m: float = scenario_key(1.0, "Nearer than this counts as this.", ge=1e-3, le=1e6)
