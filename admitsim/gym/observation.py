"""A snapshot as arrays of fixed shapes, with every entry from 0 to 1."""

from dataclasses import dataclass

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel, kernel
from admitsim.control.snapshot import Snapshot
from admitsim.gym.rows import NO_ROW
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.algebra.support import FULL

Float32s = NDArray[np.float32]
Observation = dict[str, Float32s]

ADMITTED, ARRIVED, PROTECTED, WEIGHT, AGE, SERVED = _LINK_COLUMNS = range(6)
IS_ON, ALONE, NEED, INTERFERENCE, RIVALS, RIVALS_ON_AIR = _BAND_COLUMNS = range(6)
_USUAL_RIVALS = 10


@dataclass(frozen=True)
class ObservationBuilder:
    """``usual_stay_s`` is the age that reads as a half."""

    rows: int
    bands: int
    has_couplings: bool
    usual_stay_s: float

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        shapes = {
            "mask": (self.rows,),
            "links": (self.rows, len(_LINK_COLUMNS)),
            "bands": (self.bands, self.rows, len(_BAND_COLUMNS)),
        }
        square = self.bands, self.rows, self.rows
        return shapes | ({"couplings": square} if self.has_couplings else {})

    def space(self) -> spaces.Dict:
        return spaces.Dict({name: spaces.Box(0, 1, shape) for name, shape in self.shapes.items()})

    def empty(self) -> Observation:
        return {name: np.zeros(shape, np.float32) for name, shape in self.shapes.items()}

    def observe(self, snapshot: Snapshot, row: Ints) -> Observation:
        """``row`` is (K,): the row that each link has."""
        observation = self.empty()
        _describe_links(
            row, snapshot.admitted, snapshot.arrived, snapshot.protected, snapshot.weight,
            snapshot.time_s - snapshot.arrive_s, np.ascontiguousarray(snapshot.served_s),
            self.usual_stay_s, observation["mask"], observation["links"],
        )  # fmt: skip
        for number, form in enumerate(snapshot.problem.by_band):
            is_on, features = snapshot.band == number, observation["bands"][number]
            matrix = _describe_band(*form, row, is_on, snapshot.power_w, features)
            if self.has_couplings:
                _write_couplings(matrix, row, observation["couplings"][number])
        return observation


@helper
def _bounded(value: float) -> float:
    """``v / (1 + v)``. What a link with no direct gain makes infinite or undefined reads as 1."""
    return value / (1 + value) if value < np.inf else 1.0


@in_place_kernel
def _describe_links(
    row: Ints,
    admitted: Mask,
    arrived: Mask,
    protected: Mask,
    weight: Floats,
    age_s: Floats,
    served_s: Floats,
    usual_stay_s: float,
    mask: Float32s,
    features: Float32s,
) -> None:
    for k in range(len(row)):
        if row[k] != NO_ROW:
            mask[row[k]], entry = 1, features[row[k]]
            entry[ADMITTED], entry[ARRIVED] = admitted[k], arrived[k]
            entry[PROTECTED] = protected[k]
            entry[WEIGHT], entry[AGE] = _bounded(weight[k]), _bounded(age_s[k] / usual_stay_s)
            entry[SERVED] = min(served_s[k] / age_s[k], 1.0) if age_s[k] > 0 else 0.0


@kernel
def _describe_band(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    row: Ints,
    is_on: Mask,
    power_w: Floats,
    features: Float32s,
) -> Floats:
    """Fill in the ``features``, and return the coupling ``F`` of all the links."""
    matrix = coupling(gain, radio, conflicts, np.arange(len(row)))
    for k in range(len(row)):
        if row[k] == NO_ROW:
            continue
        alone = need = radio[k]["alone"]
        coupled, rivals, rivals_on_air = 0.0, 0, 0
        for j in range(len(row)):
            other = radio[j]["alone"]
            are_rivals = j != k and _are_rivals(alone, other, matrix[k, j], matrix[j, k])
            rivals += are_rivals and other <= FULL
            if is_on[j]:
                need += matrix[k, j] * power_w[j] / radio[j]["budget_w"]
                coupled, rivals_on_air = coupled + matrix[j, k], rivals_on_air + are_rivals
        entry = features[row[k]]
        entry[IS_ON], entry[ALONE], entry[NEED] = is_on[k], _bounded(alone), _bounded(need)
        entry[INTERFERENCE] = _bounded(coupled * min(need, 1.0))
        entry[RIVALS] = _bounded(rivals / _USUAL_RIVALS)
        entry[RIVALS_ON_AIR] = _bounded(float(rivals_on_air))
    return matrix


@helper
def _are_rivals(first: float, second: float, on_first: float, on_second: float) -> bool:
    """Whether two links, with these ``b`` and these ``F`` between them, cannot be on together."""
    room = FULL * (1 - on_first * on_second)
    return not ((first + on_first * second <= room) & (second + on_second * first <= room))


@in_place_kernel
def _write_couplings(matrix: Floats, row: Ints, couplings: Float32s) -> None:
    for k in range(len(row)):
        for j in range(len(row)):
            if row[k] != NO_ROW and row[j] != NO_ROW:
                couplings[row[k], row[j]] = _bounded(matrix[k, j])
