"""The paper's loss: a gain of ``1 / d^exponent``, with ``d`` in metres."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, TX, Floats, Records
from admitsim.compiled import kernel
from admitsim.keys import scenario_key
from admitsim.propagation.stage import Ends, PathLoss
from admitsim.space import to_nearest_copy


@dataclass
class PowerLaw(PathLoss):
    """``d`` is the straight distance between the antennas, whose heights are 0 unless given."""

    exponent: float = scenario_key(4.0, "Of the loss with distance.", gt=0, le=10)

    def __post_init__(self) -> None:
        self._law = (self.exponent, self.min_distance_m, *self.scale_and_free_space_m())
        self._periods_m = self.setting.wrap.periods_m

    def scale_and_free_space_m(self) -> tuple[float, float]:
        """The gain is ``scale / d^exponent``, but falls as ``1 / d²`` within the second number."""
        return 1.0, 0.0

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        _fall_with_distance(gain, ends.position_m, ends.mount, self._periods_m, start, *self._law)


@kernel
def _fall_with_distance(
    gain: Floats,
    position_m: Floats,
    mount: Records,
    periods_m: Floats,
    start: int,
    exponent: float,
    min_distance_m: float,
    scale: float,
    reference_m: float,
) -> None:
    """Each stale entry takes its squared distance, and then its gain."""
    size, nearest, free_space = len(position_m), min_distance_m**2, reference_m**2
    near_scale = scale * reference_m ** (2 - exponent) if reference_m else 0.0
    tx = np.empty((3, size))  # x, y and height, each side by side, so that the loops are vectorised
    for j in range(size):
        tx[0, j], tx[1, j] = position_m[j, TX, 0], position_m[j, TX, 1]
        tx[2, j] = mount[j, TX]["height_m"]
    for k in range(size):
        paths = range(np.uint64(start if k < start else 0), np.uint64(size))  # unsigned, likewise
        x, y, z = position_m[k, RX, 0], position_m[k, RX, 1], mount[k, RX]["height_m"]
        if len(periods_m):
            for j in paths:
                across, along = to_nearest_copy(tx[0, j] - x, tx[1, j] - y, periods_m)
                gain[k, j] = max(across**2 + along**2, nearest) + (tx[2, j] - z) ** 2
        else:
            for j in paths:
                on_the_ground = max((tx[0, j] - x) ** 2 + (tx[1, j] - y) ** 2, nearest)
                gain[k, j] = on_the_ground + (tx[2, j] - z) ** 2
        if exponent == 4 and not reference_m:  # the paper's case, which needs no pow()
            for j in paths:
                gain[k, j] = scale / (gain[k, j] * gain[k, j])
        else:
            for j in paths:
                if gain[k, j] < free_space:
                    gain[k, j] = near_scale / gain[k, j]
                else:
                    gain[k, j] = scale * gain[k, j] ** (-exponent / 2)
