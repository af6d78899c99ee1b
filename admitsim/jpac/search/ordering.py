"""The order of the candidates at the root of a search, which is written to ``marks[:, ROOT]``."""

from admitsim.arrays import Bits, Ints
from admitsim.compiled import helper
from admitsim.jpac.search.cover import ROOT
from admitsim.jpac.search.pairs import has_bit


@helper
def order_by_conflicts(count: int, marks: Ints, degrees: Ints) -> None:
    """The fewest first. ``degrees`` has each candidate's number."""
    for i in range(count):
        place = i
        while place and degrees[marks[place - 1, ROOT]] > degrees[i]:
            marks[place, ROOT] = marks[place - 1, ROOT]
            place -= 1
        marks[place, ROOT] = i


@helper
def order_by_conflicts_left(count: int, conflicts: Bits, marks: Ints, degrees: Ints) -> None:
    """Again and again, the candidate with the most conflicts among those left goes last of them.

    This is the degeneracy order. It halves the nodes for equal weights, but saves none for others.
    """
    for last in range(count - 1, 0, -1):
        worst = 0
        for place in range(last + 1):
            if degrees[marks[place, ROOT]] >= degrees[marks[worst, ROOT]]:
                worst = place
        i = marks[worst, ROOT]
        for place in range(worst, last):
            marks[place, ROOT] = marks[place + 1, ROOT]
        marks[last, ROOT] = i
        for place in range(last):
            j = marks[place, ROOT]
            degrees[j] -= has_bit(conflicts, min(i, j), max(i, j))
