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
from admitsim.studies.jobs import Failure, Job, RunJobs, pack, perform
from admitsim.version import source_digest


def workers(
    jobs: int | None, scheduler: str | None = None, inputs: Callable[[], dict[str, bytes]] = dict
) -> AbstractContextManager[RunJobs]:
    """``jobs`` local processes (one per core if None), or the cluster at ``scheduler``.

    ``inputs`` reads the files that a cluster's workers must be sent.
    """
    if scheduler:
        if jobs is not None:
            raise InputError("a cluster has its own workers: give jobs or scheduler, not both")
        return cluster(scheduler, inputs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = (cores or 1) if jobs is None else whole("jobs", jobs, 1, 1024)
    return _in_this_process() if count == 1 else _in_local_processes(count)


@contextmanager
def _in_this_process() -> Iterator[RunJobs]:
    yield lambda jobs: ((n, perform(pack(job), source_digest())) for n, job in enumerate(jobs))


@contextmanager
def _in_local_processes(count: int) -> Iterator[RunJobs]:
    """A pool per process, so that one which crashes takes only its own job with it."""
    context = multiprocessing.get_context("spawn")
    to_parent, parents_end = context.Pipe(duplex=False)
    idle: list[ProcessPoolExecutor] = []
    pools = ExitStack()

    def start_worker() -> ProcessPoolExecutor:
        return pools.enter_context(ProcessPoolExecutor(1, context, _set_up_worker, (to_parent,)))

    def run(jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        started = [start_worker() for _ in range(min(count, len(jobs)) - len(idle))]
        if any(first_task.exception() for first_task in [pool.submit(int) for pool in started]):
            raise InputError('no worker could start: call this under `if __name__ == "__main__":`')
        idle.extend(started)
        waiting = list(enumerate(jobs))[::-1]
        busy: dict[Future[Any], tuple[int, ProcessPoolExecutor]] = {}
        while waiting or busy:
            while waiting and idle:
                (index, job), pool = waiting.pop(), idle.pop()
                busy[pool.submit(perform, pack(job), source_digest())] = index, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                index, pool = busy.pop(future)
                crashed = isinstance(future.exception(), BrokenProcessPool)
                idle.append(start_worker() if crashed else pool)
                yield (
                    index,
                    Failure("its process crashed or was killed") if crashed else future.result(),
                )

    with pools, to_parent, parents_end:
        yield run


def _set_up_worker(to_parent: Any) -> None:
    """Leave Ctrl-C to the parent, and exit as soon as it lets go, even by being killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            to_parent.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
