"""3GPP TR 37.885: from vehicle to vehicle, in town and on the highway (its section 6.2).

The standard has two ways to be out of sight. Its chance of sight is for vehicles in one street,
where others may stand between them. Whether a building does is a matter for a map of the town,
and there is none here, so a key says what blocks a path.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

from admitsim.arrays import Floats
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import exp, log10
from admitsim.compiled.lanes import (
    LANES,
    Lanes,
    larger,
    load,
    smaller,
    spread,
    where_under,
)
from admitsim.keys import scenario_key
from admitsim.propagation.standards.ranges import Range
from admitsim.propagation.standards.standard import WithSight, write_states
from admitsim.propagation.tiles import LEVEL, geometry

_CAR_M = 1.6  # the height of a vehicle that stands in the way


@dataclass
class _Vehicular(WithSight):
    station_m: ClassVar[float] = _CAR_M
    terminal_m: ClassVar[float] = _CAR_M
    sight_m: ClassVar[float] = 50.0
    shadows_m: ClassVar[tuple[float, float]] = (10, 13)
    obstacle: ClassVar[str | None] = "blockage"

    blocked_by: Literal["vehicles", "buildings"] | None = scenario_key(
        None, "Unset, it is buildings where `line_of_sight` is `never`, and else vehicles."
    )

    def range(self) -> Range:
        return Range((0.5, 100))

    @property
    def is_behind_vehicles(self) -> bool:
        usual = "buildings" if self.line_of_sight == "never" else "vehicles"
        return (self.blocked_by or usual) == "vehicles"

    def meets_obstacles(self, sheet: Floats) -> bool:
        """The spread of a vehicle's blockage counts as part of the model's shadowing."""
        has_spread = self.is_behind_vehicles and self.setting.shadowing == "its own"
        return has_spread and self.line_of_sight != "always"


class UrbanVehicles(_Vehicular):
    title = "v2v-urban"

    def formulas(self, sheet: Floats) -> None:
        _urban(sheet, math.log10(self.carrier_ghz), self.is_behind_vehicles)


class HighwayVehicles(_Vehicular):
    title = "v2v-highway"

    def formulas(self, sheet: Floats) -> None:
        _highway(sheet, math.log10(self.carrier_ghz), self.is_behind_vehicles)


@kernel
def _urban(sheet: Floats, log_ghz: float, is_behind_vehicles: bool) -> None:
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, _, _ = geometry(sheet, i)
        clear_db = 38.77 + 16.7 * log10(d_3d) + 18.2 * log_ghz
        blocked = _out_of_sight(sheet, i, clear_db, log_ghz, is_behind_vehicles)
        write_states(sheet, i, 1.05 * exp(-0.0114 * d_2d), (clear_db, spread(3)), blocked)


@kernel
def _highway(sheet: Floats, log_ghz: float, is_behind_vehicles: bool) -> None:
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, _, _ = geometry(sheet, i)
        near, far = 2.1013e-6 * d_2d * d_2d - 0.002 * d_2d + 1.0193, 0.54 - 0.001 * (d_2d - 475)
        clear_db = 32.4 + 20 * log10(d_3d) + 20 * log_ghz
        blocked = _out_of_sight(sheet, i, clear_db, log_ghz, is_behind_vehicles)
        write_states(sheet, i, where_under(475, d_2d, far, near), (clear_db, spread(3)), blocked)


@inlined
def _out_of_sight(
    sheet: Floats, i: int, clear_db: Lanes, log_ghz: float, is_behind_vehicles: bool
) -> tuple[Lanes, Lanes]:
    """The loss and its deviation. A vehicle's blockage is normal in dB, and never below 0."""
    _, d_3d, station_m, terminal_m = geometry(sheet, i)
    if not is_behind_vehicles:
        return 36.85 + 30 * log10(d_3d) + 18.9 * log_ghz, spread(4)
    higher_m, lower_m = larger(station_m, terminal_m), smaller(station_m, terminal_m)
    mean_db = where_under(higher_m, _CAR_M, 9, 5) + larger(15 * log10(d_3d) - 41, 0)
    blockage_db = mean_db + where_under(higher_m, _CAR_M, 4.5, 4) * load(sheet, LEVEL, i)
    return clear_db + where_under(_CAR_M, lower_m, 0, larger(blockage_db, 0)), spread(3)
