"""Jobs on a Dask cluster."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import cloudpickle

from admitsim.errors import InputError, PeerError
from admitsim.studies.jobs import Failure, Job, RunJobs, pack, perform
from admitsim.version import source_digest

_CONNECT_WITHIN_S = 20
_KILLED = Failure("it killed every worker that tried it")


@contextmanager
def cluster(address: str, inputs: Callable[[], dict[str, bytes]]) -> Iterator[RunJobs]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "a scheduler needs the cluster extra. In admitsim's checkout, run: "
            'pip install ".[cluster]"'
        ) from None

    def attempt(jobs: Sequence[Job], indices: Iterable[int]) -> Iterator[tuple[int, Any]]:
        try:
            index_of = {
                client.submit(perform, pack(jobs[index]), source_digest(), files, pure=False): index
                for index in indices
            }
            for future in as_completed(list(index_of), loop=client.loop):
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = _KILLED
                yield index_of.pop(future), outcome
                future.release()
        except (CancelledError, OSError):
            raise PeerError(f"the scheduler at {address} was lost") from None

    def run(jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Dask blames every job that a dead worker held, so each of those is tried again alone."""
        killed = []
        for index, outcome in attempt(jobs, range(len(jobs))):
            if outcome == _KILLED:
                killed.append(index)
            else:
                yield index, outcome
        for index in sorted(killed):
            yield from attempt(jobs, [index])

    with _without_dasks_log():
        try:
            client = Client(address, timeout=_CONNECT_WITHIN_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler = {address!r}: cannot connect ({error})") from None
        with client:
            if not client.nthreads():
                logging.getLogger("admitsim").warning("The cluster has no workers yet; waiting.")
            # As a task and not as scattered data, so that the scheduler can replace a lost copy.
            files = client.submit(cloudpickle.loads, cloudpickle.dumps(inputs()), pure=False)
            yield run


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """A client that loses its scheduler logs pages of tracebacks, which one error says better."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
