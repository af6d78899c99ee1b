"""3GPP TR 38.901: urban macro, urban micro, rural macro and indoor office.

Losses and their deviations are those of its Table 7.4.1-1, chances of sight of Table 7.4.2-1, and
correlation distances of Table 7.5-6. An indoor terminal's wall is in ``indoors.py``. It has
the chance of sight and the shadowing of an outdoor one at its place.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

from admitsim.arrays import Floats
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import exp, log10, normal_cdf
from admitsim.compiled.lanes import (
    LANES,
    Lanes,
    floored,
    larger,
    largest,
    load,
    root,
    smaller,
    spread,
    where_under,
)
from admitsim.keys import scenario_key
from admitsim.propagation.indoors import RURAL, URBAN, Buildings
from admitsim.propagation.standards.ranges import Range
from admitsim.propagation.standards.standard import WithSight, write_states
from admitsim.propagation.tiles import LEVEL, TERMINAL, geometry

_LIGHT_M_S = 3e8  # as the standard rounds it
_ROOFS_M = 13.0  # above which an urban terminal begins to see over the clutter


@dataclass
class _Urban(WithSight):
    terminal_m: ClassVar[float] = 1.5
    lowest_m: ClassVar[float | None] = 1.0  # the height of the clutter
    sight_m: ClassVar[float] = 50.0
    buildings: ClassVar[Buildings | None] = URBAN

    def range(self) -> Range:
        return Range((0.5, 100), (10, 5000), (self.station_m, self.station_m), (1.5, 22.5))


@inlined
def _near_or_by_luck(d_2d: Lanes, decay_m: float) -> Lanes:
    near = smaller(18 / d_2d, 1)
    return near + (1 - near) * exp(d_2d * (-1 / decay_m))


@inlined
def _two_slopes_db(sheet: Floats, i: int, ghz: float, slope: float, clutter_m: Lanes) -> Lanes:
    """``slope`` dB a decade up to the breakpoint, and 40 beyond, with no step between."""
    _, d_3d, high_m, low_m = geometry(sheet, i)
    breakpoint_m = (high_m - clutter_m) * (low_m - clutter_m) * (4e9 * ghz / _LIGHT_M_S)
    slant_m2 = breakpoint_m * breakpoint_m + (high_m - low_m) * (high_m - low_m)
    return larger(slope * log10(d_3d), 40 * log10(d_3d) - (40 - slope) / 2 * log10(slant_m2))


class UrbanMacro(_Urban):
    title = "3gpp-uma"
    station_m = 25.0
    shadows_m = (37, 50)
    obstacle = "clutter"

    def meets_obstacles(self, sheet: Floats) -> bool:
        return _has_a_high_terminal(sheet)

    def formulas(self, sheet: Floats) -> None:
        _urban_macro(sheet, self.carrier_ghz)


@kernel
def _has_a_high_terminal(sheet: Floats) -> bool:
    highest_m = spread(0.0)
    for i in range(0, sheet.shape[1], LANES):
        highest_m = larger(highest_m, load(sheet, TERMINAL, i))
    return largest(highest_m) > _ROOFS_M


@kernel
def _urban_macro(sheet: Floats, ghz: float) -> None:
    carrier_db = 20 * math.log10(ghz)
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, _, terminal_m = geometry(sheet, i)
        chance, clutter_m = _near_or_by_luck(d_2d, 63.0), spread(1)
        if largest(terminal_m) > _ROOFS_M:
            above_the_roofs = _above_the_roofs(d_2d, terminal_m)
            chance *= 1 + above_the_roofs
            clutter_m = _clutter_m(sheet, i, 1 / (1 + above_the_roofs))
        clear_db = 28 + carrier_db + _two_slopes_db(sheet, i, ghz, 22.0, clutter_m)
        blocked_db = 13.54 + 39.08 * log10(d_3d) + carrier_db - 0.6 * (terminal_m - 1.5)
        blocked = larger(clear_db, blocked_db), spread(6)
        write_states(sheet, i, chance, (clear_db, spread(4)), blocked)


@inlined
def _above_the_roofs(d_2d: Lanes, terminal_m: Lanes) -> Lanes:
    """The standard's C, which is 0 for a terminal up to 13 m high."""
    hundreds, tens = d_2d / 100, larger(terminal_m - _ROOFS_M, 0) / 10
    by_distance = 1.25 * hundreds * hundreds * hundreds * exp(d_2d / -150)
    return tens * root(tens) * where_under(18, d_2d, by_distance, 0)


@inlined
def _clutter_m(sheet: Floats, i: int, chance_of_1_m: Lanes) -> Lanes:
    """Note 1 of the table: 1 m with the chance 1 / (1 + C), and else 12, 15, ... m alike."""
    _, _, station_m, terminal_m = geometry(sheet, i)
    luck = normal_cdf(load(sheet, LEVEL, i))
    past = (luck - chance_of_1_m) / (1 - chance_of_1_m + 1e-300)
    choices = floored((smaller(terminal_m, station_m) - 1.5 - 12) / 3) + 1
    return where_under(smaller(past, choices - 1), 0, 1, 12 + 3 * floored(past * choices))


