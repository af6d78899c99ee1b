"""ITU-R P.1411: line of sight along a street, at UHF. It has no shadowing of its own."""

import math
from dataclasses import dataclass
from typing import Literal

from admitsim.arrays import Floats
from admitsim.compiled import kernel
from admitsim.compiled.elementary import log10
from admitsim.compiled.lanes import LANES, larger, store, where_under
from admitsim.keys import KeyFault, scenario_key
from admitsim.propagation.stage import LIGHT_M_S
from admitsim.propagation.standards.ranges import Range
from admitsim.propagation.standards.standard import Standard
from admitsim.propagation.tiles import LOSS_DB, geometry

# Of each curve: its dB above the basic loss at the breakpoint, and its dB a decade before that.
_CURVES = {"median": (6, 20), "lower": (0, 20), "upper": (20, 25), "mean-of-bounds": (10, 22.5)}


@dataclass
class StreetCanyon(Standard):
    """Two slopes that meet at ``R = 4 h₁ h₂ / λ``. The second is 40 dB a decade.

    The basic loss at ``R`` is ``|20 log₁₀(λ² / 8π h₁ h₂)|``.
    """

    title = "itu-p1411"
    station_m = 1.5
    terminal_m = 1.5
    lowest_m = 0.0

    curve: Literal["median", "lower", "upper", "mean-of-bounds"] = scenario_key(
        "median", "The recommendation's median or a bound; or the mean of the bounds, as in ns-3."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line_of_sight == "never":
            raise KeyFault("line_of_sight", "never", f"{self.title} is a model of line of sight")

    def range(self) -> Range:
        return Range((0.3, 3), (0, 1000))

    def formulas(self, sheet: Floats) -> None:
        _two_slopes(sheet, LIGHT_M_S / self.carrier_hz, *map(float, _CURVES[self.curve]))


@kernel
def _two_slopes(sheet: Floats, wavelength_m: float, above_db: float, first_slope: float) -> None:
    for i in range(0, sheet.shape[1], LANES):
        _, d_3d, station_m, terminal_m = geometry(sheet, i)
        basic_db = 20 * log10(wavelength_m**2 / (8 * math.pi * station_m * terminal_m))
        decades = log10(d_3d * wavelength_m / (4 * station_m * terminal_m))
        slope = where_under(decades, 0, first_slope, 40)
        store(sheet, LOSS_DB, i, larger(basic_db, 0 - basic_db) + above_db + slope * decades)
