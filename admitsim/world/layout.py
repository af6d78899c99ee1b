"""The ground that a run stands on: its area, its sites and their cells, and how it wraps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.formats.sites import Sites
from admitsim.mobility.region import Rectangle, Region, Ring, Torus
from admitsim.network.cells import Cells
from admitsim.scenario import Scenario
from admitsim.space import Wrap, cell_radius_m, hexagonal_sites, is_in_cell
from admitsim.world.sectors import cells_of_a_file, sectors

Draw = Callable[[], float]


@dataclass(frozen=True)
class Layout:
    """``sites_m`` is (n, 2). ``spacing_m`` is set where the sites are those of hexagonal cells."""

    area: Rectangle
    wrap: Wrap
    site_names: list[str]
    sites_m: Floats
    cells: Cells
    spacing_m: float | None = None

    @property
    def open_ground(self) -> Region:
        """Where an end that is tied to nothing may roam."""
        return Torus(self.wrap) if self.wrap else self.area

    @property
    def has_sectors(self) -> bool:
        """Whether some site has several cells. Otherwise a cell has its site's index."""
        return len(self.cells) > len(self.site_names)

    def site(self, index: int) -> complex:
        return complex(*self.sites_m[index])

    def cell_rows(self) -> list[dict[str, Any]]:
        """The rows of ``Result.cells``, as plain data."""
        columns = self.cells.as_columns(self.site_names)
        columns["x_m"], columns["y_m"] = self.sites_m[columns.pop("site_index")].T.tolist()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def nearest_sites(self, points_m: Floats) -> Ints:
        x_m, y_m = self.wrap.offsets(self.sites_m, points_m[:, None])
        nearest: Ints = (x_m**2 + y_m**2).argmin(axis=1)
        return nearest

    def cells_toward(self, sites: Ints, points_m: Floats) -> Ints:
        """For each point, (N, 2), the cell of its site, (N,), that faces it most squarely."""
        if not self.has_sectors:
            return sites
        offset_m = np.column_stack(self.wrap.offsets(self.sites_m[sites], points_m))
        ahead_m = np.where(
            self.cells.site == sites[:, None], offset_m @ self.cells.facing.T, -np.inf
        )
        cells: Ints = ahead_m.argmax(axis=1)
        return cells

    def anywhere(self, first: float, second: float, more: Draw) -> complex:
        """A uniform point of the area, or of the cells, from two draws and perhaps ``more``."""
        if self.spacing_m is None:
            return self.area.point(first, second)
        site = self.site(int(first * len(self.sites_m)))
        return self.in_cell(site, Ring(0, cell_radius_m(self.spacing_m)), second, more(), more)

    def uniform_points(self, tries: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Up to so many points of the cells, or else the area, and their distances from a site."""
        if self.spacing_m is None:
            points = np.array(
                [self.area.point(*draws) for draws in rng.random((tries, 2)).tolist()]
            )
            points_m = np.column_stack([points.real, points.imag])
            nearest_m = self.sites_m[self.nearest_sites(points_m)]
            return points_m, np.hypot(*self.wrap.offsets(nearest_m, points_m))
        offsets_m = cell_radius_m(self.spacing_m) * rng.uniform(-1, 1, (tries, 2))
        offsets_m = offsets_m[is_in_cell(offsets_m @ np.array([1, 1j]), self.spacing_m)]
        sites_m = self.sites_m[rng.integers(len(self.sites_m), size=len(offsets_m))]
        return sites_m + offsets_m, np.hypot(*offsets_m.T)

    def in_cell(
        self, site: complex, ring: Ring, first: float, second: float, more: Draw
    ) -> complex:
        """A point of a ring around a site, drawn again until it is in that site's cell."""
        if self.spacing_m is None:
            return site + ring.offset(first, second)
        ring = ring.within(cell_radius_m(self.spacing_m))
        while not is_in_cell(offset := ring.offset(first, second), self.spacing_m):
            first, second = more(), more()
        return site + offset

    def inside(self, points_m: Floats) -> Floats:
        """A copy of some points, with those that have crossed a wrapped edge brought back."""
        if not self.wrap:
            return points_m.copy()
        flat_m = points_m.reshape(-1, 2)
        if self.spacing_m is None:
            near_m = np.array([self.area.centre.real, self.area.centre.imag])
        else:
            near_m = self.sites_m[self.nearest_sites(flat_m)]
        back_m = near_m + np.column_stack(self.wrap.offsets(near_m, flat_m))
        return np.where(np.abs(back_m - flat_m) > 1e-6, back_m, flat_m).reshape(points_m.shape)


def layout_of(scenario: Scenario, sites: Sites | None) -> Layout:
    rings, spacing_m, wrap = scenario.sites.rings, scenario.sites.spacing_m, scenario.wrap
    if rings is not None and spacing_m is not None:
        points = hexagonal_sites(rings, spacing_m)
        sites_m = np.array([(each.real, each.imag) for each in points])
        names = [f"site-{number}" for number in range(len(points))]
        area = _around(sites_m, cell_radius_m(spacing_m))
        return Layout(area, wrap, names, sites_m, sectors(scenario, names), spacing_m)
    size = complex(scenario.area.width_m, scenario.area.height_m)
    if sites is None:
        return Layout(Rectangle(0j, size), wrap, [], np.zeros((0, 2)), sectors(scenario, []))
    area = _around(sites.points, scenario.links.max_distance_m + 1)
    if wrap:
        width_m, height_m = np.ptp(sites.points, axis=0)
        if width_m >= size.real or height_m >= size.imag:
            cause = f"its sites span {width_m:g} by {height_m:g} m, so with area.wrap they overlap"
            raise sites.file.fault(None, f"{cause}: make area.width_m and area.height_m larger")
        area = Rectangle(area.centre - size / 2, area.centre + size / 2)
    return Layout(area, wrap, sites.names, sites.points, cells_of_a_file(scenario, sites))


def _around(sites_m: Floats, reach_m: float) -> Rectangle:
    return Rectangle(
        complex(*(sites_m.min(axis=0) - reach_m)), complex(*(sites_m.max(axis=0) + reach_m))
    )
