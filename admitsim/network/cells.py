"""The table of the cells, which stays as it is for a whole run.

A *site* is a mast, and decides sight, shadowing and fading. A *cell* is one antenna of a site, and
decides the antenna's gain, who conflicts, and whose budget is shared.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import Floats, Ints


@dataclass(frozen=True)
class Cells:
    """Each array has an entry for each of the C cells. Those of one site stand together.

    Attributes:
        names: a site's only cell has the site's name.
        site: the index of its site.
        azimuth_deg: where it faces, clockwise from north, which is +y.
        downtilt_deg: how far below the horizon its array is steered.
        height_m: None unless a file gives each its own.
    """

    names: list[str]
    site: Ints
    azimuth_deg: Floats
    downtilt_deg: Floats
    height_m: Floats | None = None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def facing(self) -> Floats:
        """(C, 2): the x and y of a unit vector along each azimuth."""
        azimuth = np.radians(self.azimuth_deg)
        return np.column_stack([np.sin(azimuth), np.cos(azimuth)])

    def as_columns(self, site_names: list[str]) -> dict[str, list[Any]]:
        """As ``run.json`` holds them."""
        heights = {} if self.height_m is None else {"height_m": self.height_m.tolist()}
        return {
            "cell": self.names,
            "site": [site_names[index] for index in self.site.tolist()],
            "site_index": self.site.tolist(),
            "azimuth_deg": self.azimuth_deg.tolist(),
            "downtilt_deg": self.downtilt_deg.tolist(),
            **heights,
        }


def sectors_of(site_names: list[str], sectors: int, downtilt_deg: float) -> Cells:
    """So many on each site, evenly spaced. The first faces east, and the rest go anticlockwise."""
    site, sector = np.divmod(np.arange(len(site_names) * sectors), sectors)
    names = [
        f"{name}/{number}" if sectors > 1 else name
        for name in site_names
        for number in range(sectors)
    ]
    return Cells(names, site, (90 - 360 / sectors * sector) % 360, np.full(len(site), downtilt_deg))
