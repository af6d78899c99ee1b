"""Eight floats at a time, inside kernels.

A snapshot's matrices are about 20 wide. LLVM's own vectoriser leaves loops that short to their
scalar remainder, so the hot ones are written on ``Lanes``: a vector value with ``+ - * /``, which
LLVM maps to whatever registers the processor has. Rows are padded to a multiple of ``LANES``.

Each operation is given twice: here as NumPy, which defines it and runs under
``NUMBA_DISABLE_JIT=1``, and in ``instructions.py`` as the instructions that a kernel gets.
"""

from typing import Any

import numpy as np

from admitsim.arrays import Floats

LANES = 8
Lanes = Floats
Either = Lanes | float  # a number stands for itself in every lane


def load(matrix: Floats, row: int, column: int) -> Lanes:
    return matrix[row, column : column + LANES].copy()


def store(matrix: Floats, row: int, column: int, values: Lanes) -> None:
    matrix[row, column : column + LANES] = values


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def lane(values: Lanes, index: int) -> float:
    return float(values[index])


def leading(values: Lanes, count: int) -> Lanes:
    """The first ``count`` lanes, with 0 in the others."""
    return np.where(np.arange(LANES) < count, values, 0.0)


def root(values: Lanes) -> Lanes:
    return np.sqrt(values)


def larger(first: Either, second: Either) -> Lanes:
    return where_under(second, first, first, second)


def smaller(first: Either, second: Either) -> Lanes:
    return where_under(first, second, first, second)


def where_under(value: Either, limit: Either, under: Either, otherwise: Either) -> Lanes:
    return np.where(np.less(value, limit), under, otherwise) * np.ones(LANES)


def rounded(values: Any) -> Any:
    """To the nearest whole number. It also takes one float, and then gives one."""
    return np.rint(values)


def floored(values: Lanes) -> Lanes:
    return np.floor(values)


def binary_exponent(values: Lanes) -> Lanes:
    """``⌊log₂ x⌋``, for positive ``x``."""
    return np.frexp(values)[1] - 1.0


def power_of_two(whole: Lanes) -> Lanes:
    """For whole numbers from −1022 to 1023."""
    return np.exp2(whole)


def total(values: Lanes) -> float:
    return float(values.sum())


def product(values: Lanes) -> float:
    return float(values.prod())


def largest(values: Lanes) -> float:
    return float(values.max())


def positive_bits(values: Lanes) -> np.uint64:
    """Bit ``i`` is set where lane ``i`` is above 0."""
    return np.uint64(np.packbits(values > 0, bitorder="little")[0])


def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1
