"""Cells on a map: a wedge for each, which opens from its site the way that it faces."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.spatial import KDTree

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.plots.positions import POSITIONS
from admitsim.records.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

# A wedge's length is the lesser of these shares of the sites' spacing, and of the map's width.
_OF_THE_SPACING, _OF_THE_MAP = 0.18, 0.04
WEDGE = np.array([0, 0.95 + 0.31j, 1, 0.95 - 0.31j, 0])
"""The outline of one that faces +x from the origin, as complex numbers. Its *tip* is 1."""


class Sectors:
    """The C ``cells``, in a table like ``Result.cells``, on a map that is ``across_m`` wide."""

    def __init__(self, cells: DataFrame, across_m: float) -> None:
        self.names: list[str] = cells["cell"].tolist()
        self._row_named = {name: row for row, name in enumerate(self.names)}
        self.site_m: Floats = cells[["x_m", "y_m"]].to_numpy(float)
        length_m = min(_OF_THE_SPACING * _spacing_m(self.site_m), _OF_THE_MAP * across_m)
        bearing = np.radians(90 - cells["azimuth_deg"].to_numpy(float))
        corners_m = length_m * np.exp(1j * bearing)[:, None] * WEDGE
        self.outlines_m: Floats = self.site_m[:, None] + np.dstack([corners_m.real, corners_m.imag])
        self.tip_m: Floats = self.outlines_m[:, 2]

    @classmethod
    def of_run(cls, result: Result, extent: Floats) -> Self:
        """There are none where each site is one cell that faces no way."""
        cells, across_m = result.cells, float(extent[1] - extent[0])
        are_drawn = have_directions(cells, result.scenario.sites.antenna)
        return cls(cells if are_drawn else cells[:0], across_m)

    def rows_of(self, links: DataFrame) -> Ints:
        """Each link's cell among these, or −1."""
        names = links["cell"] if "cell" in links else [""] * len(links)
        return np.array([self._row_named.get(name, -1) for name in names], np.int64)

    def joined_to(self, links: DataFrame) -> DataFrame:
        """The ``links``, each with its site's end at the tip of its cell.

        The new column ``site_end`` says which end that is: ``TX``, ``RX``, or −1 for neither.
        """
        cell, site_end = self.rows_of(links), np.full(len(links), -1)
        ends_m = links[POSITIONS].to_numpy(float, copy=True).reshape(-1, 2, 2)
        (served,) = np.nonzero(cell >= 0)
        away_m = np.abs(ends_m[served] - self.site_m[cell[served], None]).sum(axis=2)
        site_end[served] = np.where(away_m[:, TX] <= away_m[:, RX], TX, RX)
        ends_m[served, site_end[served]] = self.tip_m[cell[served]]
        moved = dict(zip(POSITIONS, ends_m.reshape(-1, 4).T, strict=True))
        return links.assign(**moved, site_end=site_end)


def have_directions(cells: DataFrame, antenna: str) -> bool:
    return antenna != "omni" or bool(cells["site"].duplicated().any())


def _spacing_m(sites_m: Floats) -> float:
    """The median distance from a site to its nearest neighbour, which is infinite for one site."""
    distinct_m = np.unique(sites_m, axis=0)
    if len(distinct_m) < 2:
        return np.inf
    return float(np.median(KDTree(distinct_m).query(distinct_m, k=[2])[0]))
