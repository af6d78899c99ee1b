"""The user's own path loss."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import NO_CELL, RX, TX, Floats, Ints, Mask
from admitsim.errors import DecisionError
from admitsim.own import Clock, call, function_of, name_of, real_numbers
from admitsim.propagation.stage import Ends, Setting, Stage
from admitsim.propagation.tiles import stale_tiles
from admitsim.units import from_db

_LEAST_LOSS_DB = -600  # the largest gain that a Problem takes


@dataclass(eq=False)
class Paths:
    """What your ``path_loss`` function is given: the paths from T transmitters to R receivers.

    The function returns the loss of each in dB, as an (R, T) array; ``inf`` means no path. It is
    asked only about the paths that are new or have moved, so a path's loss must not depend on
    which others come with it. Shadowing and fading are applied afterwards.

    Attributes:
        distance_m: (R, T), along the ground, and never under ``channel.min_distance_m``. In an area
            that wraps, it is the shortest way round.
        tx_m: (1, T, 2), the transmitters' x and y. ``tx_m[..., 0]`` broadcasts to (R, T).
        rx_m: (R, 1, 2), the receivers' x and y.
        is_direct: (R, T), True from a transmitter to its own receiver, and False for interference.
            It is all True where the paths from every cell to some devices are compared.
        tx_height_m: (1, T). Heights are 0 unless the scenario or its standard model gives them.
        rx_height_m: (R, 1).
        offset_m: (R, T, 2), from the transmitter to the receiver, the shortest way round.
        tx_cell: (1, T), the row of ``Result.cells`` that a transmitter is, and −1 for a device.
        rx_cell: (R, 1).
        tx_azimuth_deg: (1, T), the direction that such a cell faces, clockwise from north, which
            is +y. It is NaN for a device.
        rx_azimuth_deg: (R, 1).
    """

    distance_m: Floats
    tx_m: Floats
    rx_m: Floats
    is_direct: Mask
    tx_height_m: Floats
    rx_height_m: Floats
    offset_m: Floats = field(default_factory=lambda: np.empty((0, 0, 2)))
    tx_cell: Ints = field(default_factory=lambda: np.full((1, 1), NO_CELL))
    rx_cell: Ints = field(default_factory=lambda: np.full((1, 1), NO_CELL))
    tx_azimuth_deg: Floats = field(default_factory=lambda: np.full((1, 1), np.nan))
    rx_azimuth_deg: Floats = field(default_factory=lambda: np.full((1, 1), np.nan))


OwnPathLoss = Callable[[Paths], ArrayLike] | type[Any]
"""A function of ``Paths``, or a class whose instances are. Each run makes one instance."""


class OwnLoss(Stage):
    def __init__(
        self,
        path_loss: OwnPathLoss,
        min_distance_m: float,
        clock: Clock,
        setting: Setting,
        azimuth_deg: Floats,
    ) -> None:
        """``azimuth_deg`` has each cell's."""
        self._azimuth_deg = np.append(azimuth_deg, np.nan)  # the last is for ``NO_CELL``
        self._name, self._clock = f"path_loss {name_of(path_loss)!r}", clock
        self._wrap = setting.wrap
        self._loss_db = function_of(self._name, path_loss)
        self._min_distance_m = min_distance_m
        self._looks_like_a_gain = False

    @property
    def varies_by_cell(self) -> bool:
        return True

    @property
    def notes(self) -> list[str]:
        if not self._looks_like_a_gain:
            return []
        return [
            f"{self._name} gave a loss under 1 dB over more than 10 m: "
            "it should return a loss in dB, not a gain"
        ]

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        index = np.arange(len(ends.link))
        height_m, cell = ends.mount["height_m"], ends.mount["cell"]
        for tile in stale_tiles(start, ends.shape):
            receivers, transmitters = tile.block
            tx, rx = (None, transmitters, TX), (receivers, None, RX)
            offset_m = self._wrap.offsets(ends.position_m[tx], ends.position_m[rx])
            distance_m = np.hypot(*offset_m)
            paths = Paths(
                distance_m=np.maximum(distance_m, self._min_distance_m),
                tx_m=ends.position_m[tx].copy(),
                rx_m=ends.position_m[rx].copy(),
                is_direct=(index[receivers, None] == index[transmitters]) | bool(ends.survey),
                tx_height_m=height_m[tx].copy(),
                rx_height_m=height_m[rx].copy(),
                offset_m=np.stack(offset_m, axis=-1),
                tx_cell=cell[tx].copy(),
                rx_cell=cell[rx].copy(),
                tx_azimuth_deg=self._azimuth_deg[cell[tx]],
                rx_azimuth_deg=self._azimuth_deg[cell[rx]],
            )
            gain[tile.block] = from_db(-self._checked_loss_db(paths, distance_m))

    def _checked_loss_db(self, paths: Paths, distance_m: Floats) -> Floats:
        who = f"at {self._clock():g} s, {self._name}"
        answer = call(who, self._loss_db, paths)
        loss_db = real_numbers(who, answer, distance_m.shape, "a loss in dB for each path")
        is_wrong = ~(loss_db >= _LEAST_LOSS_DB)
        if is_wrong.any():
            raise DecisionError(
                f"{who} gave a loss of {loss_db[is_wrong][0]:g} dB over "
                f"{distance_m[is_wrong][0]:g} m: it must be a number of at least {_LEAST_LOSS_DB}"
            )
        self._looks_like_a_gain |= bool(((loss_db < 1) & (distance_m > 10)).any())
        return loss_db
