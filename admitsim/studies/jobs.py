"""One job of a study, as it is sent to a worker and performed there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from admitsim.errors import DecisionError, InputError, PeerError
from admitsim.version import source_digest

Files = dict[str, bytes] | None
"""The input files by path, for a worker that cannot read them; None for one that can."""
Job = Callable[[Files], Any]
RunJobs = Callable[[Sequence[Job]], Iterator[tuple[int, Any]]]
"""Yields each job's index in the list and its outcome or ``Failure``, in any order."""


@dataclass(frozen=True)
class Failure:
    cause: str


def pack(job: Job) -> bytes:
    """Each job gets its own copy of the user's parts, so that none inherits another's state."""
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise InputError(f"a part of your own cannot be sent to a worker: {error}") from error


def perform(packed: bytes, digest: str, files: Files = None) -> Any:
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
