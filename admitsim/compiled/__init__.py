"""What the Numba kernels stand on: caching, vector arithmetic, threads and LAPACK."""

from admitsim.compiled.decorators import helper, in_place_kernel, inlined, kernel

__all__ = ["helper", "in_place_kernel", "inlined", "kernel"]
