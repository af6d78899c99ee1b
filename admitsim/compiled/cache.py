"""Compile kernels on first use, and keep them where they can be neither stale nor unwritable.

Numba checks only a kernel's own file before it reuses machine code, though that code includes
the kernels that it calls and the constants that it imports. So each module's cache goes in a folder
named after the source of everything that it imports. That stands in a folder for the processor and
the libraries, since the machines of a cluster often share a home.
"""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import scipy
from llvmlite import binding
from numba.core import event
from numba.core.codegen import get_host_cpu_features

import admitsim.compiled.instructions  # noqa: F401 - it gives kernels their vector operations
from admitsim.compiled.linking import ForLinking
from admitsim.compiled.sources import digest_of

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_FOR_KERNELS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": ForLinking}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    return _cached(function)


def light_kernel(function: Function) -> Function:
    """A kernel that makes no array. Without reference counting it is quicker to call."""
    return _cached(function, _nrt=False)


def threaded_kernel(function: Function) -> Function:
    """A kernel that lets other threads run beside it."""
    return _cached(function, nogil=True)


def _cached(function: Function, **options: Any) -> Function:
    users_folder = numba.config.CACHE_DIR
    root = _cache_root(users_folder)
    if root:
        numba.config.CACHE_DIR = str(root / _machine() / digest_of(function.__module__))
    try:
        return cast(Function, numba.njit(function, cache=bool(root), **_OPTIONS, **options))
    finally:
        numba.config.CACHE_DIR = users_folder


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. With no Python entry it compiles sooner."""
    return cast(Function, numba.njit(function, **_FOR_KERNELS))


def from_python(function: Function) -> Function:
    """A ``helper`` as a kernel, for the few callers that need its Python entry."""
    return kernel(getattr(function, "py_func", function))  # it has none if compiling is off


def inner(function: Function) -> Function:
    """Compile a helper that makes no array, and so needs no reference counting."""
    return cast(Function, numba.njit(function, _nrt=False, **_FOR_KERNELS))


def inlined(function: Function) -> Function:
    """An ``inner`` that is always merged into its caller, so that its loop can be on vectors."""
    return cast(Function, numba.njit(function, _nrt=False, forceinline=True, **_FOR_KERNELS))


@cache
def _machine() -> str:
    """A name for the processor that Numba compiles for, and the libraries that it compiles with."""
    processor = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        features = get_host_cpu_features()
    libraries = sys.version_info[:2], numba.__version__, np.__version__, scipy.__version__
    described = repr((binding.get_process_triple(), processor, features, libraries))
    return hashlib.sha256(described.encode()).hexdigest()[:12]


@cache
def _cache_root(users_folder: str) -> Path | None:
    """The first of ``NUMBA_CACHE_DIR``, the install and the user's cache that takes a file."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    install = str(Path(__file__).parent / "__pycache__")
    for parent in filter(None, (users_folder, install, home_cache)):
        folder = Path(parent) / "admitsim-kernels"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    logging.getLogger("admitsim").warning(
        "No folder can hold the compiled kernels, so each process compiles them anew. "
        "Set NUMBA_CACHE_DIR to a writable one."
    )
    return None


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].__module__.startswith("admitsim."):
            self.given = True
            logging.getLogger("admitsim").warning(
                "Compiling kernels for this machine. They are cached, so this happens once."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing needs saying when a kernel is ready."""


event.register("numba:compile", _Notice())
