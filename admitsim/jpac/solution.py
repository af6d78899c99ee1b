"""What a solver returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from admitsim.arrays import OFF, Floats, Ints, Mask

# Codes in ``removed_in``. A positive one is the round of deflation that removed the link.
NOT_REMOVED, NEVER_SERVABLE, PREPROCESSING = 0, -1, -2


class Answer(NamedTuple):
    """A solver's answer before it is checked and its powers are found. See ``Solution``."""

    band: Ints
    removed_in: Ints | None = None
    proved_optimal: bool = False
    upper_bound: float | None = None
    proved_count: bool = False

    @classmethod
    def optimal(cls, band: Ints, weight: float) -> "Answer":
        """An assignment of this weight, than which none is better."""
        return cls(band, None, True, weight, True)

    @property
    def admitted(self) -> Mask:
        admitted: Mask = self.band != OFF
        return admitted


@dataclass(eq=False, slots=True)
class Solution:
    """A supportable set of links, and the least power that serves it.

    Attributes:
        admitted: (K,), True for each link that is served.
        power_w: (K,), each link's power in watts, and 0 where it is not admitted.
        proved_optimal: no set has more links, or as many at less power. Only ``exact`` proves this.
        upper_bound: no set has more links (more weight, with weights). None without a search.
        band: (K,), each link's band, counted from 0, and −1 where it is not admitted.
        proved_count: no set has more links (more weight), so ``upper_bound`` is this set's own.
            Unless ``proved_optimal``, another set of as many may need less power.
    """

    admitted: Mask
    power_w: Floats
    proved_optimal: bool
    upper_bound: float | None
    _removed_in: Ints = field(repr=False)
    band: Ints
    proved_count: bool = False

    @property
    def total_power_w(self) -> float:
        """The sum of ``power_w``, in watts."""
        return float(self.power_w.sum())

    def why_out(self, link: int) -> str | None:
        """Why a link is not admitted (on the last band that was tried), or None if it is."""
        if self.admitted[link]:
            return None
        code = int(self._removed_in[link])
        return {
            NOT_REMOVED: "not chosen",
            NEVER_SERVABLE: "never servable",
            PREPROCESSING: "preprocessing",
        }.get(code, f"deflation round {code}")
