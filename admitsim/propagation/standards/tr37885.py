"""3GPP TR 37.885: from vehicle to vehicle, in town and on the highway (its section 6.2).

The standard has two ways to be out of sight. Its chance of sight is for vehicles in one street,
where others may stand between them. Whether a building does is a matter for a map of the town,
and there is none here, so a key says what blocks a path.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy import exp, log10

from admitsim.arrays import Floats
from admitsim.keys import scenario_key
from admitsim.propagation.standards.standard import Geometry, Range, Shadow, WithSight

_CAR_M = 1.6  # the height of a vehicle that stands in the way


@dataclass
class _Vehicular(WithSight):
    station_m: ClassVar[float] = _CAR_M
    terminal_m: ClassVar[float] = _CAR_M
    sight_m: ClassVar[float] = 50.0

    blocked_by: Literal["vehicles", "buildings"] | None = scenario_key(
        None, "Unset, it is buildings where `line_of_sight` is `never`, and else vehicles."
    )

    def range(self) -> Range:
        return Range((0.5, 100))

    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]:
        usual = "buildings" if self.line_of_sight == "never" else "vehicles"
        if (self.blocked_by or usual) == "vehicles":
            return in_sight_db + self._blockage_db(path), Shadow(3, 13)
        return 36.85 + 30 * log10(path.d_3d) + 18.9 * math.log10(self.carrier_ghz), Shadow(4, 13)

    def _blockage_db(self, path: Geometry) -> Floats:
        """Normal in dB and never below 0. Its spread counts as part of the model's shadowing."""
        both_below = np.maximum(path.station_m, path.terminal_m) < _CAR_M
        both_above = np.minimum(path.station_m, path.terminal_m) > _CAR_M
        loss_db = np.where(both_below, 9.0, 5.0) + np.maximum(15 * log10(path.d_3d) - 41, 0)
        if self.setting.shadowing == "its own":
            loss_db += np.where(both_below, 4.5, 4.0) * self.normals(path, "blockage")
        return np.where(both_above, 0.0, np.maximum(loss_db, 0))


class UrbanVehicles(_Vehicular):
    title = "v2v-urban"

    def chance_of_sight(self, path: Geometry) -> Floats:
        return 1.05 * exp(-0.0114 * path.d_2d)

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        return 38.77 + 16.7 * log10(path.d_3d) + 18.2 * math.log10(self.carrier_ghz), Shadow(3, 10)


class HighwayVehicles(_Vehicular):
    title = "v2v-highway"

    def chance_of_sight(self, path: Geometry) -> Floats:
        d_2d = path.d_2d
        near = 2.1013e-6 * d_2d**2 - 0.002 * d_2d + 1.0193
        return np.where(d_2d <= 475, near, 0.54 - 0.001 * (d_2d - 475))

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        return 32.4 + 20 * log10(path.d_3d) + 20 * math.log10(self.carrier_ghz), Shadow(3, 10)
