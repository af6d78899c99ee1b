"""Movement from a live SUMO, through TraCI."""

import contextlib
import subprocess
import tempfile
import time
import weakref
from pathlib import Path
from typing import IO, Any

from admitsim.errors import InputError, PeerError
from admitsim.formats.fcd import node_name

Frame = tuple[float, dict[str, tuple[float, float]]]
"""Seconds since SUMO's begin, and where each vehicle and person is."""

_START_WITHIN_S = 600  # a city's network takes minutes to load


def require_sumo() -> Path:
    """The ``sumo`` program of the extra."""
    try:
        import sumo
        import traci  # noqa: F401
    except ImportError:
        raise InputError(
            "mobility.model = 'sumo' needs the sumo extra. In admitsim's checkout, run: "
            'pip install ".[sumo]"'
        ) from None
    return Path(sumo.SUMO_HOME) / "bin" / "sumo"


class Sumo:
    """A SUMO child process, stepped a frame at a time. Its frames are those of its FCD output."""

    def __init__(self, configuration: Path) -> None:
        program = require_sumo()
        import traci
        from sumolib.miscutils import getFreeSocketPort

        self._configuration, self._kinds = configuration, dict[str, str]()
        self._lost = (traci.FatalTraCIError, traci.TraCIException, OSError)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the process
        port = getFreeSocketPort()
        self.process = subprocess.Popen(
            [program, "-c", configuration, "--remote-port", str(port), "--no-step-log"],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C is ours to handle
        )
        self._connections: list[Any] = []
        self.close = weakref.finalize(self, _stop, self.process, self._connections, self._log)
        try:
            self._connections.append(self._connect(port))
            clock = self._connections[0].simulation
            self._begin_s, self._end_s = clock.getTime(), clock.getEndTime()
        except self._lost:
            message = f"{configuration}: SUMO could not start: {self._complaint()}"
            self.close()
            raise InputError(message) from None

    def step(self) -> tuple[Frame, bool]:
        """The next frame, and whether it is the last. The last one is empty."""
        connection = self._connections[0]
        try:
            now_s = connection.simulation.getTime()
            since_s = round(now_s - self._begin_s, 6)
            if 0 <= self._end_s <= now_s or not connection.simulation.getMinExpectedNumber():
                return (since_s, {}), True
            connection.simulationStep()
            positions = {
                node_name(kind, id, self._kinds): domain.getPosition(id)
                for kind, domain in (("vehicle", connection.vehicle), ("person", connection.person))
                for id in domain.getIDList()
            }
        except self._lost:
            raise PeerError(f"{self._configuration}: SUMO stopped: {self._complaint()}") from None
        return (since_s, positions), False

    def _connect(self, port: int) -> Any:
        from traci.connection import Connection

        deadline = time.monotonic() + _START_WITHIN_S
        while True:
            try:
                return Connection("127.0.0.1", port, None, None, False)
            except OSError:
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)

    def _complaint(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(2)
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()
        errors = [line for line in lines if line.startswith("Error")]
        return " ".join(errors[:3]) or f"its exit code is {self.process.poll()}"


def _stop(process: subprocess.Popen[bytes], connections: list[Any], log: IO[bytes]) -> None:
    """Ask first, so that SUMO finishes its own output files."""
    for connection in connections:
        with contextlib.suppress(Exception):  # it may be dead, or stopped in mid-reply
            connection.close(wait=False)
            process.wait(10)
    process.kill()
    process.wait()
    log.close()
