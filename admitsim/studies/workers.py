"""The one way of running many jobs: here, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from admitsim.errors import DecisionError, InputError, PeerError
from admitsim.jpac.options import whole
from admitsim.version import source_digest

Files = dict[str, bytes] | None
"""The input files by path, for a worker that cannot read them; None for one that can."""
Job = Callable[[Files], Any]
Run = Callable[[Sequence[Job]], Iterator[tuple[int, Any]]]
"""Yields each job's place in the list and its outcome or ``Failure``, in any order."""

_CONNECT_WITHIN_S = 20


@dataclass(frozen=True)
class Failure:
    cause: str


def workers(
    jobs: int | None, scheduler: str | None = None, inputs: Sequence[Path] = ()
) -> AbstractContextManager[Run]:
    """``jobs`` local processes (one per core if None), or the cluster at ``scheduler``."""
    if scheduler:
        if jobs is not None:
            raise InputError("a cluster has its own workers: give jobs or scheduler, not both")
        return _cluster(scheduler, inputs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = (cores or 1) if jobs is None else whole("jobs", jobs, 1, 1024)
    return _here() if count == 1 else _local(count)


def _pack(job: Job) -> bytes:
    """Each job gets its own copy of the user's parts, so that none inherits another's state."""
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise InputError(f"a part of your own cannot be sent to a worker: {error}") from error


def _perform(packed: bytes, digest: str, files: Files = None) -> Any:
    from threadpoolctl import threadpool_limits

    if digest != source_digest():
        return Failure("this worker has another version of admitsim")
    try:
        job = cloudpickle.loads(packed)
        with threadpool_limits(1):
            return job(files)
    except (InputError, DecisionError, PeerError) as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


@contextmanager
def _here() -> Iterator[Run]:
    yield lambda jobs: ((n, _perform(_pack(job), source_digest())) for n, job in enumerate(jobs))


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
                busy[pool.submit(_perform, _pack(job), source_digest())] = place, pool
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


@contextmanager
def _cluster(address: str, inputs: Sequence[Path]) -> Iterator[Run]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "a scheduler needs the cluster extra. In admitsim's checkout, run: "
            'pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler = {address!r}: cannot connect ({error})") from None

    def run(jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        places = {
            client.submit(_perform, _pack(job), source_digest(), files, pure=False): place
            for place, job in enumerate(jobs)
        }
        for future in as_completed(list(places), loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure("it killed every worker that tried it")
            except (CancelledError, OSError) as error:
                raise PeerError(f"the scheduler at {address} was lost ({error})") from None
            yield places.pop(future), outcome
            future.release()

    with client:
        if not client.nthreads():
            logging.getLogger("admitsim").warning("The cluster has no workers yet; waiting.")
        # As a task and not as scattered data, so that the scheduler can replace a lost copy.
        contents = [(str(path), path.read_bytes()) for path in inputs]
        files = client.submit(cloudpickle.loads, cloudpickle.dumps(dict(contents)), pure=False)
        yield run
