"""Elementary functions on vector instructions, where the C library's take one value at a time.

Each reduces its argument to a short interval, and there takes the polynomial through the Chebyshev
points. The arguments must be finite.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled.decorators import inlined
from admitsim.compiled.lanes import (
    Lanes,
    binary_exponent,
    larger,
    power_of_two,
    rounded,
    smaller,
    where_under,
)

Value = TypeVar("Value", float, Lanes)

_ROOT_OF_2 = math.sqrt(2)
_LOG2_OF_E, _LOG2_OF_10 = math.log2(math.e), math.log2(10)


def _fit(function: Callable[[float], float], low: float, high: float, degree: int) -> Floats:
    """Coefficients, the highest first."""
    series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), degree, [low, high])
    return np.array(series.convert(kind=np.polynomial.Polynomial).coef[::-1])


def _scaled_tail(t: float) -> float:
    z = 4 / t - 4
    return math.exp(z * z / 2) * math.erfc(z / _ROOT_OF_2) / 2


_COSINE = _fit(lambda t2: math.cos(math.tau * math.sqrt(t2)), 0, 0.25, 9)
_POWER = _fit(lambda t: 2**t, -0.5, 0.5, 11)
_LOGARITHM = _fit(lambda s2: 2 * _LOG2_OF_E * math.atanh(s2**0.5) / s2**0.5, 0, 0.03, 6)
_TAIL = _fit(_scaled_tail, 0.25, 1, 12)


@inlined
def polynomial(coefficients: Floats, x: Value) -> Value:
    """By Horner's rule, with the highest coefficient first."""
    value: Value = coefficients[0] * x + coefficients[1]
    for n in range(2, len(coefficients)):
        value = value * x + coefficients[n]
    return value


@inlined
def cos_turns(turns: Value) -> Value:
    """``cos(2π × turns)``, to 1e-13."""
    rest: Value = turns - rounded(turns)
    return polynomial(_COSINE, rest * rest)


@inlined
def sin_turns(turns: Value) -> Value:
    return cos_turns(turns - 0.25)


@inlined
def exp2(x: Lanes) -> Lanes:
    """``2ˣ``, to 1 part in 10¹⁴. It stops at ``2^±1022``."""
    x = smaller(larger(x, -1022.0), 1022.0)
    whole: Lanes = rounded(x)
    return polynomial(_POWER, x - whole) * power_of_two(whole)


@inlined
def log2(x: Lanes) -> Lanes:
    """To 1e-14, for positive ``x``. Near 1, ``ln x = 2 atanh((x − 1) / (x + 1))``."""
    whole = binary_exponent(x * _ROOT_OF_2)
    near_one = x * power_of_two(0.0 - whole)
    s = (near_one - 1.0) / (near_one + 1.0)
    return whole + s * polynomial(_LOGARITHM, s * s)


@inlined
def exp(x: Lanes) -> Lanes:
    return exp2(_LOG2_OF_E * x)


@inlined
def log10(x: Lanes) -> Lanes:
    return log2(x) * (1 / _LOG2_OF_10)


@inlined
def from_decibels(x: Lanes) -> Lanes:
    return exp2(x * (_LOG2_OF_10 / 10))


@inlined
def normal_cdf(z: Lanes) -> Lanes:
    """``Φ(z)``, the chance that a standard normal value is under ``z``, to 1e-10."""
    size = smaller(larger(z, 0.0 - z), 12.0)
    tail = exp(-0.5 * size * size) * polynomial(_TAIL, 4.0 / (4.0 + size))
    return where_under(z, 0.0, tail, 1.0 - tail)
