"""Recorded movement, whatever file it came from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.formats.file import File, TimedKeys
from admitsim.formats.instants import ClockKind
from admitsim.formats.plausible import Maker
from admitsim.formats.positions import Coordinates, coordinates_key, project
from admitsim.keys import scenario_key


@dataclass(frozen=True)
class TraceKeys(TimedKeys):
    section: ClassVar[str] = "mobility"

    format: str | None = scenario_key(
        None, "One of [the formats](formats.md#movement). Unset, it is told from the content."
    )
    coordinates: Coordinates | None = coordinates_key()
    gap_s: float | None = scenario_key(
        None, "A node of a table is absent between rows further apart than this.", gt=0
    )
    presence: Literal["whole-run", "lines"] = scenario_key(
        "whole-run", "When a node of an ns-2 file is there."
    )


TraceFile = File[TraceKeys]


@dataclass(frozen=True)
class Window:
    """The time that is wanted, on the file's clock. With no ``start_s``, from the file's first."""

    start_s: float | None = None
    duration_s: float = math.inf


WHOLE_FILE = Window()


@dataclass(frozen=True)
class NodeStay:
    """One unbroken presence of a node, over ``[start_s, end_s)``.

    It moves straight from waypoint to waypoint, and rests before the first and after the last.
    Two waypoints at one time are a jump. ``lines`` has the file's line for each waypoint.
    """

    node: str
    start_s: float
    end_s: float
    time_s: Floats
    points: Floats
    lines: Ints

    def at(self, time_s: float) -> tuple[float, float]:
        x, y = (np.interp(time_s, self.time_s, self.points[:, axis]) for axis in (0, 1))
        return float(x), float(y)


@dataclass(frozen=True)
class Trace:
    """``first_s`` and ``last_s`` span the file's times. In degrees, x is the longitude."""

    file: TraceFile
    stays: list[NodeStay]
    first_s: float
    last_s: float
    clock: ClockKind = "seconds"
    in_degrees: bool = False
    maker: Maker = "simulator"

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(stay.node for stay in self.stays))

    @property
    def points(self) -> Floats:
        return np.concatenate([np.empty((0, 2)), *(stay.points for stay in self.stays)])

    @property
    def lines(self) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *(stay.lines for stay in self.stays)])

    def at(self, time_s: float) -> dict[str, tuple[float, float]]:
        """Where the nodes present at a time are. A node's last waypoint counts as present."""
        return {
            stay.node: stay.at(time_s)
            for stay in self.stays
            if stay.start_s <= time_s < stay.end_s or time_s == stay.end_s == stay.time_s[-1]
        }

    def projected(self, origin_deg: tuple[float, float]) -> Self:
        ends = np.cumsum([len(stay.points) for stay in self.stays])
        pieces = np.split(project(self.points, origin_deg), ends)
        stays = [
            replace(stay, points=piece) for stay, piece in zip(self.stays, pieces, strict=False)
        ]
        return replace(self, stays=stays, in_degrees=False)

    def starting_at(self, zero_s: float) -> Self:
        """The same movement on a clock that reads 0 at ``zero_s``."""
        stays = []
        for stay in self.stays:
            start_s, end_s = since(np.array([stay.start_s, stay.end_s]), zero_s).tolist()
            time_s = since(stay.time_s, zero_s)
            stays.append(replace(stay, start_s=start_s, end_s=end_s, time_s=time_s))
        return replace(
            self, stays=stays, first_s=self.first_s - zero_s, last_s=self.last_s - zero_s
        )


def since(time_s: Floats, zero_s: float) -> Floats:
    """Times after ``zero_s``, to the microsecond, so that a large offset leaves no rounding."""
    return np.round(time_s - zero_s, 6) if zero_s else time_s


def whole_run(file: TraceFile, paths: Mapping[str, Floats]) -> Trace:
    """A trace whose nodes are always present, from each node's rows of (t, x, y, line)."""
    stays = [
        NodeStay(node, -math.inf, math.inf, rows[:, 0], rows[:, 1:3], rows[:, 3].astype(np.int64))
        for node, rows in paths.items()
    ]
    return Trace(file, stays, 0.0, max(float(stay.time_s[-1]) for stay in stays))


def note_heights(file: TraceFile) -> None:
    file.note("heights are left out, since positions are taken on the plane")
