"""The gains among the links that are present."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.jpac import Problem
from admitsim.propagation.stage import Ends, Stage


class Stale(Enum):
    """What has changed for every pair of links."""

    NOTHING = auto()  # a host has given what was there already
    VIEW = auto()  # only what the controller sees of them
    FADES = auto()
    EVERYTHING = auto()


class Conflicts(Enum):
    """Which links conflict. A device or a cell never sends and receives on one band at once."""

    NONE = auto()
    SHARED_CELLS = auto()  # those that share a device; a cell sends to many, or receives from many
    EXCLUSIVE_CELLS = auto()  # those that share a device or a cell


@dataclass(frozen=True)
class Knowledge:
    """The controller sees the gains of ``delay_s`` ago, multiplied by any ``errors``."""

    delay_s: float = 0.0
    errors: Sequence[Stage] = ()

    @property
    def is_perfect(self) -> bool:
        return not (self.delay_s or self.errors)


@dataclass(frozen=True)
class Channel:
    """How gains come about, and what the controller knows of them.

    Attributes:
        bands: how many there are.
        slow: the loss and then any shadowing, which give the *mean* gains.
        fast: any fading, which turns those into the gains that the signals meet.
        sees_fades: the controller decides on the faded gains, and not on the mean ones.
        uses_positions: moving an end changes its gains.
        conflicts: which links may not be on one band together.
        knowledge: how well the controller knows the gains that it decides on.
    """

    bands: int
    slow: Sequence[Stage]
    fast: Sequence[Stage]
    sees_fades: bool
    uses_positions: bool
    conflicts: Conflicts
    knowledge: Knowledge = Knowledge()

    @property
    def stages(self) -> list[Stage]:
        return [*self.fast, *self.slow, *self.knowledge.errors]


class Gains(ABC):
    """A store that alone knows which gains are stale. Links have their indices in ``Links``.

    Only ``problem`` gives the whole matrix, so a sparse store would differ in that alone.
    """

    @abstractmethod
    def add(self) -> None:
        """A link has arrived, and has the last index."""

    @abstractmethod
    def remove(self, index: int) -> None:
        """A link has left, and the last one has taken its index."""

    @abstractmethod
    def outdate(self, stale: Stale) -> None: ...

    @property
    @abstractmethod
    def is_stale(self) -> bool: ...

    @abstractmethod
    def refresh(self, ends: Ends) -> None:
        """Work out what is stale. The methods below are good only after this."""

    @abstractmethod
    def direct(self) -> tuple[Floats, Floats]:
        """Each link's gain to its own receiver.

        The first array is the mean, with a row for each band if they differ, and else one row. The
        second is what the controller sees on band 0.
        """

    @abstractmethod
    def among(self, indices: Ints, band: Ints) -> tuple[Floats, Ints]:
        """The gains that the signals meet among some links: a matrix, and each link's row in it.

        ``band`` has every link's, and links on different bands do not meet. The matrix may be the
        store's own, and may hold other links too.
        """

    @abstractmethod
    def problem(self, radio: Records, allowed: Mask | None) -> Problem:
        """The gains that the controller sees, and the pairs of links that conflict."""
