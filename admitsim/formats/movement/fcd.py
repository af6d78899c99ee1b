"""SUMO's floating car data, read as a stream. Only the time window that is wanted is kept."""

import math
import re
from array import array
from collections.abc import Collection

import numpy as np

from admitsim.arrays import Floats, first_true
from admitsim.errors import brief
from admitsim.formats.instants import instant
from admitsim.formats.movement.frames import EmptySteps, Sightings, node_name, stays_in_frames
from admitsim.formats.movement.trace import Trace, TraceFile, Window
from admitsim.formats.movement.xml import EnoughRead, XmlReader
from admitsim.formats.positions import on_earth, refuse_if_like_degrees

KINDS = ("vehicle", "person", "container")
MOST_POSITIONS = 50_000_000  # inside the window
_GEO, _SKIP_EMPTY = "fcd-output.geo", "fcd-output.skip-empty"
_SWITCHED_ON = re.compile(
    r"""(fcd-output\.[\w-]+)\s+value\s*=\s*["'](?:true|1|yes|on|x)["']""", re.I
)


def read_fcd(file: TraceFile, window: Window, kinds: Collection[str] = KINDS) -> Trace:
    reader = _FcdReader(file, window, kinds)
    reader.read()
    if not reader.frame_s:
        raise file.fault(None, "the file holds no timestep. Write it with SUMO's --fcd-output")
    if reader.others:
        file.note(f"skipped {reader.others:,} elements that carry no movement")
    frame_s, points = np.array(reader.frame_s), np.frombuffer(reader.points).reshape(-1, 2)
    counts = np.diff([*reader.starts, len(points)])
    frame = np.repeat(np.arange(len(frame_s), dtype=np.int32), counts)
    nodes, lines = np.frombuffer(reader.nodes, np.intc), np.frombuffer(reader.lines, np.int64)
    seen = Sightings(list(reader.names), frame_s, frame, nodes, points, lines)
    in_degrees = _is_in_degrees(file, reader, points)
    empty_steps: EmptySteps = "left out" if _SKIP_EMPTY in reader.switches else "perhaps left out"
    stays = stays_in_frames(file, seen, empty_steps)
    return Trace(file, stays, reader.first_s, reader.frame_s[-1], in_degrees=in_degrees)


def _is_in_degrees(file: TraceFile, reader: "_FcdReader", points: Floats) -> bool:
    """The key outweighs the comment: on a network with no projection, ``geo`` gives metres."""
    stated = file.keys.coordinates
    if stated == "metres" or (stated is None and _GEO not in reader.switches):
        if stated is None:
            refuse_if_like_degrees(file, points)
        return False
    if (row := first_true(~on_earth(points))) is not None:
        cause = "x and y should be longitude and latitude, but are out of range"
        setting = file.setting("coordinates", "metres")
        raise file.fault(reader.lines[row], f"{cause}. If they are metres, set {setting}")
    return True


class _FcdReader(XmlReader):
    """``switches`` has those of SUMO's options that the file says were on."""

    most_bytes = 200 * 2**30

    def __init__(self, file: TraceFile, window: Window, kinds: Collection[str]) -> None:
        super().__init__(file)
        self.parser.CommentHandler = self._comment
        self.switches: set[str] = set()
        self.others, self.first_s = 0, math.nan
        self.names: dict[str, int] = {}
        self.frame_s: list[float] = []
        self.starts: list[int] = []  # each frame's first row
        self.nodes, self.points, self.lines = array("i"), array("d"), array("q")
        self._window, self._wanted = window, kinds
        self._kinds: dict[str, str] = {}
        self._in_frame: set[str] = set()

    def _comment(self, text: str) -> None:
        self.switches.update(_SWITCHED_ON.findall(text))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in self._wanted and self.depth > 2 and self.frame_s:
            self._sighting(tag, attributes)
        elif self.depth == 1:
            if tag != "fcd-export":
                cause = f"the root is {brief(tag)}, where SUMO FCD has 'fcd-export'"
                raise self.fault(f"{cause}. Give the file that SUMO's --fcd-output writes")
        elif tag == "timestep":
            self._frame(attributes.get("time", ""))
        elif tag in (_GEO, _SKIP_EMPTY):  # the configuration, where it is written as metadata
            if attributes.get("value") == "true":
                self.switches.add(tag)
        else:
            self.others += 1

    def _frame(self, text: str) -> None:
        try:
            time_s = instant(text.strip())[0]
        except ValueError as error:
            raise self.fault(f"time: {error}") from None
        if not self.frame_s:
            self.first_s = time_s
        elif time_s <= self.frame_s[-1]:
            cause = f"time goes from {self.frame_s[-1]:g} to {time_s:g}, not forward"
            raise self.fault(f"{cause}. Keep each run of SUMO in a file of its own")
        start_s = self.first_s if self._window.start_s is None else self._window.start_s
        if len(self.frame_s) > 2 and self.frame_s[-1] > start_s + self._window.duration_s:
            raise EnoughRead  # three frames show the length of a step, whatever gap is among them
        if time_s <= start_s:  # the frame before this one is kept for its time alone
            del self.nodes[:], self.points[:], self.lines[:], self.frame_s[:-1]
            self.starts = [0] * len(self.frame_s)
            self.names.clear()
        self.frame_s.append(time_s)
        self.starts.append(len(self.nodes))
        self._in_frame.clear()

    def _sighting(self, kind: str, attributes: dict[str, str]) -> None:
        try:
            name = node_name(kind, attributes["id"], self._kinds)
            if self.depth > 3 and "x" not in attributes and self._in_frame:  # a passenger
                x, y = self.points[-2:]
            else:
                x, y = float(attributes["x"]), float(attributes["y"])
        except KeyError as error:
            advice = "Have SUMO write id, x and y, with --fcd-output.attributes"
            raise self.fault(f"this {kind} has no {error}. {advice}") from None
        except ValueError:
            x = y = math.nan
        if not abs(x) + abs(y) < 1e100:
            cause = f"the position of {brief(name)} is not a pair of finite numbers"
            raise self.fault(f"{cause}. Correct its x and y, or remove the element")
        if name in self._in_frame:
            raise self.fault(f"{brief(name)} appears twice in one timestep. Remove one")
        if len(self.nodes) == MOST_POSITIONS:
            raise self.fault(f"over {MOST_POSITIONS:,} positions: take a shorter duration_s")
        self._in_frame.add(name)
        self.nodes.append(self.names.setdefault(name, len(self.names)))
        self.points.append(x)
        self.points.append(y)
        self.lines.append(self.parser.CurrentLineNumber)
