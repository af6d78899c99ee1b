import numba
import numpy as np
import pytest

from admitsim.compiled import lanes as v


def every_operation(matrix, out):
    a, b = v.load(matrix, 0, 8), v.load(matrix, 1, 0)
    v.store(out, 0, 0, (a + b) * (a - 0.5) / (2.0 * b) + v.spread(v.lane(a, 3)))
    v.store(out, 1, 0, v.larger(v.root(a), v.leading(b, 5)))
    bits = v.positive_bits(a - b)
    return v.total(a), v.product(a), v.largest(a), bits, v.lowest_bit(bits | np.uint64(256))


def test_compiled_operations_equal_their_numpy_definitions():
    compiled = numba.njit(every_operation)
    for seed in range(10):
        matrix, (plain, native) = np.random.default_rng(seed).random((2, 16)), np.zeros((2, 2, 8))
        assert compiled(matrix, native) == pytest.approx(every_operation(matrix, plain))
        assert native == pytest.approx(plain)
