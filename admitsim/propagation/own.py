"""The user's own path loss."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import RX, TX, Floats, Mask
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
        tx_height_m: (1, T). Heights are 0 unless the scenario or its standard model gives them.
        rx_height_m: (R, 1).
    """

    distance_m: Floats
    tx_m: Floats
    rx_m: Floats
    is_direct: Mask
    tx_height_m: Floats
    rx_height_m: Floats


OwnPathLoss = Callable[[Paths], ArrayLike] | type[Any]
"""A function of ``Paths``, or a class whose instances are. Each run makes one instance."""


class OwnLoss(Stage):
    def __init__(
        self, path_loss: OwnPathLoss, min_distance_m: float, clock: Clock, setting: Setting
    ) -> None:
        self._name, self._clock = f"path_loss {name_of(path_loss)!r}", clock
        self._wrap = setting.wrap
        self._loss_db = function_of(self._name, path_loss)
        self._min_distance_m = min_distance_m
        self._looks_like_a_gain = False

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
        height_m = ends.mount["height_m"]
        for tile in stale_tiles(start, len(index)):
            receivers, transmitters = tile.block
            tx, rx = (None, transmitters, TX), (receivers, None, RX)
            distance_m = np.hypot(*self._wrap.offsets(ends.position_m[tx], ends.position_m[rx]))
            paths = Paths(
                distance_m=np.maximum(distance_m, self._min_distance_m),
                tx_m=ends.position_m[tx].copy(),
                rx_m=ends.position_m[rx].copy(),
                is_direct=index[receivers, None] == index[transmitters],
                tx_height_m=height_m[tx].copy(),
                rx_height_m=height_m[rx].copy(),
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
