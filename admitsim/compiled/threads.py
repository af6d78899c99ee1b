"""Threads that share out one piece of work, without changing any bit of its result."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Done = TypeVar("Done")

_FEWEST_SHARED = 3  # pieces; an arrival makes two, which are too small to be worth a thread


class ThreadPool:
    """The caller cuts the work, so the pieces are the same however many threads there are."""

    def __init__(self, threads: int = 1) -> None:
        self._executor = ThreadPoolExecutor(threads) if threads > 1 else None

    def map(self, work: Callable[[Piece], Done], pieces: Sequence[Piece]) -> list[Done]:
        if self._executor is None or len(pieces) < _FEWEST_SHARED:
            return [work(piece) for piece in pieces]
        return list(self._executor.map(work, pieces))


ONE_THREAD = ThreadPool()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS cuts its work by the number of its own threads, which changes how it rounds."""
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
