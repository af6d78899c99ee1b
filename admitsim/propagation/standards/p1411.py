"""ITU-R P.1411: line of sight along a street, at UHF. It has no shadowing of its own."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from admitsim.arrays import Floats
from admitsim.keys import KeyFault, scenario_key
from admitsim.propagation.stage import LIGHT_M_S
from admitsim.propagation.standards.standard import Geometry, Range, Standard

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

    def loss_db(self, path: Geometry) -> Floats:
        wavelength_m, heights_m2 = LIGHT_M_S / self.carrier_hz, path.station_m * path.terminal_m
        basic_db = np.abs(20 * np.log10(wavelength_m**2 / (8 * math.pi * heights_m2)))
        decades = np.log10(path.d_3d * wavelength_m / (4 * heights_m2))
        above_db, first_slope = _CURVES[self.curve]
        loss_db: Floats = basic_db + above_db + np.where(decades < 0, first_slope, 40) * decades
        return loss_db
