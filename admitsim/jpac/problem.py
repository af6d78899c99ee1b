"""One snapshot of a network, and the paper's normalised form of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import LANES
from admitsim.errors import InputError, brief

# Rows of a ``radio`` array, which has a column per link. SCALE is target / (direct gain × budget).
# ALONE is the paper's b: the share of its budget that a link needs against noise alone.
NOISE, TARGET, BUDGET, SCALE, ALONE = range(5)
RADIO_ROWS = 5

_GIVEN = ("noise_w", "target", "budget_w")
_SMALLEST, _LARGEST = 1e-60, 1e60  # products of four such numbers stay inside a float


@dataclass(slots=True)
class Recall:
    """What deflation did with the last snapshot of a network whose gains have not changed since.

    Preprocessing removes most links, so an arrival or departure often leaves the same survivors,
    and their rounds need not be solved again. ``labels`` names each link from one snapshot to the
    next.
    """

    labels: list[str]
    survivors: tuple[set[str], set[str]] | None = None  # all of them, and the required ones
    removed: list[str] = field(default_factory=list)


class Problem:
    """Links that interfere: which can be served together, and at what power?

    Everything is linear and SI. ``gain[k, j]`` is the power gain from transmitter ``j`` to
    receiver ``k``. The noise, SINR target and power budget are each a number, or one per link.
    """

    __slots__ = ("_gain", "_radio", "_recall", "_size")

    def __init__(
        self, gain: ArrayLike, noise_w: ArrayLike, target: ArrayLike, budget_w: ArrayLike
    ) -> None:
        self._gain = numbers("gain", gain).copy()
        if self._gain.shape == (0,):
            self._gain = np.empty((0, 0))
        if self._gain.ndim != 2 or self._gain.shape[0] != self._gain.shape[1]:
            raise InputError(f"gain has shape {self._gain.shape}: it must be a square matrix")
        self._size = len(self._gain)
        self._recall: Recall | None = None
        self._radio = np.empty((RADIO_ROWS, self._size))
        for row, given in enumerate((noise_w, target, budget_w)):
            self._radio[row] = per_link(_GIVEN[row], given, self._size)
        if not _in_range(self._gain, self._radio):
            raise InputError(self._first_fault())
        normalise(self._gain, self._radio, self._size)

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        return f"<Problem of {self._size} links>"

    @property
    def gain(self) -> Floats:
        return _read_only(self._gain[: self._size, : self._size])

    @property
    def noise_w(self) -> Floats:
        return _read_only(self._radio[NOISE, : self._size])

    @property
    def target(self) -> Floats:
        return _read_only(self._radio[TARGET, : self._size])

    @property
    def budget_w(self) -> Floats:
        return _read_only(self._radio[BUDGET, : self._size])

    def sinr(self, power_w: ArrayLike) -> Floats:
        """Each link's linear SINR when the transmitters use these powers."""
        received = self.gain * per_link("power_w", power_w, self._size)
        signal = received.diagonal().copy()
        np.fill_diagonal(received, 0)
        sinr: Floats = signal / (self.noise_w + received.sum(axis=1))
        return sinr

    def least_power(self, links: ArrayLike) -> Floats | None:
        """The least watts per link that serve ``links`` (flags or indices), or None if none do."""
        from admitsim.jpac.support import least_power

        power_w, total_w = least_power(*arrays(self), as_mask("links", links, self._size))
        return power_w if total_w >= 0 else None

    def _first_fault(self) -> str:
        for name in ("gain", *_GIVEN):
            values, least = getattr(self, name), 0 if name == "gain" else _SMALLEST
            for place in np.argwhere(~((values >= least) & (values <= _LARGEST))):
                return (
                    f"{name}{place.tolist()} = {values[tuple(place)]}: "
                    f"it must be a linear value (not dB) from {least:g} to {_LARGEST:g}"
                )
        raise AssertionError("no value is out of range")


def arrays(problem: Problem) -> tuple[Floats, Floats]:
    """The ``gain`` and ``radio`` that kernels take. They may have room for more links."""
    return problem._gain, problem._radio


def recall_of(problem: Problem) -> Recall | None:
    return problem._recall


