"""What a host reads of a run at one moment."""

from dataclasses import dataclass, field

from admitsim.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class State:
    """The K links present at one time, in order of arrival, as the power iteration has them.

    Attributes:
        time_s: now.
        links: the ids.
        admitted: (K,), True for each link that is admitted.
        power_w: (K,), the watts that it sends, and 0 if it is silent.
        sinr: (K,), its linear SINR, likewise 0.
        in_outage: (K,), True if it is admitted and over ``power.tolerance_db`` under its target.
        band: (K,), its band, and −1 if it is not admitted.
        cell: the name of the cell that serves it, admitted or not, and "" if it has none.
    """

    time_s: float
    links: list[str]
    admitted: Mask
    power_w: Floats
    sinr: Floats
    in_outage: Mask
    band: Ints
    cell: list[str] = field(default_factory=list)

    def is_served(self, link: str) -> bool:
        """Whether a link is present, admitted and out of outage."""
        index = self.links.index(link) if link in self.links else None
        return index is not None and bool(self.admitted[index] and not self.in_outage[index])
