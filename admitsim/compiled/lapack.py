"""SciPy's BLAS and LAPACK, called from kernels by name so that the kernels can be cached."""

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from admitsim.arrays import Floats, Ints
from admitsim.compiled.decorators import kernel


def _routine(library: str, name: str, arguments: int) -> types.ExternalFunction:
    """A Fortran routine. It takes every argument by address."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    binding.add_symbol(f"admitsim_{name}", address)
    return types.ExternalFunction(f"admitsim_{name}", types.void(*[types.uintp] * arguments))


_dsyrk = _routine("blas", "dsyrk", 10)
_dposv = _routine("lapack", "dposv", 8)
_ilaver = _routine("lapack", "ilaver", 3)
_LOWER_AND_PLAIN = np.frombuffer(b"LN", np.uint8)
_ONE = np.ones(1)


@kernel
def _has_wide_integers() -> bool:
    """SciPy's LAPACK may have integers of 32 or of 64 bits. See how many bytes it writes."""
    version = np.zeros(3, np.int64)
    version[0] = -1
    major = version.ctypes.data
    _ilaver(major, major + np.uintp(8), major + np.uintp(16))
    return bool(0 <= version[0] < 2**31)


def room_for_integers() -> Ints:
    """For the four that ``solve_gram`` passes, eight bytes apart however wide they are."""
    return np.zeros(4, np.int64)


@kernel
def solve_gram(rows: Floats, matrix: Floats, size: int, vector: Floats, integers: Ints) -> bool:
    """Solve ``(matrix + rowsᵀ rows) x = vector`` in place, in the leading ``size`` places.

    Only the upper triangle of ``matrix`` is used. False where the sum is not positive definite.
    """
    integers[3] = 0
    if _has_wide_integers():
        integers[0], integers[1], integers[2] = size, matrix.shape[1], 1
    else:
        halves = integers.view(np.int32)
        halves[0], halves[2], halves[4] = size, matrix.shape[1], 1
    n = integers.ctypes.data
    stride, columns, status = n + np.uintp(8), n + np.uintp(16), n + np.uintp(24)
    lower = _LOWER_AND_PLAIN.ctypes.data  # Fortran's lower triangle is C's upper
    plain, one, target = lower + np.uintp(1), _ONE.ctypes.data, matrix.ctypes.data
    _dsyrk(lower, plain, n, n, one, rows.ctypes.data, stride, one, target, stride)
    _dposv(lower, n, columns, target, stride, vector.ctypes.data, n, status)
    return bool(integers[3] == 0)
