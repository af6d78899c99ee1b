"""What the standard models share: their geometry, their range, line of sight and shadowing."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.keys import scenario_key
from admitsim.propagation.maps import Correlation, on_the_ground
from admitsim.propagation.spans import Spans, stale_spans
from admitsim.propagation.stage import Ends, PathLoss, carrier_key
from admitsim.randomness import subkey
from admitsim.units import from_db

Interval = tuple[float, float]
ANY: Interval = (0.0, np.inf)


class Range(NamedTuple):
    """Where a standard says that its model holds. Distances are along the ground."""

    carrier_ghz: Interval
    distance_m: Interval = ANY
    station_m: Interval = ANY
    terminal_m: Interval = ANY


class Geometry(NamedTuple):
    """Arrays that broadcast to (R, T), under the standards' names where they have one.

    The station is the higher end, unless only the lower one is a site.
    """

    spans: Spans
    d_2d: Floats
    d_3d: Floats
    station_m: Floats
    terminal_m: Floats


class Shadow(NamedTuple):
    sigma_db: float | Floats
    correlation_m: float


@dataclass
class Standard(PathLoss):
    """A model of the loss in sight, and perhaps out of it. ``title`` is what a note calls it."""

    title: ClassVar[str]

    carrier_hz: float = carrier_key()
    line_of_sight: Literal["random", "always", "never"] = scenario_key(
        "random", "Whether paths have it. `random` follows the standard's probability."
    )

    def __post_init__(self) -> None:
        self._has_left_its_range = False

    @property
    def carrier_ghz(self) -> float:
        return self.carrier_hz / 1e9

    @abstractmethod
    def range(self) -> Range: ...

    @abstractmethod
    def loss_db(self, path: Geometry) -> Floats: ...

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        for spans in stale_spans(ends, start, self.setting.wrap):
            path = self.geometry(spans)
            if not self._has_left_its_range:
                self._check_range(path)
            gain[spans.block] = from_db(-self.loss_db(path))

    def geometry(self, spans: Spans) -> Geometry:
        tx, rx = spans.tx.mount, spans.rx.mount
        tx_m, rx_m = tx["height_m"], rx["height_m"]
        d_2d = np.maximum(spans.ground_m(), self.min_distance_m)
        d_3d = np.sqrt(d_2d**2 + (tx_m - rx_m) ** 2)
        station_sends = np.where(tx["is_site"] == rx["is_site"], tx_m >= rx_m, tx["is_site"])
        station_m = np.where(station_sends, tx_m, rx_m)
        return Geometry(spans, d_2d, d_3d, station_m, np.where(station_sends, rx_m, tx_m))

    def _check_range(self, path: Geometry) -> None:
        """The first use outside it gets the run's one note."""
        tx, rx = path.spans.tx, path.spans.rx
        is_used = tx.node != rx.node
        if self.setting.paths != "all":
            has_a_site = tx.mount["is_site"] | rx.mount["is_site"]
            is_used &= has_a_site == (self.setting.paths == "with a site")
        uses = {
            "a carrier of {:g} GHz": np.array([self.carrier_ghz]),
            "a path of {:.4g} m": path.d_2d[is_used],
            "a station {:g} m high": path.station_m[is_used],
            "a terminal {:g} m high": path.terminal_m[is_used],
        }
        strays = []
        for (what, values), (least, most) in zip(uses.items(), self.range(), strict=True):
            if len(outside := values[(values < least) | (values > most)]):
                limits = f"{least:g}" if least == most else f"{least:g} to {most:g}"
                strays.append(f"{what.format(outside[0])} (it is for {limits})")
        if strays:
            self._has_left_its_range = True
            self.setting.notes.append(
                f"{self.title} is used outside its range, first for {', and '.join(strays)}. "
                "Its formulas are applied there as they stand"
            )


@dataclass
class WithSight(Standard):
    """Each path is in sight or not, and has that state's loss and shadowing.

    A path is in sight where a smooth random map, taken as a quantile, lies under the standard's
    probability. The state therefore lasts for about ``sight_m`` as an end moves.
    """

    has_shadowing: ClassVar[bool] = True
    sight_m: ClassVar[float]

    @abstractmethod
    def chance_of_sight(self, path: Geometry) -> Floats: ...

    @abstractmethod
    def in_sight(self, path: Geometry) -> tuple[Floats, Shadow]:
        """The loss in dB, and the shadowing around it."""

    @abstractmethod
    def out_of_sight(self, path: Geometry, in_sight_db: Floats) -> tuple[Floats, Shadow]: ...

    def loss_db(self, path: Geometry) -> Floats:
        clear_db, shadow = self.in_sight(path)
        if self.line_of_sight == "always":
            return self._shadowed(path, clear_db, shadow, "in sight")
        blocked_db = self._shadowed(path, *self.out_of_sight(path, clear_db), "out of sight")
        if self.line_of_sight == "never":
            return blocked_db
        is_in_sight: Mask = self.quantiles(path, "sight") < self.chance_of_sight(path)
        return np.where(is_in_sight, self._shadowed(path, clear_db, shadow, "in sight"), blocked_db)

    def normals(self, path: Geometry, purpose: str) -> Floats:
        """A standard normal value for each path, which changes smoothly over ``sight_m``."""
        key = subkey(self.setting.key, purpose)
        return on_the_ground(path.spans, key, self.sight_m, Correlation.GAUSSIAN)

    def quantiles(self, path: Geometry, purpose: str) -> Floats:
        """Likewise, but uniform from 0 to 1."""
        from scipy.special import ndtr

        return np.asarray(ndtr(self.normals(path, purpose)))

    def _shadowed(self, path: Geometry, loss_db: Floats, shadow: Shadow, state: str) -> Floats:
        if self.setting.shadowing != "its own":
            return loss_db
        key = subkey(self.setting.key, f"shadow {state}")
        level = on_the_ground(path.spans, key, shadow.correlation_m, Correlation.EXPONENTIAL)
        return loss_db + shadow.sigma_db * level
