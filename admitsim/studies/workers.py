"""The one way of running many jobs: here, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any

from admitsim.errors import InputError
from admitsim.jpac.options import whole
from admitsim.studies.cluster import cluster
from admitsim.studies.jobs import Failure, Job, Run, pack, perform
from admitsim.version import source_digest


def workers(
    jobs: int | None, scheduler: str | None = None, inputs: Callable[[], dict[str, bytes]] = dict
) -> AbstractContextManager[Run]:
    """``jobs`` local processes (one per core if None), or the cluster at ``scheduler``.

    ``inputs`` reads the files that a cluster's workers must be sent.
    """
    if scheduler:
        if jobs is not None:
            raise InputError("a cluster has its own workers: give jobs or scheduler, not both")
        return cluster(scheduler, inputs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = (cores or 1) if jobs is None else whole("jobs", jobs, 1, 1024)
    return _here() if count == 1 else _local(count)


@contextmanager
def _here() -> Iterator[Run]:
    yield lambda jobs: ((n, perform(pack(job), source_digest())) for n, job in enumerate(jobs))


@contextmanager
def _local(count: int) -> Iterator[Run]:
    """A pool per process, so that one which crashes takes only its own job with it."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    idle: list[ProcessPoolExecutor] = []
    pools = ExitStack()

    def hire() -> ProcessPoolExecutor:
        return pools.enter_context(ProcessPoolExecutor(1, context, _enlist, (lifeline,)))

    def run(jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        hired = [hire() for _ in range(min(count, len(jobs)) - len(idle))]
        if any(greeting.exception() for greeting in [pool.submit(int) for pool in hired]):
            raise InputError('no worker could start: call this under `if __name__ == "__main__":`')
        idle.extend(hired)
        waiting = list(enumerate(jobs))[::-1]
        busy: dict[Future[Any], tuple[int, ProcessPoolExecutor]] = {}
        while waiting or busy:
            while waiting and idle:
                (place, job), pool = waiting.pop(), idle.pop()
                busy[pool.submit(perform, pack(job), source_digest())] = place, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                place, pool = busy.pop(future)
                crashed = isinstance(future.exception(), BrokenProcessPool)
                idle.append(hire() if crashed else pool)
                yield (
                    place,
                    Failure("its process crashed or was killed") if crashed else future.result(),
                )

    with pools, lifeline, held:
        yield run


def _enlist(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and exit as soon as it lets go, even by being killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
