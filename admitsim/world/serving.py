"""A link's end on a site: the cell that it starts in, and those that it is handed over to."""

import math
from collections.abc import Iterator

import numpy as np

from admitsim.arrays import NO_CELL, RX, TX
from admitsim.network.changes import Relocation
from admitsim.network.link import End
from admitsim.network.links import Links
from admitsim.propagation.stage import Mount
from admitsim.scenario import Scenario
from admitsim.units import from_dbm
from admitsim.world.association import Association, Devices, site_key
from admitsim.world.handover import HandoverRule
from admitsim.world.layout import Layout


class Serving:
    """``names`` has the site that each name of a site or of a cell stands for."""

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        association: Association,
        rule: HandoverRule | None,
    ) -> None:
        self._rule = rule
        self._layout, self._association, self._keys = layout, association, scenario.sites
        cells, budget_dbm = layout.cells, scenario.sites.budget_dbm
        self._budget_w = math.inf if budget_dbm is None else from_dbm(budget_dbm)
        self._cell_named = {name: cell for cell, name in enumerate(cells.names)}
        self.names = {name: site for site, name in enumerate(layout.site_names)}
        self.names |= dict(zip(cells.names, cells.site.tolist(), strict=True))

    def site(self, index: int) -> End:
        """An end there. It has no cell yet, unless each site has only one."""
        name, point = self._layout.site_names[index], self._layout.site(index)
        mount = Mount(is_site=True, cell=NO_CELL if self._layout.has_sectors else index)
        return End(site_key(name), point.real, point.imag, node=name, mount=mount)

    def named(self, name: str) -> End:
        """An end that is held to the site, or to the cell, of that name."""
        end = self.site(self.names[name])
        end.mount = Mount(is_site=True, cell=self._cell_named.get(name, NO_CELL))
        end.is_pinned = True
        return end

    def first_cell(self, end: End, mount: Mount, device: End) -> End:
        """The cell that takes a link which was placed at the site of ``end``."""
        is_free = not end.is_pinned and (self._keys.handover or self._keys.association != "nearest")
        cell = end.mount.cell
        if is_free:
            cell = int(self._association.best(Devices.one(device.point, device.mount, mount))[0])
        elif cell == NO_CELL:
            one = Devices.one(device.point, device.mount, mount)
            cell = self._association.best_on(self.names[end.node], one)
        served = self._cell(cell, mount)
        served.is_pinned = end.is_pinned
        return served

    @property
    def next_handover_s(self) -> float:
        """When one is due if nothing moves."""
        return self._rule.next_due_s if self._rule else math.inf

    def handovers(self, links: Links, time_s: float) -> Iterator[Relocation]:
        """Those that are due, where the scenario asks for any."""
        if self._rule is None:
            return
        is_cell = links.mount["cell"] != NO_CELL
        indices, sides = np.nonzero(is_cell & ~links.is_pinned[:, None])
        mounts, ids = links.mount[indices, sides], [links.ids[k] for k in indices.tolist()]
        at_the_device = indices, TX + RX - sides
        devices = Devices(links.position_m[at_the_device], links.mount[at_the_device], mounts)
        changes = self._rule.triggered(time_s, ids, devices, mounts["cell"])
        for row, cell in sorted(changes.items()):
            yield Relocation(ids[row], sides.item(row), self._cell(cell, Mount(*mounts.item(row))))

    def _cell(self, cell: int, mount: Mount) -> End:
        cells = self._layout.cells
        end = self.site(cells.site.item(cell))
        height_m = mount.height_m if cells.height_m is None else cells.height_m.item(cell)
        end.mount, end.cell_budget_w = mount._replace(cell=cell, height_m=height_m), self._budget_w
        return end
