import numba
import numpy as np
import pytest
from scipy import special

from admitsim.compiled import elementary
from admitsim.compiled import lanes as v


def every_operation(matrix, out):
    a, b = v.load(matrix, 0, 8), v.load(matrix, 1, 0)
    v.store(out, 0, 0, (a + b) * (a - 0.5) / (2.0 * b) + v.spread(v.lane(a, 3)))
    v.store(out, 1, 0, v.larger(v.root(a), v.leading(b, 5)))
    chosen = v.where_under(a, 0.5, v.smaller(a, b), 3) + v.rounded(9 * a) - v.floored(7 * b)
    v.store(out, 2, 0, chosen * v.power_of_two(v.binary_exponent(b)))
    bits = v.positive_bits(a - b)
    return v.total(a), v.product(a), v.largest(a), bits, v.lowest_bit(bits | np.uint64(256))


def test_compiled_operations_equal_their_numpy_definitions():
    compiled = numba.njit(every_operation)
    for seed in range(10):
        matrix, (plain, native) = np.random.default_rng(seed).random((2, 16)), np.zeros((2, 3, 8))
        assert compiled(matrix, native) == pytest.approx(every_operation(matrix, plain))
        assert native == pytest.approx(plain)


@pytest.mark.parametrize(
    ("name", "truth", "arguments", "relative", "absolute"),
    [
        ("cos_turns", lambda x: np.cos(2 * np.pi * x), np.linspace(-3, 3, 8000), 0, 1e-13),
        ("exp2", np.exp2, np.linspace(-1000, 1000, 8000), 1e-14, 0),
        ("log2", np.log2, np.logspace(-300, 300, 8000), 4e-16, 1e-14),
        ("log2", np.log2, np.linspace(0.5, 2, 8000), 0, 1e-14),
        ("normal_cdf", special.ndtr, np.linspace(-15, 15, 8000), 0, 1e-10),
    ],
)
def test_the_elementary_functions_are_as_accurate_as_they_say(
    name, truth, arguments, relative, absolute
):
    function = getattr(elementary, name)

    @numba.njit
    def in_place(matrix):
        for row in range(len(matrix)):
            v.store(matrix, row, 0, function(v.load(matrix, row, 0)))

    found = arguments.copy()
    in_place(found.reshape(-1, 8))
    np.testing.assert_allclose(found, truth(arguments), relative, absolute)
