"""What the Numba kernels stand on: caching, vector arithmetic and LAPACK."""

from admitsim.compiled.cache import helper, inner, kernel

__all__ = ["helper", "inner", "kernel"]
