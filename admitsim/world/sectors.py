"""The cells of each site: evenly spaced, or as the rows of a file of sites give them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief, counted
from admitsim.formats.file import RowFaults
from admitsim.formats.sites import Sites
from admitsim.network.cells import Cells, sectors_of
from admitsim.scenario import Scenario
from admitsim.scenario.checks import objection_to_height


def sectors(scenario: Scenario, site_names: list[str]) -> Cells:
    return sectors_of(site_names, scenario.sites.sectors, scenario.sites.downtilt_deg)


def cells_of_a_file(scenario: Scenario, sites: Sites) -> Cells:
    """A row with an azimuth is a cell, and one without has ``sites.sectors`` of them."""
    if (antennas := sites.antennas) is None:
        return sectors(scenario, sites.names)
    file, keys = sites.file, scenario.sites
    if antennas.azimuth_deg is not None and keys.sectors > 1:
        raise file.fault(
            None,
            f"its azimuths make each row a cell, so leave out sites.sectors = {keys.sectors}, "
            f"or set {file.setting('columns.azimuth', '')}",
        )
    cells = sectors(scenario, antennas.names)
    row, lines = cells.site, antennas.lines
    cells = replace(cells, site=antennas.site[row])
    if antennas.azimuth_deg is not None:
        cells = replace(cells, azimuth_deg=antennas.azimuth_deg)
    if antennas.downtilt_deg is not None:
        tilt_deg = _filled(sites, lines, antennas.downtilt_deg, "downtilt_deg", keys.downtilt_deg)
        cells = replace(cells, downtilt_deg=tilt_deg[row])
    if antennas.height_m is not None:
        height_m = _filled(sites, lines, antennas.height_m, "height_m", keys.height_m)
        _check_heights(scenario, sites, lines, height_m)
        cells = replace(cells, height_m=height_m[row])
    _refuse_shared_names(sites, cells, [lines[each] for each in row])
    return cells


def _filled(
    sites: Sites, lines: list[int], values: Floats, key: str, usual: float | None
) -> Floats:
    """A column in which the blanks have the ``usual`` value, that of a ``key`` of ``[sites]``."""
    file, blanks = sites.file, np.compress(np.isnan(values), lines).tolist()
    if not blanks:
        return values
    if usual is None:
        cause = f"the row has no {key}. Fill it in, or set sites.{key} for the rows without one"
        raise file.fault(min(blanks), cause, len(blanks))
    file.note(
        f"{file.setting(key, usual)} fills in {counted(len(blanks), 'blanks')} "
        f"(the first is on {file.place(min(blanks))})"
    )
    return np.nan_to_num(values, nan=usual)


def _check_heights(scenario: Scenario, sites: Sites, lines: list[int], heights_m: Floats) -> None:
    faults = RowFaults(sites.file)
    for line, height_m in sorted(zip(lines, heights_m.tolist(), strict=True)):
        if cause := objection_to_height(scenario, height_m):
            faults.add(line, f"the height is {height_m:g} m, but {cause}")
    faults.refuse_any()


def _refuse_shared_names(sites: Sites, cells: Cells, lines: list[int]) -> None:
    """A row's own id may be ``a/0``, which is also what the first cell of site ``a`` is called."""
    uses, site_named = Counter(cells.names), {name: n for n, name in enumerate(sites.names)}
    for name, site, line in zip(cells.names, cells.site.tolist(), lines, strict=True):
        if uses[name] > 1 or site_named.get(name, site) != site:
            cause = f"its cell would be {brief(name)}, as another cell or site is. Rename one"
            raise sites.file.fault(line, cause)
