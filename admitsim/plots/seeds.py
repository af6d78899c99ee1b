"""Which means of a study have enough of their seeds to be drawn.

A run may fail, or be too short to estimate a metric. Such runs are not a random few, so a mean of
those that remain is biased as well as uncertain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from admitsim.plots.axes import add_caption, say_why_empty

LEAST_PERCENT = 80
_MOST_NAMED = 3


@dataclass(frozen=True)
class SeedCount:
    """How many of the ``planned`` seeds of the arm or point ``name`` gave a value."""

    name: str
    found: int
    planned: int

    @property
    def is_enough(self) -> bool:
        return 100 * self.found >= LEAST_PERCENT * self.planned

    def __str__(self) -> str:
        return f"{self.name} ({self.found} of {self.planned})"


def say_what_is_missing(ax: Axes, counts: Sequence[SeedCount]) -> None:
    """Name the means that were left out of a panel, and those that lack some of their seeds."""
    left_out = [count for count in counts if not count.is_enough]
    if not any(count.found for count in counts):
        say_why_empty(ax, "No run has a value")
    elif len(left_out) == len(counts):
        best = max(counts, key=lambda count: count.found / count.planned)
        say_why_empty(ax, f"Too few seeds have a value: at best {best.found} of {best.planned}")
    elif left_out:
        add_caption(ax, f"Too few seeds to draw {_named(left_out, len(counts))}.")
    if partial := [each for each in counts if each.is_enough and each.found < each.planned]:
        add_caption(ax, f"Not every seed is in {_named(partial, len(counts))}.")


def _named(counts: list[SeedCount], total: int) -> str:
    if len(counts) <= _MOST_NAMED:
        return ", ".join(map(str, counts))
    fewest = min(counts, key=lambda count: count.found / count.planned)
    return f"{len(counts)} of the {total} means, such as {fewest}"
