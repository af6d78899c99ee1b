"""Which cell a device takes. It depends on no decision, so every policy meets the same cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Records
from admitsim.propagation.stage import BARE, MOUNT, Ends, Mount, Stage
from admitsim.randomness import key_of
from admitsim.world.layout import Layout

_PATHS_AT_ONCE = 2**15


class Devices(NamedTuple):
    """N devices, and for each the antenna that a site would serve it with.

    Attributes:
        position_m: (N, 2).
        mount: (N,) records of ``MOUNT``.
        site_mount: (N,) likewise. A cell may have a height of its own in place of this one's.
    """

    position_m: Floats
    mount: Records
    site_mount: Records

    @classmethod
    def one(cls, point: tuple[float, float], mount: Mount, site_mount: Mount) -> "Devices":
        return cls(np.array([point]), np.array([mount], MOUNT), np.array([site_mount], MOUNT))

    def among(self, rows: Ints | slice) -> "Devices":
        return Devices(self.position_m[rows], self.mount[rows], self.site_mount[rows])


def site_key(name: str) -> int:
    """A site's node, which its cells share."""
    return key_of(f"site {name}")


class CellGains:
    """The mean gain from every cell to a device, by the same kind of ``stages`` as a link's.

    The stages must be its own, since they keep what they have drawn for each row. Those that cannot
    tell a site's cells apart are applied once for all the cells at one height on it.
    """

    def __init__(self, layout: Layout, stages: Sequence[Stage]) -> None:
        cells, self._stages = layout.cells, stages
        height_m = np.zeros(len(cells)) if cells.height_m is None else cells.height_m
        _, first_cells, mast_of_cell = np.unique(
            np.column_stack([cells.site, height_m]), axis=0, return_index=True, return_inverse=True
        )
        self._mast_of_cell = mast_of_cell.ravel()
        self._most_devices = most = max(_PATHS_AT_ONCE // len(cells), 1)
        alike = [stage for stage in stages if not stage.varies_by_cell]
        apart = [stage for stage in stages if stage.varies_by_cell]
        self._of_masts = _Survey(layout, first_cells, alike, most)
        self._of_cells = _Survey(layout, np.arange(len(cells)), apart, most) if apart else None

    def notes_on(self, devices: Devices, cells: Ints) -> list[str]:
        """Those that the stages would give a run, were each of a few devices linked to its cell."""
        self._of_masts.apply_to_links(devices, self._mast_of_cell[cells])
        return [note for stage in self._stages for note in stage.notes]

    def __call__(self, devices: Devices) -> Floats:
        """(N, C), linear, with the antennas and any wall, and with no fade or processing gain."""
        gain = np.empty((len(devices.mount), len(self._mast_of_cell)))
        heights_m = devices.site_mount["height_m"]
        for height_m in set(heights_m.tolist()):
            alike = np.flatnonzero(heights_m == height_m)
            for first in range(0, len(alike), self._most_devices):
                rows = alike[first : first + self._most_devices]
                gain[rows] = self._gains(devices.among(rows), height_m)
        gain *= devices.site_mount["gain"][:, None]
        return gain

    def _gains(self, devices: Devices, site_height_m: float) -> Floats:
        gain = self._of_masts.gains(devices, site_height_m).take(self._mast_of_cell, axis=1)
        if self._of_cells:
            gain *= self._of_cells.gains(devices, site_height_m)
        return gain


class _Survey:
    """Applies some stages to the paths from some cells to up to ``most_devices`` devices."""

    def __init__(
        self, layout: Layout, cells: Ints, stages: Sequence[Stage], most_devices: int
    ) -> None:
        self._stages, self._cell_count = stages, len(cells)
        rows, site = max(most_devices, len(cells)), layout.cells.site[cells]
        self._position_m, self._node = np.zeros((rows, 2, 2)), np.zeros((rows, 2), np.int64)
        self._mount = np.full((rows, 2), np.array(BARE, MOUNT))
        senders = slice(len(cells)), TX
        self._position_m[senders] = layout.sites_m[site]
        self._node[senders] = [site_key(layout.site_names[each]) for each in site.tolist()]
        self._mount["is_site"][senders], self._mount["cell"][senders] = True, cells
        own_m = layout.cells.height_m
        self._own_m = None if own_m is None else own_m[cells]

    def gains(self, devices: Devices, site_height_m: float) -> Floats:
        """(devices, cells): the product of the stages."""
        shape = count, cells = len(devices.mount), self._cell_count
        self._mount["height_m"][:cells, TX] = site_height_m if self._own_m is None else self._own_m
        self._position_m[:count, RX] = devices.position_m
        for field in ("height_m", "gain"):
            self._mount[field][:count, RX] = devices.mount[field]
        rows = max(shape)
        node = self._node[:rows]
        ends = Ends([""] * rows, self._position_m[:rows], node, node, self._mount[:rows], shape)
        gain = np.ones(shape)
        for stage in self._stages:
            stage.apply(gain, ends, 0, 0)
        return gain

    def apply_to_links(self, devices: Devices, senders: Ints) -> None:
        """Each device is linked to one of the cells of the last survey, by its place among them."""
        position_m, node, mount = (
            self._position_m[senders],
            self._node[senders],
            self._mount[senders],
        )
        position_m[:, RX], mount[:, RX] = devices.position_m, devices.mount
        ends = Ends([""] * len(senders), position_m, node, node, mount)
        for stage in self._stages:
            stage.apply(np.ones(ends.shape), ends, 0, 0)


class Association:
    """By the strongest mean gain if it has ``gains``, and otherwise by the nearest site."""

    def __init__(self, layout: Layout, gains: CellGains | None) -> None:
        self._layout, self.gains = layout, gains

    def best(self, devices: Devices) -> Ints:
        """(N,): each device's cell."""
        if self.gains is None:
            points_m = devices.position_m
            return self._layout.cells_toward(self._layout.nearest_sites(points_m), points_m)
        cells: Ints = self.gains(devices).argmax(axis=1)
        return cells

    def best_on(self, site: int, device: Devices) -> int:
        """The cell of that one site."""
        (cells,) = np.nonzero(self._layout.cells.site == site)
        if self.gains is None or len(cells) == 1:
            return int(self._layout.cells_toward(np.array([site]), device.position_m)[0])
        return int(cells[self.gains(device)[0, cells].argmax()])
