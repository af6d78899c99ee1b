"""3GPP TR 38.901: urban macro, urban micro, rural macro and indoor office.

Losses and their deviations are those of its Table 7.4.1-1, chances of sight of Table 7.4.2-1, and
correlation distances of Table 7.5-6. Every terminal is on the same side of the walls as its
station, so there is no loss of penetration.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy import exp, log10

from admitsim.arrays import Floats
from admitsim.keys import scenario_key
from admitsim.propagation.spans import Spans
from admitsim.propagation.standards.standard import Geometry, Range, Shadow, WithSight

_LIGHT_M_S = 3e8  # as the standard rounds it


def _near_or_by_luck(d_2d: Floats, decay_m: float) -> Floats:
    near = np.minimum(18 / d_2d, 1)
    chance: Floats = near + (1 - near) * exp(-d_2d / decay_m)
    return chance


@dataclass
class _Urban(WithSight):
    terminal_m: ClassVar[float] = 1.5
    lowest_m: ClassVar[float | None] = 1.0  # the height of the clutter
    sight_m: ClassVar[float] = 50.0

    def range(self) -> Range:
        return Range((0.5, 100), (10, 5000), (self.station_m, self.station_m), (1.5, 22.5))

    def two_slopes_db(
        self, path: Geometry, at_1_m_db: float, slope: float, clutter_m: float | Floats
    ) -> Floats:
        """``slope`` dB a decade up to the breakpoint, and 40 beyond, with no step between."""
        high_m, low_m = path.station_m, path.terminal_m
        breakpoint_m = 4 * (high_m - clutter_m) * (low_m - clutter_m) * self.carrier_hz / _LIGHT_M_S
        near_db = slope * log10(path.d_3d)
        to_breakpoint_db = (40 - slope) / 2 * log10(breakpoint_m**2 + (high_m - low_m) ** 2)
        far_db = 40 * log10(path.d_3d) - to_breakpoint_db
        by_distance_db: Floats = np.maximum(near_db, far_db)
        return at_1_m_db + 20 * math.log10(self.carrier_ghz) + by_distance_db


class UrbanMacro(_Urban):
    title = "3gpp-uma"
    station_m = 25.0

    def chance_of_sight(self, path: Geometry) -> Floats:
        return _near_or_by_luck(path.d_2d, 63) * (1 + _above_the_roofs(path))

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        return self.two_slopes_db(path, 28.0, 22, self._clutter_m(path)), Shadow(4, 37)

    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]:
        loss_db = 13.54 + 39.08 * log10(path.d_3d) + 20 * math.log10(self.carrier_ghz)
        return np.maximum(in_sight_db, loss_db - 0.6 * (path.terminal_m - 1.5)), Shadow(6, 50)

    def _clutter_m(self, path: Geometry) -> float | Floats:
        """Note 1 of the table: 1 m with the chance 1 / (1 + C), and else 12, 15, ... m alike."""
        if path.terminal_m.max() <= 13:
            return 1.0
        chance_of_1_m = 1 / (1 + _above_the_roofs(path))
        past = (self.quantiles(path, "clutter") - chance_of_1_m) / (1 - chance_of_1_m + 1e-300)
        lower_m = np.minimum(path.terminal_m, path.station_m)
        choices = np.floor((lower_m - 1.5 - 12) / 3) + 1
        return np.where((past < 0) | (choices < 1), 1.0, 12 + 3 * np.floor(past.clip(0) * choices))


def _above_the_roofs(path: Geometry) -> Floats:
    """The standard's C, which is 0 for a terminal up to 13 m high."""
    by_distance = np.where(path.d_2d > 18, 1.25 * (path.d_2d / 100) ** 3 * exp(-path.d_2d / 150), 0)
    above_m = np.maximum(path.terminal_m - 13, 0)
    return above_m / 10 * np.sqrt(above_m / 10) * by_distance