def view(gain: Floats, radio: Floats, size: int, recall: Recall | None = None) -> Problem:
    """A problem on the first ``size`` links of normalised buffers, neither copied nor checked."""
    problem = Problem.__new__(Problem)
    problem._gain, problem._radio, problem._size, problem._recall = gain, radio, size, recall
    return problem


def subproblem(problem: Problem, links: Ints) -> Problem:
    """A copy that holds only ``links``."""
    gain, radio = arrays(problem)
    return view(gain.take(links, 0).take(links, 1), radio.take(links, 1), len(links))


def keep_apart(gain: Floats, radio: Floats, pairs: Mask) -> None:
    """Raise the gains within the flagged ``pairs`` of links until no solver can admit both.

    A coupling of 2 each way is unsupportable at any power. The two are then never on together,
    so the raised gains reach no receiver.
    """
    k, j = np.nonzero(pairs | pairs.T)
    gain[k, j] = np.maximum(gain[k, j], 2 / (radio[SCALE, k] * radio[BUDGET, j]))


def numbers(name: str, given: Any) -> Floats:
    """``given`` as an array of floats. Text and complex numbers are refused, never converted."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} = {brief(given)}: its rows differ in length") from None
    if values.dtype.kind not in "fiu":
        raise InputError(f"{name} = {brief(given)}: it must hold real numbers")
    return values.astype(np.float64, copy=False)


def per_link(name: str, given: Any, size: int) -> Floats:
    values = numbers(name, given)
    if values.shape not in ((size,), ()):
        raise InputError(f"{name} has shape {values.shape}: give one number, or {size}")
    return values


def as_mask(name: str, links: Any, size: int) -> Mask:
    """A flag per link, from flags, from indices, or from None for no link."""
    mask = np.zeros(size, np.bool_)
    if links is None:
        return mask
    try:
        given = np.asarray(sorted(links) if isinstance(links, set | frozenset) else links)
    except ValueError:
        given = np.asarray(None)
    if given.dtype == np.bool_ and given.shape == (size,):
        return given.copy()
    if given.shape == (0,):
        return mask
    is_index = given.ndim == 1 and given.dtype.kind in "iu"
    if is_index and given.min() >= 0 and given.max() < size:
        mask[given] = True
        if mask.sum() == len(given):  # a repeat means 0s and 1s that were meant as flags
            return mask
    raise InputError(
        f"{name} = {brief(links)}: give True or False for each of the {size} links, "
        f"or distinct indices below {size}"
    )


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values


@kernel
def _in_range(gain: Floats, radio: Floats) -> bool:
    valid = True
    for k in range(len(gain)):
        for j in range(len(gain)):
            valid &= (gain[k, j] >= 0) & (gain[k, j] <= _LARGEST)
        for row in range(BUDGET + 1):
            valid &= (radio[row, k] >= _SMALLEST) & (radio[row, k] <= _LARGEST)
    return valid


@kernel
def normalise(gain: Floats, radio: Floats, size: int) -> None:
    """Step 1: fill in the derived rows of ``radio``. They are infinite without a direct gain."""
    for k in range(size):
        radio[SCALE, k] = radio[TARGET, k] / (gain[k, k] * radio[BUDGET, k])
        radio[ALONE, k] = radio[SCALE, k] * radio[NOISE, k]


@helper
def padded(rows: int, columns: int) -> Floats:
    """Zeros, with the rows long enough to be read in whole lanes, each within a cache line."""
    width = (columns + LANES - 1) // LANES * LANES
    room = np.zeros(rows * width + LANES)
    start = -np.int64(room.ctypes.data) // 8 % LANES
    return room[start : start + rows * width].reshape((rows, width))


@kernel
def coupling(gain: Floats, radio: Floats, links: Ints) -> Floats:
    """``F = I − A`` among ``links``, padded, with room for one more column."""
    size = len(links)
    matrix = padded(size, size + 1)
    for row in range(size):
        k = links[row]
        scale = radio[SCALE, k]
        for column in range(size):
            j = np.uint64(links[column])
            matrix[row, column] = scale * gain[k, j] * radio[BUDGET, j]
        matrix[row, row] = 0
    return matrix


@helper
def indices(mask: Mask) -> Ints:
    found, count = np.empty(len(mask), np.int64), 0
    for k in range(len(mask)):
        found[count] = k
        count += mask[k]
    return found[:count]