class UrbanMicro(_Urban):
    """The street canyon. A terminal may be higher than its station, which is 10 m high."""

    title = "3gpp-umi"
    station_m = station_at_m = 10.0
    shadows_m = (10, 13)

    def formulas(self, sheet: Floats) -> None:
        _urban_micro(sheet, self.carrier_ghz)


@kernel
def _urban_micro(sheet: Floats, ghz: float) -> None:
    log_ghz = math.log10(ghz)
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, _, terminal_m = geometry(sheet, i)
        clear_db = 32.4 + 20 * log_ghz + _two_slopes_db(sheet, i, ghz, 21.0, spread(1))
        blocked_db = 22.4 + 35.3 * log10(d_3d) + 21.3 * log_ghz - 0.3 * (terminal_m - 1.5)
        blocked = larger(clear_db, blocked_db), spread(7.82)
        write_states(sheet, i, _near_or_by_luck(d_2d, 36.0), (clear_db, spread(4)), blocked)


@dataclass
class RuralMacro(WithSight):
    title = "3gpp-rma"
    station_m = 35.0
    terminal_m = 1.5
    lowest_m = 0.0
    buildings = RURAL
    sight_m = 60.0
    shadows_m = (37, 120)

    building_height_m: float = scenario_key(5.0, "The mean height of buildings.", ge=5, le=50)
    street_width_m: float = scenario_key(20.0, "The mean width of streets.", ge=5, le=50)

    def range(self) -> Range:
        furthest_m = 10_000 if self.line_of_sight == "always" else 5000
        return Range((0.5, 30), (10, furthest_m), (10, 150), (1, 10))

    def formulas(self, sheet: Floats) -> None:
        _rural_macro(sheet, self.carrier_ghz, self.building_height_m, self.street_width_m)


@kernel
def _rural_macro(sheet: Floats, ghz: float, building_m: float, street_m: float) -> None:
    """In sight and up to the breakpoint, the loss is ``at_1_m + slope × log₁₀ d + per_m × d``."""
    carrier_db, log_building = 20 * math.log10(ghz), math.log10(building_m)
    at_1_m_db = 20 * math.log10(40 * math.pi * ghz / 3) - min(0.044 * building_m**1.72, 14.77)
    slope, per_m_db = 20 + min(0.03 * building_m**1.72, 10), 0.002 * log_building
    town_db = 161.04 - 7.1 * math.log10(street_m) + 7.5 * log_building
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, station_m, terminal_m = geometry(sheet, i)
        breakpoint_m = math.tau * station_m * terminal_m * (1e9 * ghz / _LIGHT_M_S)
        near_m = where_under(breakpoint_m, d_2d, breakpoint_m, d_3d)
        clear_db = at_1_m_db + slope * log10(near_m) + per_m_db * near_m + 40 * log10(d_3d / near_m)
        ratio, of_terminal = building_m / station_m, log10(11.75 * terminal_m)
        blocked_db = (
            town_db
            - (24.37 - 3.7 * ratio * ratio) * log10(station_m)
            + (43.42 - 3.1 * log10(station_m)) * (log10(d_3d) - 3)
            + carrier_db
            - (3.2 * of_terminal * of_terminal - 4.97)
        )
        clear = clear_db, where_under(breakpoint_m, d_2d, 6, 4)
        blocked = larger(clear_db, blocked_db), spread(8)
        write_states(sheet, i, exp((10 - d_2d) / 1000), clear, blocked)


@dataclass
class IndoorOffice(WithSight):
    title = "3gpp-inh"
    station_m = 3.0
    terminal_m = 1.0
    sight_m = 10.0
    shadows_m = (10, 6)

    office: Literal["open", "mixed"] = scenario_key("open", "Which chance of sight it has.")

    def range(self) -> Range:
        return Range((0.5, 100), (0, 150))

    def formulas(self, sheet: Floats) -> None:
        _indoor_office(sheet, math.log10(self.carrier_ghz), self.office == "open")


@kernel
def _indoor_office(sheet: Floats, log_ghz: float, is_open: bool) -> None:
    for i in range(0, sheet.shape[1], LANES):
        d_2d, d_3d, _, _ = geometry(sheet, i)
        if is_open:
            chance = where_under(49, d_2d, 0.54 * exp((49 - d_2d) / 211.7), exp((5 - d_2d) / 70.8))
        else:
            chance = where_under(
                d_2d, 6.5, exp((1.2 - d_2d) / 4.7), 0.32 * exp((6.5 - d_2d) / 32.6)
            )
        clear_db = 32.4 + 17.3 * log10(d_3d) + 20 * log_ghz
        blocked_db = larger(clear_db, 17.3 + 38.3 * log10(d_3d) + 24.9 * log_ghz)
        write_states(sheet, i, chance, (clear_db, spread(3)), (blocked_db, spread(8.03)))
