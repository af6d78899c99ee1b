"""GPX: each track is a node. Waypoints and routes are plans, not movement.

The elements come straight from expat, since a fault must name its line and GPX libraries keep none.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from admitsim.errors import brief
from admitsim.formats.instants import ClockKind, instant
from admitsim.formats.movement.trace import Trace, TraceFile, Window
from admitsim.formats.movement.waypoints import trace_of
from admitsim.formats.movement.xml import XmlReader, local_name
from admitsim.formats.names import composed
from admitsim.formats.tables.table import Column, InputTable

_TRACK, _POINT = ["gpx", "trk"], ["gpx", "trk", "trkseg", "trkpt"]
_NAME, _TIME = [*_TRACK, "name"], [*_POINT, "time"]


def read_gpx(file: TraceFile, window: Window) -> Trace:
    reader = _GpxReader(file)
    reader.read()
    table = reader.table
    if not table.lines:
        plans = ", and its waypoints and routes have no movement" if reader.plans else ""
        raise file.fault(None, f"the file has no track points{plans}. Export a recorded track")
    file.note_skipped(reader.plans, "plans, in the form of waypoints or routes")
    names = _distinct(reader.names)
    table["id"].cells = [names[track] for track in reader.track]
    _put_times_in_utc(table)
    trace = trace_of(file, table)
    for role in table.columns:  # the file has no columns to speak of
        file.understood.pop(role, None)
    return replace(trace, clock="date in UTC") if trace.clock == "date" else trace


def _put_times_in_utc(table: InputTable) -> None:
    """GPX's times are UTC, whether or not they say so. An impossible one loses its point."""
    cells = table["time"].cells
    clocks = [_clock_of(cell) for cell in cells]
    if "date with a zone" in clocks:
        table["time"].cells = [
            f"{cell}Z" if clock == "date" else cell
            for cell, clock in zip(cells, clocks, strict=True)
        ]
    if any(clocks):  # or else reading the times will say what is wrong with them
        is_impossible = [
            bool(cell) and not clock for cell, clock in zip(cells, clocks, strict=True)
        ]
        table.skip(np.array(is_impossible), "points with an impossible date")


def _clock_of(cell: str) -> ClockKind | None:
    """None where the text is empty, or is not a time that exists."""
    try:
        return instant(cell)[1]
    except ValueError:
        return None


def _distinct(names: list[str]) -> list[str]:
    """A track with no name goes by its number, and one with a shared name by both."""
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 else f"{name or 'track'} #{number}"
        for number, name in enumerate(names, 1)
    ]


class _GpxReader(XmlReader):
    """``names`` has each track's name, ``track`` each point's track, and ``plans`` some lines."""

    def __init__(self, file: TraceFile) -> None:
        super().__init__(file)
        self.parser.CharacterDataHandler = self._characters
        roles = ("time", "id", "lat", "lon")
        self.table = InputTable(file, None, {role: Column(0, role) for role in roles})
        self.names: list[str] = []
        self.track: list[int] = []
        self.plans: list[int] = []
        self._inside: list[str] = []
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._inside.append(local_name(tag))
        self._text.clear()
        if self._inside[0] != "gpx":
            setting = self.file.setting("format", "gpx")
            raise self.fault(f"the root is {brief(tag)}, where GPX has 'gpx': leave out {setting}")
        if self._inside == _TRACK:
            self.names.append("")
        elif self._inside == _POINT:
            self.table.lines.append(self.parser.CurrentLineNumber)
            self.track.append(len(self.names) - 1)
            self.table["time"].cells.append("")
            for role in ("lat", "lon"):
                self.table[role].cells.append(attributes.get(role, "").strip())
        elif self.depth == 2 and self._inside[1] in ("wpt", "rte"):
            self.plans.append(self.parser.CurrentLineNumber)

    def end(self, tag: str) -> None:
        if self._inside == _NAME:
            self.names[-1] = composed(" ".join("".join(self._text).split()))
        elif self._inside == _TIME:
            self.table["time"].cells[-1] = "".join(self._text).strip()
        self._inside.pop()
        super().end(tag)

    def _characters(self, text: str) -> None:
        self._text.append(text)
