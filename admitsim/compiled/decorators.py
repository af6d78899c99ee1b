"""The four ways to compile a function. Each compiles it when it is first called.

===================  ==================  ================
Decorator            Called by           May make arrays
===================  ==================  ================
``kernel``           Python and kernels  yes
``in_place_kernel``  Python and kernels  no
``helper``           kernels             no
``inlined``          kernels             no
===================  ==================  ================
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

import admitsim.compiled.instructions  # noqa: F401 - it gives kernels their vector operations
from admitsim.compiled.cache import compile_with_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function and cache it on disk. Other threads can run while it does."""
    return cast(Function, compile_with_cache(function, _options() | {"nogil": True}))


def in_place_kernel(function: Function) -> Function:
    """A kernel that makes no array. It needs no reference counts, and so is quicker to call."""
    return cast(Function, compile_with_cache(function, _options(_nrt=False)))


def helper(function: Function) -> Function:
    """Compile a function as a part of the kernels that call it. Python must not call it."""
    return cast(Function, numba.njit(function, **_options(_nrt=False, no_cpython_wrapper=True)))


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller, so that its loop can be on vectors."""
    options = _options(_nrt=False, no_cpython_wrapper=True, forceinline=True)
    return cast(Function, numba.njit(function, **options))


def _options(**unpublished: bool) -> dict[str, Any]:
    """Options that Numba does not publish only save time, and are left out if it lacks them."""
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return options
    wanted = unpublished | {"no_cfunc_wrapper": True}
    return options | {name: wanted[name] for name in wanted if hasattr(CPUTargetOptions, name)}
