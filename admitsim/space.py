"""The plane, and the two ways to take away its edges: a torus, and the hexagonal wrap.

Either repeats the area without end, shifted by whole multiples of two *periods*. A path then goes
to the nearest copy of its far end. Points are complex numbers here, in metres.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled import in_place_kernel, inlined

_SIXTH_OF_A_TURN = cmath.rect(1, math.pi / 3)


@dataclass(frozen=True)
class Wrap:
    """The two periods, at right angles or at 60°. With none, the plane does not wrap."""

    periods: tuple[complex, ...] = ()

    @classmethod
    def torus(cls, width_m: float, height_m: float) -> Self:
        return cls((complex(width_m, 0), complex(0, height_m)))

    @classmethod
    def hexagonal(cls, rings: int, spacing_m: float) -> Self:
        period = spacing_m * (rings + 1 + rings * _SIXTH_OF_A_TURN)
        return cls((period, period * _SIXTH_OF_A_TURN))

    def __bool__(self) -> bool:
        return bool(self.periods)

    @cached_property
    def periods_m(self) -> Floats:
        """A row of x and y for each period, as the kernels take them."""
        return np.array([(each.real, each.imag) for each in self.periods]).reshape(-1, 2)

    def shorten(self, x_m: Floats, y_m: Floats) -> None:
        """Turn offsets, in place, into those to the nearest copies. The arrays are contiguous."""
        if self.periods:
            _shorten(x_m.reshape(-1), y_m.reshape(-1), self.periods_m)

    def shortest(self, offset: complex) -> complex:
        if not self.periods:
            return offset
        x_m, y_m = np.array([offset.real]), np.array([offset.imag])
        self.shorten(x_m, y_m)
        return complex(x_m[0], y_m[0])

    def offsets(self, from_m: Floats, to_m: Floats) -> tuple[Floats, Floats]:
        """The shortest x and y between points that broadcast, whose last axis is x and y."""
        x_m, y_m = (np.subtract(to_m[..., axis], from_m[..., axis], order="C") for axis in (0, 1))
        self.shorten(x_m, y_m)
        return x_m, y_m


NO_WRAP = Wrap()


@inlined
def to_nearest_copy(x: float, y: float, periods_m: Floats) -> tuple[float, float]:
    """Rounding lands within one period of the answer, and the four neighbours are then tried."""
    ax, ay, bx, by = periods_m[0, 0], periods_m[0, 1], periods_m[1, 0], periods_m[1, 1]
    per_area = 1 / (ax * by - ay * bx)
    of_a, of_b = np.rint((x * by - y * bx) * per_area), np.rint((y * ax - x * ay) * per_area)
    x, y = x - of_a * ax - of_b * bx, y - of_a * ay - of_b * by
    best_x, best_y = x, y
    for n in range(4):
        sign = 1.0 - 2 * (n % 2)
        step_x, step_y = sign * periods_m[n // 2, 0], sign * periods_m[n // 2, 1]
        if (x + step_x) ** 2 + (y + step_y) ** 2 < best_x**2 + best_y**2:
            best_x, best_y = x + step_x, y + step_y
    return best_x, best_y


@in_place_kernel
def _shorten(x_m: Floats, y_m: Floats, periods_m: Floats) -> None:
    for i in range(len(x_m)):
        x_m[i], y_m[i] = to_nearest_copy(x_m[i], y_m[i], periods_m)


def hexagonal_sites(rings: int, spacing_m: float) -> list[complex]:
    """One at (0, 0), and then ring after ring, each anticlockwise from the east."""
    sites = [0j]
    for ring in range(1, rings + 1):
        for side in range(6):
            corner, along = _SIXTH_OF_A_TURN**side, _SIXTH_OF_A_TURN ** (side + 2)
            sites += [spacing_m * (ring * corner + step * along) for step in range(ring)]
    return [complex(round(site.real, 9) + 0.0, round(site.imag, 9) + 0.0) for site in sites]


def cell_radius_m(spacing_m: float) -> float:
    """From a site to a corner of its hexagon."""
    return spacing_m / math.sqrt(3)


def is_in_cell(offset: Any, spacing_m: float) -> Any:
    """Whether a point at this offset from a site is no nearer to any of the six around it.

    It takes one complex offset, or an array of them.
    """
    first, second, third = (abs((offset / _SIXTH_OF_A_TURN**side).real) for side in range(3))
    return (first <= spacing_m / 2) & (second <= spacing_m / 2) & (third <= spacing_m / 2)