class UrbanMicro(_Urban):
    """The street canyon."""

    title = "3gpp-umi"
    station_m = 10.0

    def geometry(self, spans: Spans) -> Geometry:
        """A terminal may be higher than its station, which is then the end that is 10 m high."""
        path = super().geometry(spans)
        is_swapped = (path.terminal_m == self.station_m) & (path.station_m > self.station_m)
        is_swapped &= spans.tx.mount["is_site"] == spans.rx.mount["is_site"]
        return path._replace(
            station_m=np.where(is_swapped, path.terminal_m, path.station_m),
            terminal_m=np.where(is_swapped, path.station_m, path.terminal_m),
        )

    def chance_of_sight(self, path: Geometry) -> Floats:
        return _near_or_by_luck(path.d_2d, 36)

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        return self.two_slopes_db(path, 32.4, 21, 1.0), Shadow(4, 10)

    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]:
        loss_db = 22.4 + 35.3 * log10(path.d_3d) + 21.3 * math.log10(self.carrier_ghz)
        return np.maximum(in_sight_db, loss_db - 0.3 * (path.terminal_m - 1.5)), Shadow(7.82, 13)


@dataclass
class RuralMacro(WithSight):
    title = "3gpp-rma"
    station_m = 35.0
    terminal_m = 1.5
    lowest_m = 0.0
    sight_m = 60.0

    building_height_m: float = scenario_key(5.0, "The mean height of buildings.", ge=5, le=50)
    street_width_m: float = scenario_key(20.0, "The mean width of streets.", ge=5, le=50)

    def range(self) -> Range:
        furthest_m = 10_000 if self.line_of_sight == "always" else 5000
        return Range((0.5, 30), (10, furthest_m), (10, 150), (1, 10))

    def chance_of_sight(self, path: Geometry) -> Floats:
        return exp(-(path.d_2d - 10) / 1000)

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        breakpoint_m = math.tau * path.station_m * path.terminal_m * self.carrier_hz / _LIGHT_M_S
        far_db = self._near_db(breakpoint_m) + 40 * log10(path.d_3d / breakpoint_m)
        is_near = path.d_2d <= breakpoint_m
        loss_db = np.where(is_near, self._near_db(path.d_3d), far_db)
        return loss_db, Shadow(np.where(is_near, 4.0, 6.0), 37)

    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]:
        building_m, station_m = self.building_height_m, path.station_m
        loss_db = (
            161.04
            - 7.1 * math.log10(self.street_width_m)
            + 7.5 * math.log10(building_m)
            - (24.37 - 3.7 * (building_m / station_m) ** 2) * log10(station_m)
            + (43.42 - 3.1 * log10(station_m)) * (log10(path.d_3d) - 3)
            + 20 * math.log10(self.carrier_ghz)
            - (3.2 * log10(11.75 * path.terminal_m) ** 2 - 4.97)
        )
        return np.maximum(in_sight_db, loss_db), Shadow(8, 120)

    def _near_db(self, distance_m: Floats) -> Floats:
        building_m = self.building_height_m
        loss_db: Floats = (
            20 * log10(40 * math.pi * distance_m * self.carrier_ghz / 3)
            + min(0.03 * building_m**1.72, 10) * log10(distance_m)
            - min(0.044 * building_m**1.72, 14.77)
            + 0.002 * math.log10(building_m) * distance_m
        )
        return loss_db


@dataclass
class IndoorOffice(WithSight):
    title = "3gpp-inh"
    station_m = 3.0
    terminal_m = 1.0
    sight_m = 10.0

    office: Literal["open", "mixed"] = scenario_key("open", "Which chance of sight it has.")

    def range(self) -> Range:
        return Range((0.5, 100), (0, 150))

    def chance_of_sight(self, path: Geometry) -> Floats:
        d_2d = path.d_2d
        if self.office == "open":
            return np.where(d_2d <= 49, exp(-(d_2d - 5) / 70.8), 0.54 * exp(-(d_2d - 49) / 211.7))
        return np.where(d_2d < 6.5, exp(-(d_2d - 1.2) / 4.7), 0.32 * exp(-(d_2d - 6.5) / 32.6))

    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        return 32.4 + 17.3 * log10(path.d_3d) + 20 * math.log10(self.carrier_ghz), Shadow(3, 10)

    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]:
        loss_db = 17.3 + 38.3 * log10(path.d_3d) + 24.9 * math.log10(self.carrier_ghz)
        return np.maximum(in_sight_db, loss_db), Shadow(8.03, 6)
