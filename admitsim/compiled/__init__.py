"""What the Numba kernels stand on: caching, vector arithmetic, threads and LAPACK."""

import numpy as np

from admitsim.compiled.cache import (
    from_python,
    helper,
    inlined,
    inner,
    kernel,
    light_kernel,
    threaded_kernel,
)

__all__ = ["from_python", "helper", "inlined", "inner", "kernel", "light_kernel", "threaded_kernel"]

# glibc hands a freed block back to the system unless it has seen a larger one freed, so a kernel's
# scratch matrix would fault in afresh on every call. Freeing one untouched 16 MB block ends that.
np.empty(2**24, np.uint8)
