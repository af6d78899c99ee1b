"""A snapshot as arrays of fixed shapes, with every entry from 0 to 1."""

from dataclasses import dataclass

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel, kernel
from admitsim.control.snapshot import Snapshot
from admitsim.gym.seats import NO_SEAT
from admitsim.jpac.normalised import coupling
from admitsim.jpac.support import FULL

Singles = NDArray[np.float32]
Observation = dict[str, Singles]

ADMITTED, ARRIVED, PROTECTED, WEIGHT, AGE, SERVED = _LINK_COLUMNS = range(6)
IS_ON, ALONE, NEED, HARM, RIVALS, RIVALS_ON_AIR = _BAND_COLUMNS = range(6)
_USUAL_RIVALS = 10


@dataclass(frozen=True)
class Observer:
    """``usual_stay_s`` is the age that reads as a half."""

    seats: int
    bands: int
    has_couplings: bool
    usual_stay_s: float

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        shapes = {
            "mask": (self.seats,),
            "links": (self.seats, len(_LINK_COLUMNS)),
            "bands": (self.bands, self.seats, len(_BAND_COLUMNS)),
        }
        square = self.bands, self.seats, self.seats
        return shapes | ({"couplings": square} if self.has_couplings else {})

    def space(self) -> spaces.Dict:
        return spaces.Dict({name: spaces.Box(0, 1, shape) for name, shape in self.shapes.items()})

    def empty(self) -> Observation:
        return {name: np.zeros(shape, np.float32) for name, shape in self.shapes.items()}

    def observe(self, snapshot: Snapshot, seat: Ints) -> Observation:
        """``seat`` is (K,): that of each link."""
        seen = self.empty()
        _describe_links(
            seat, snapshot.admitted, snapshot.arrived, snapshot.protected, snapshot.weight,
            snapshot.time_s - snapshot.arrive_s, np.ascontiguousarray(snapshot.served_s),
            self.usual_stay_s, seen["mask"], seen["links"],
        )  # fmt: skip
        for number, form in enumerate(snapshot.problem.by_band):
            is_on, rows = snapshot.band == number, seen["bands"][number]
            matrix = _describe_band(*form, seat, is_on, snapshot.power_w, rows)
            if self.has_couplings:
                _seat_couplings(matrix, seat, seen["couplings"][number])
        return seen


@helper
def _squashed(value: float) -> float:
    """``v / (1 + v)``. What a link with no direct gain makes infinite or undefined reads as 1."""
    return value / (1 + value) if value < np.inf else 1.0


@in_place_kernel
def _describe_links(
    seat: Ints,
    admitted: Mask,
    arrived: Mask,
    protected: Mask,
    weight: Floats,
    age_s: Floats,
    served_s: Floats,
    usual_stay_s: float,
    mask: Singles,
    rows: Singles,
) -> None:
    for k in range(len(seat)):
        if seat[k] != NO_SEAT:
            mask[seat[k]], row = 1, rows[seat[k]]
            row[ADMITTED], row[ARRIVED], row[PROTECTED] = admitted[k], arrived[k], protected[k]
            row[WEIGHT], row[AGE] = _squashed(weight[k]), _squashed(age_s[k] / usual_stay_s)
            row[SERVED] = min(served_s[k] / age_s[k], 1.0) if age_s[k] > 0 else 0.0


@kernel
def _describe_band(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    seat: Ints,
    is_on: Mask,
    power_w: Floats,
    rows: Singles,
) -> Floats:
    """Fill in the ``rows``, and return the coupling ``F`` of all the links."""
    matrix = coupling(gain, radio, conflicts, np.arange(len(seat)))
    for k in range(len(seat)):
        if seat[k] == NO_SEAT:
            continue
        alone = need = radio[k]["alone"]
        push, rivals, rivals_on_air = 0.0, 0, 0
        for j in range(len(seat)):
            other = radio[j]["alone"]
            are_rivals = j != k and _are_rivals(alone, other, matrix[k, j], matrix[j, k])
            rivals += are_rivals and other <= FULL
            if is_on[j]:
                need += matrix[k, j] * power_w[j] / radio[j]["budget_w"]
                push, rivals_on_air = push + matrix[j, k], rivals_on_air + are_rivals
        row = rows[seat[k]]
        row[IS_ON], row[ALONE], row[NEED] = is_on[k], _squashed(alone), _squashed(need)
        row[HARM] = _squashed(push * min(need, 1.0))
        row[RIVALS] = _squashed(rivals / _USUAL_RIVALS)
        row[RIVALS_ON_AIR] = _squashed(float(rivals_on_air))
    return matrix


@helper
def _are_rivals(first: float, second: float, on_first: float, on_second: float) -> bool:
    """Whether two links, with these ``b`` and these ``F`` between them, cannot be on together."""
    room = FULL * (1 - on_first * on_second)
    return not ((first + on_first * second <= room) & (second + on_second * first <= room))


@in_place_kernel
def _seat_couplings(matrix: Floats, seat: Ints, seated: Singles) -> None:
    for k in range(len(seat)):
        for j in range(len(seat)):
            if seat[k] != NO_SEAT and seat[j] != NO_SEAT:
                seated[seat[k], seat[j]] = _squashed(matrix[k, j])
