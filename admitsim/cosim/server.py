"""Serve one host in lock step, and leave a run folder however the exchange ends."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from admitsim.cosim.protocol import Message, Protocol
from admitsim.errors import InputError
from admitsim.records.folder import claim_file
from admitsim.records.result import Result
from admitsim.sim.run import saving_on_error
from admitsim.sim.simulation import Simulation

MOST_LINE_BYTES = 64 * 2**20  # the gains among 1,600 links, at full precision
LOG = "messages.jsonl"


def serve(
    simulation: Simulation,
    folder: Path,
    requests: IO[bytes],
    replies: IO[bytes],
    once_saved: Callable[[Result], object],
) -> Result:
    """``simulation`` must be writing to ``folder``. Accepted requests are logged there."""
    protocol = Protocol(simulation)

    def send(reply: Message) -> bool:
        try:
            replies.write(json.dumps(reply).encode() + b"\n")
            replies.flush()
        except BrokenPipeError:
            return False
        return True

    claim_file(folder / LOG)
    with simulation, (folder / LOG).open("wb", buffering=0) as log:
        try:
            with saving_on_error(simulation):
                for line in _lines(requests):
                    reply = _answer(protocol, line, log)
                    if protocol.finished or not send(reply):
                        break
                if not protocol.finished and simulation.now_s < simulation.scenario.duration_s:
                    simulation.abandon()
                result = simulation.result()
        except OSError:  # nothing was saved
            raise
        except (Exception, KeyboardInterrupt) as error:
            with suppress(OSError):
                send(protocol.reply(ok=False, error=str(error) or "interrupted", fatal=True))
            raise
    once_saved(result)
    if protocol.finished:
        send(reply | {"status": result.status, "summary": result.summary, "folder": str(folder)})
    return result


def _answer(protocol: Protocol, line: bytes | None, log: IO[bytes]) -> Message:
    if line is None:
        return protocol.reply(ok=False, error=f"the line is longer than {MOST_LINE_BYTES >> 20} MB")
    try:
        reply = protocol.perform(line)
    except InputError as error:
        if protocol.simulation.has_stopped:  # it came from the run, not from the request
            raise
        return protocol.reply(ok=False, error=str(error))
    log.write(line.strip() + b"\n")
    return reply


def _lines(stream: IO[bytes]) -> Iterator[bytes | None]:
    """Each line, or None for one that is too long, which is read past without being kept."""
    while line := stream.readline(MOST_LINE_BYTES + 1):
        if len(line) <= MOST_LINE_BYTES:
            yield line
            continue
        while line and not line.endswith(b"\n"):
            line = stream.readline(2**20)
        yield None
