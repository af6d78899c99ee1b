"""Keep compiled kernels on disk where they cannot be stale, and do without if the disk fails.

Numba checks only a kernel's own file before it reuses machine code, though that code includes
the kernels that it calls and the constants that it imports. So each module's cache goes in a folder
named after the source of everything that it imports. The name also depends on the processor and the
libraries, since the machines of a cluster often share a home.
"""

import hashlib
import logging
import os
import sys
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import scipy
from llvmlite import binding

from admitsim.compiled.sources import digest_of

LONGEST_PATH = 140
"""The most characters that a path has below a module's folder. Numba chooses that part of it."""

_COMPILING = "Compiling kernels that are used here for the first time. They are then cached."
_NOT_CACHED = (
    "The compiled kernels cannot be saved, so each process compiles them anew. "
    "Set NUMBA_CACHE_DIR to a folder that is writable, has room, and has a short path."
)


def compile_with_cache(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """``numba.njit`` with these options, and with a cache if any folder can hold one."""
    if numba.config.DISABLE_JIT:
        return function
    folder = _folder_for(function.__module__, numba.config.CACHE_DIR)
    compiled = _cached_in(folder, function, options) if folder else None
    if compiled is None:
        _say_once(_NOT_CACHED)
        return numba.njit(function, **options)
    # Numba publishes no way to outlive a failure of its cache. Should these names go, the cache
    # works as before, and such a failure is an error.
    store = getattr(compiled, "_cache", None)
    if hasattr(store, "load_overload") and hasattr(store, "save_overload"):
        compiled._cache = _OptionalCache(store)
    return compiled


def _cached_in(folder: Path, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """None unless Numba takes this folder. In one of its own choice, kernels could go stale."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(function, cache=True, **options)
    except (OSError, RuntimeError):  # the second is Numba's, where it finds no folder
        return None
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled if Path(compiled.stats.cache_path).is_relative_to(folder) else None


class _OptionalCache:
    """Numba's cache of one function, but a file that cannot be read or written is done without."""

    def __init__(self, store: Any) -> None:
        self._store = store

    def __getattr__(self, name: str) -> Any:
        return getattr(self._store, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            loaded = self._store.load_overload(*arguments)
        except Exception:  # a damaged pickle can raise almost anything
            loaded = None
            with suppress(OSError):
                self._store.flush()  # an empty index, which the next save fills again
        if loaded is None:
            _say_once(_COMPILING)
        return loaded

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._store.save_overload(*arguments)
        except Exception:  # saving first reads the index, which may be damaged too
            _say_once(_NOT_CACHED)


@cache
def _folder_for(module: str, users_folder: str) -> Path | None:
    """In the first that will do of ``NUMBA_CACHE_DIR``, the install and the user's cache."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    parents = [Path(__file__).parents[1] / "__pycache__", Path(home_cache, "admitsim")]
    if users_folder:
        parents.insert(0, Path(users_folder, "admitsim"))
    name = hashlib.sha256(f"{_machine()} {digest_of(module)}".encode()).hexdigest()[:12]
    folders = (parent.absolute() / name for parent in parents)
    return next(filter(_takes_the_longest_path, folders), None)


def _takes_the_longest_path(folder: Path) -> bool:
    """Windows may refuse a path of 260 characters, in a folder where shorter ones can be made."""
    probe = folder / uuid.uuid4().hex.ljust(LONGEST_PATH, "0")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def _machine() -> str:
    """The processor that Numba compiles for, and the libraries that it compiles with."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform
        features = ""
    host = binding.get_process_triple(), binding.get_host_cpu_name(), features
    asked_for = numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)
    libraries = sys.version_info[:2], numba.__version__, np.__version__, scipy.__version__
    return repr((host, asked_for, libraries))


@cache
def _say_once(message: str) -> None:
    logging.getLogger("admitsim").warning(message)
