"""Threads that share out one piece of work, without changing any bit of its result."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the libraries are listed

from admitsim.thresholds import THREADS_FROM

Piece = TypeVar("Piece")
Done = TypeVar("Done")


class ThreadPool:
    """The caller cuts the work, so the pieces are the same however many threads there are."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._executor: ThreadPoolExecutor | None = None
        self._process = os.getpid()

    def map(self, work: Callable[[Piece], Done], pieces: Sequence[Piece]) -> list[Done]:
        if self._threads == 1 or len(pieces) < THREADS_FROM:
            return [work(piece) for piece in pieces]
        if self._executor is None or self._process != os.getpid():  # a fork copies no threads
            self._executor, self._process = ThreadPoolExecutor(self._threads), os.getpid()
        return list(self._executor.map(work, pieces))


ONE_THREAD = ThreadPool()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS and LAPACK to the calling thread, and then restore the user's setting.

    Left alone they take every core, which slows runs that stand side by side. They also cut their
    work by the number of threads, which changes how they round.
    """
    blas = _blas()
    if all(library.num_threads == 1 for library in blas.lib_controllers):
        yield
    else:
        with blas.limit(limits=1):
            yield


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
