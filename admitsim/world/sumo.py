"""Movement from a live SUMO, through TraCI."""

import contextlib
import math
import shutil
import subprocess
import tempfile
import time
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from admitsim.errors import InputError, PeerError
from admitsim.formats.file import File
from admitsim.formats.instants import instant
from admitsim.formats.movement.fcd import read_fcd
from admitsim.formats.movement.frames import node_name
from admitsim.formats.movement.trace import WHOLE_FILE, Trace, TraceKeys
from admitsim.formats.sumocfg import Configuration

Frame = tuple[float, dict[str, tuple[float, float]]]
"""Seconds since SUMO's begin, and where each vehicle, person and container is."""

_START_WITHIN_S = 600  # a city's network takes minutes to load
_AHEAD_S = 60  # SUMO runs a step ahead, and no step is this long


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

    def __init__(self, configuration: Path, duration_s: float) -> None:
        program = require_sumo()
        self._containers = _record_containers(program, configuration, duration_s)
        import traci
        from sumolib.miscutils import getFreeSocketPort

        self._configuration, self._kinds = configuration, dict[str, str]()
        self._lost = (traci.FatalTraCIError, traci.TraCIException, OSError)
        self._log = Path(tempfile.mkdtemp(), "sumo.log")
        port = getFreeSocketPort()
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [program, "-c", configuration, "--remote-port", str(port), "--no-step-log"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is ours to handle
            )
        self._checked = 0  # bytes of the log
        self._connections: list[Any] = []
        self.close = weakref.finalize(self, _stop, self.process, self._connections, self._log)
        try:
            self._connections.append(self._connect(port))
            clock = self._connections[0].simulation
            self._begin_s, self._end_s = clock.getTime(), clock.getEndTime()
            self._check_log()
        except (*self._lost, PeerError):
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
                self._check_log()
                return (since_s, {}), True
            connection.simulationStep()
            self._check_log()
            positions = {
                node_name(kind, id, self._kinds): position
                for kind, id, position in self._sightings(now_s)
            }
        except self._lost:
            raise PeerError(f"{self._configuration}: SUMO stopped: {self._complaint()}") from None
        return (since_s, positions), False

    def _sightings(self, now_s: float) -> Iterator[tuple[str, str, tuple[float, float]]]:
        """A passenger is out of the network with its vehicle, while that jumps or teleports."""
        vehicle, person = self._connections[0].vehicle, self._connections[0].person
        vehicles = dict.fromkeys(vehicle.getIDList())
        for id in vehicles:
            yield "vehicle", id, vehicle.getPosition(id)
        for id in person.getIDList():
            ride = person.getVehicle(id)
            if not ride or ride in vehicles:
                yield "person", id, person.getPosition(id)
        if self._containers:
            for id, position in self._containers.at(round(now_s, 3)).items():
                yield "container", id, position

    def _check_log(self) -> None:
        """SUMO can log an error, such as a route file that it cannot read, and then carry on."""
        size = self._log.stat().st_size
        if size > self._checked:
            with self._log.open("rb") as log:
                log.seek(self._checked)
                text = log.read()
            self._checked += text.rfind(b"\n") + 1
            if errors := _errors_in(text):
                raise PeerError(f"{self._configuration}: SUMO reported: {errors}")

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
        errors = _errors_in(self._log.read_bytes())
        return errors or f"its exit code is {self.process.poll()}"


def _errors_in(log: bytes) -> str:
    lines = log.decode(errors="replace").splitlines()
    return " ".join([line for line in lines if line.startswith("Error")][:3])


def _record_containers(program: Path, path: Path, duration_s: float) -> Trace | None:
    """TraCI cannot see containers, so where there are any, SUMO first runs alone to record them."""
    configuration = Configuration(path)
    if not configuration.has_containers:
        return None
    options = configuration.options
    if options.get("random", "false").lower() in ("true", "1", "yes", "on", "x"):
        raise InputError(f"{path}: to follow containers, SUMO needs a seed in place of random")
    begin_s = instant(options.get("begin") or options.get("b") or "0")[0]
    end_s = math.ceil(begin_s + duration_s + _AHEAD_S)
    with tempfile.TemporaryDirectory() as folder:
        fcd = Path(folder, "fcd.xml")
        settings = {"fcd-output": fcd, "fcd-output.geo": "false", "fcd-output.skip-empty": "false"}
        settings |= {"output-prefix": "", "precision": 6, "end": end_s}
        command = [
            str(program),
            "-c",
            str(path),
            *(f"--{name}={value}" for name, value in settings.items()),
        ]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if (errors := _errors_in(done.stderr)) or done.returncode:
            raise InputError(f"{path}: SUMO could not run: {errors or done.returncode}")
        return read_fcd(File(fcd, TraceKeys(coordinates="metres")), WHOLE_FILE, ["container"])


def _stop(process: subprocess.Popen[bytes], connections: list[Any], log: Path) -> None:
    """Ask first, so that SUMO finishes its own output files."""
    for connection in connections:
        with contextlib.suppress(Exception):  # it may be dead, or stopped in mid-reply
            connection.close(wait=False)
            process.wait(10)
    process.kill()
    process.wait()
    shutil.rmtree(log.parent, ignore_errors=True)
