"""One writer at a time in a run or sweep folder.

The lock is the operating system's, so it ends with its process, however that ends. The file that
carries it stays in the folder, and means nothing by itself.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

from admitsim.errors import InputError

LOCK = ".admitsim.lock"
_PATIENCE_S = 2  # long enough for another command to finish writing a figure
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


def lock(folder: Path) -> FileLock:
    """Lock a folder that exists. It is free again once this is released, or is no longer held."""
    held = FileLock(folder / LOCK, thread_local=False)
    try:
        held.acquire(timeout=0)
    except Timeout:
        gc.collect()  # a simulation that was let go without its result may still have it
        try:
            held.acquire(timeout=_PATIENCE_S)
        except Timeout:
            raise InputError(
                f"{folder} is being written by another run or sweep: wait for that to end, or "
                "choose another folder. A Simulation holds its folder until you take its result()"
            ) from None
    return held


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the lock for a block. Blocks on one folder may be nested."""
    if folder.resolve() in _held.get():
        yield
        return
    held, outer = lock(folder), _held.set(_held.get() | {folder.resolve()})
    try:
        yield
    finally:
        _held.reset(outer)
        held.release()
