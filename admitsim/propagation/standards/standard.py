"""What the standard models share: their range, line of sight and shadowing."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from admitsim.arrays import Floats
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import from_decibels, normal_cdf
from admitsim.compiled.lanes import LANES, Lanes, load, store, where_under
from admitsim.keys import scenario_key
from admitsim.propagation.maps import Anchor, Family, Maps
from admitsim.propagation.stage import Ends, PathLoss, carrier_key
from admitsim.propagation.standards.ranges import Range, RangeCheck
from admitsim.propagation.tiles import (
    ALL_ROWS,
    BLOCKED_LOSS_DB,
    BLOCKED_SIGMA_DB,
    CHANCE,
    GAIN,
    IS_BLOCKED,
    LEVEL,
    LOSS_DB,
    SIGMA_DB,
    Tile,
    add_geometry,
    new_sheet,
    stale_tiles,
)
from admitsim.randomness import subkey

_SHADOW, _SHADOW_OUT_OF_SIGHT, _SIGHT, _OBSTACLE = range(4)  # the families of maps


@dataclass
class Standard(PathLoss):
    """A model whose formulas are a kernel on a sheet. ``title`` is what a note calls it."""

    is_standard: ClassVar[bool] = True
    title: ClassVar[str]
    station_at_m: ClassVar[float] = math.nan  # see ``add_geometry``

    carrier_hz: float = carrier_key()
    line_of_sight: Literal["random", "always", "never"] = scenario_key(
        "random", "Whether paths have it. `random` follows the standard's probability."
    )

    def __post_init__(self) -> None:
        self._range_check = RangeCheck(self.title, self.range(), self.carrier_hz, self.setting)

    @property
    def notes(self) -> list[str]:
        return self._range_check.notes

    @property
    def carrier_ghz(self) -> float:
        return self.carrier_hz / 1e9

    @abstractmethod
    def range(self) -> Range: ...

    @abstractmethod
    def formulas(self, sheet: Floats) -> None:
        """From the geometry, fill in ``LOSS_DB``, or else call ``write_states``."""

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        def work(tile: Tile) -> Floats | None:
            sheet = new_sheet(*tile, ends.position_m, self.setting.wrap.periods_m, ALL_ROWS)
            add_geometry(*tile, sheet, ends.mount, self.min_distance_m, self.station_at_m)
            self._work_out(tile, sheet)
            _to_gains(sheet)
            gain[tile.block] = tile.shaped(sheet[GAIN])
            return self._range_check.count(tile, sheet, ends)

        counts = self.setting.pool.map(work, stale_tiles(start, ends.shape))
        self._range_check.add(counts, links=0 if ends.survey else len(ends.link) - start)

    def _work_out(self, tile: Tile, sheet: Floats) -> None:
        self.formulas(sheet)


@dataclass
class WithSight(Standard):
    """Each path is in sight or not, and has that state's loss and shadowing.

    A path is in sight where a random map, taken as a quantile, lies under the standard's
    probability. That map's correlation distance is ``sight_m``.

    Attributes:
        shadows_m: the distances over which the shadowing is correlated, in sight and out of it.
        obstacle: what else the model draws for a path, if anything, on a map of the same kind.
    """

    has_shadowing: ClassVar[bool] = True
    sight_m: ClassVar[float]
    shadows_m: ClassVar[tuple[float, float]]
    obstacle: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        key, (clear_m, blocked_m) = self.setting.key, self.shadows_m
        families = [
            Family(subkey(key, "shadow in sight"), clear_m),
            Family(subkey(key, "shadow out of sight"), blocked_m),
        ]
        for purpose in filter(None, ("sight", self.obstacle)):
            families.append(Family(subkey(key, purpose), self.sight_m))
        self._maps = Maps(families, Anchor.GROUND)

    @property
    def correlation_distance_m(self) -> float:
        distances_m = [self.sight_m] if self.line_of_sight == "random" else []
        if self.setting.shadowing == "its own":
            distances_m += self.shadows_m
        return min(distances_m, default=math.inf)

    def meets_obstacles(self, sheet: Floats) -> bool:
        """Whether the ``formulas`` need the obstacle's normal values in ``LEVEL``."""
        return False

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        self._maps.follow(ends)
        super().apply(gain, ends, start, band)

    def _work_out(self, tile: Tile, sheet: Floats) -> None:
        if self.meets_obstacles(sheet):
            self._maps.read(tile, sheet, _OBSTACLE)
        self.formulas(sheet)
        if self.line_of_sight == "random":
            self._maps.read(tile, sheet, _SIGHT)
        else:
            sheet[CHANCE] = math.inf if self.line_of_sight == "always" else 0
        _choose_states(sheet)
        if self.setting.shadowing == "its own":
            self._maps.read(tile, sheet, _SHADOW)
        else:
            sheet[LEVEL] = 0


@inlined
def write_states(
    sheet: Floats, i: int, chance: Lanes, clear: tuple[Lanes, Lanes], blocked: tuple[Lanes, Lanes]
) -> None:
    """The chance of sight; and in sight and out of it, the loss and its deviation, both in dB."""
    store(sheet, CHANCE, i, chance)
    store(sheet, LOSS_DB, i, clear[0])
    store(sheet, SIGMA_DB, i, clear[1])
    store(sheet, BLOCKED_LOSS_DB, i, blocked[0])
    store(sheet, BLOCKED_SIGMA_DB, i, blocked[1])


@kernel
def _choose_states(sheet: Floats) -> None:
    for i in range(0, sheet.shape[1], LANES):
        luck, chance = normal_cdf(load(sheet, LEVEL, i)), load(sheet, CHANCE, i)
        store(sheet, IS_BLOCKED, i, where_under(luck, chance, 0.0, 1.0))
        for row, other in ((LOSS_DB, BLOCKED_LOSS_DB), (SIGMA_DB, BLOCKED_SIGMA_DB)):
            clear, blocked = load(sheet, row, i), load(sheet, other, i)
            store(sheet, row, i, where_under(luck, chance, clear, blocked))


@kernel
def _to_gains(sheet: Floats) -> None:
    for i in range(0, sheet.shape[1], LANES):
        loss_db = load(sheet, LOSS_DB, i) + load(sheet, SIGMA_DB, i) * load(sheet, LEVEL, i)
        store(sheet, GAIN, i, from_decibels(0.0 - loss_db))
