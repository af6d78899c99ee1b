"""The one interface of loss, shadowing and fading."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from admitsim.arrays import NO_CELL, Floats, Ints, Records
from admitsim.compiled.threads import ONE_THREAD, ThreadPool
from admitsim.keys import scenario_key
from admitsim.propagation.indoors import Buildings
from admitsim.space import NO_WRAP, Wrap

LIGHT_M_S = 299_792_458.0
LOWEST_RADIO_HZ = 1e6  # a lower carrier was most likely meant in MHz


class Mount(NamedTuple):
    """An end's antenna. Its gains are linear.

    Attributes:
        gain: in every direction. It includes the loss of any wall that the end is behind.
        is_site: it stands on a site.
        is_two_way: it is on a node of a trace that sends for some link and receives for another.
        cell: the cell whose antenna it is, or ``NO_CELL``.
        processing_gain: of a receiver, on its own link's signal alone.
    """

    height_m: float = 0.0
    gain: float = 1.0
    is_site: bool = False
    is_two_way: bool = False
    cell: int = NO_CELL
    processing_gain: float = 1.0


BARE = Mount()
MOUNT = np.dtype(list(Mount.__annotations__.items()), align=True)


class Ends(NamedTuple):
    """The two ends of each of the K links present. The second index is ``TX`` or ``RX``.

    Attributes:
        link: (K,) ids.
        position_m: (K, 2, 2), with x and y last. It is NaN where an end has no position.
        node: (K, 2) keys. Ends with one key are one node.
        node_index: (K, 2), among the measured nodes.
        mount: (K, 2) records of ``MOUNT``.
        survey: set where the rows are no links. The paths that are wanted are then those to so
            many receivers from so many transmitters, the first of each.
    """

    link: Sequence[str]
    position_m: Floats
    node: Ints
    node_index: Ints
    mount: Records
    survey: tuple[int, int] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The receivers and the transmitters whose paths are wanted."""
        return self.survey or (len(self.link), len(self.link))


class Stage(ABC):
    @property
    def varies_by_band(self) -> bool:
        return False

    @property
    def varies_by_cell(self) -> bool:
        """Whether it can differ between two cells that are on one site, at one height."""
        return False

    @property
    def correlation_distance_m(self) -> float:
        """How far an end can move before what this stage draws at random has changed."""
        return math.inf

    @property
    def notes(self) -> list[str]:
        """For the notes of the run, from the paths so far."""
        return []

    def change_times_s(self, end_s: float) -> Iterator[float]:
        """The times before ``end_s`` at which it changes, though nothing has moved."""
        return iter(())

    def change(self, time_s: float, ends: Ends) -> bool:
        """Go on to one of those times, and say whether any gain among the ``ends`` may differ."""
        return False

    @abstractmethod
    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        """Work on the stale entries of ``gain``: within ``ends.shape``, and from ``start`` on.

        ``gain[k, j]`` is the linear power gain from transmitter ``j`` to receiver ``k``. A loss
        comes first and writes the entries, and each later stage multiplies them.
        """


def stale_blocks(start: int, shape: tuple[int, int]) -> list[tuple[slice, slice]]:
    """Those entries, as the receivers and the transmitters of each rectangle."""
    new_rows = slice(start, shape[0]), slice(0, shape[1])
    new_columns = slice(0, start), slice(start, shape[1])
    return [new_rows, new_columns] if start else [new_rows]


@dataclass(frozen=True)
class Setting:
    """What a loss model is told of the run.

    Attributes:
        wrap: of the area.
        key: of its randomness.
        shadowing: whether a model that has its own is to apply it, or the scenario has another.
        paths: those whose losses will be used: all, those with a site at an end, or the others.
        pool: the threads among which it may share its work.
    """

    wrap: Wrap = NO_WRAP
    key: np.uint64 = field(default_factory=np.uint64)
    shadowing: Literal["its own", "the scenario's"] = "its own"
    paths: Literal["all", "with a site", "between devices"] = "all"
    pool: ThreadPool = ONE_THREAD


@dataclass
class PathLoss(Stage):
    """A loss that follows from positions.

    Unless the scenario gives heights, a site has ``station_m`` and a device ``terminal_m``. An end
    must be higher than any ``lowest_m``. A model that defines indoor devices has ``buildings``.
    """

    station_m: ClassVar[float] = 0.0
    terminal_m: ClassVar[float] = 0.0
    lowest_m: ClassVar[float | None] = None
    buildings: ClassVar[Buildings | None] = None
    has_shadowing: ClassVar[bool] = False
    is_standard: ClassVar[bool] = False  # under which shadowing is fixed to the ground

    setting: Setting = field(default_factory=Setting)
    min_distance_m: float = scenario_key(1.0, "Nearer than this counts as this.", ge=1e-3, le=1e6)


def carrier_key() -> Any:
    return scenario_key(2.4e9, "The carrier frequency, such as 3.5e9.", ge=1e3, le=1e15)
