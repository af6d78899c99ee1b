"""Recorded movement, whatever file it came from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats
from admitsim.formats.cells import Clock
from admitsim.formats.positions import Coordinates, project


@dataclass(frozen=True)
class TraceOptions:
    """What a reader may need to be told. Each reader takes what applies to its format."""

    coordinates: Coordinates | None = None
    columns: dict[str, str] = field(default_factory=dict)
    gap_s: float | None = None
    start_s: float | None = (
        None  # of the window wanted, on the file's clock; None is its first time
    )
    duration_s: float = math.inf
    encoding: str | None = None
    kinds: tuple[str, ...] = ("vehicle", "person", "container")  # of SUMO's objects


@dataclass(frozen=True)
class Stay:
    """One unbroken presence of a node, over ``[start_s, end_s)``.

    It moves straight from waypoint to waypoint, and rests before the first and after the last.
    Two waypoints at one time are a jump.
    """

    node: str
    start_s: float
    end_s: float
    time_s: Floats
    points: Floats

    def at(self, time_s: float) -> tuple[float, float]:
        x, y = (np.interp(time_s, self.time_s, self.points[:, axis]) for axis in (0, 1))
        return float(x), float(y)


@dataclass(frozen=True)
class Trace:
    """``first_s`` and ``last_s`` span the file's times. In degrees, x is the longitude."""

    path: Path
    format: str
    stays: list[Stay]
    first_s: float
    last_s: float
    clock: Clock = "seconds"
    in_degrees: bool = False

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(stay.node for stay in self.stays))

    @property
    def points(self) -> Floats:
        return np.concatenate([np.empty((0, 2)), *(stay.points for stay in self.stays)])

    def at(self, time_s: float) -> dict[str, tuple[float, float]]:
        """Where the nodes present at a time are. A node's last waypoint counts as present."""
        return {
            stay.node: stay.at(time_s)
            for stay in self.stays
            if stay.start_s <= time_s < stay.end_s or time_s == stay.time_s[-1]
        }

    def projected(self, origin_deg: tuple[float, float]) -> Trace:
        ends = np.cumsum([len(stay.points) for stay in self.stays])
        pieces = np.split(project(self.points, origin_deg), ends)
        stays = [
            replace(stay, points=piece) for stay, piece in zip(self.stays, pieces, strict=False)
        ]
        return replace(self, stays=stays, in_degrees=False)

    def starting_at(self, zero_s: float) -> Trace:
        """The same movement on a clock that reads 0 at ``zero_s``."""
        stays = []
        for stay in self.stays:
            start_s, end_s = since(np.array([stay.start_s, stay.end_s]), zero_s).tolist()
            stays.append(Stay(stay.node, start_s, end_s, since(stay.time_s, zero_s), stay.points))
        return replace(
            self, stays=stays, first_s=self.first_s - zero_s, last_s=self.last_s - zero_s
        )


def since(time_s: Floats, zero_s: float) -> Floats:
    """Times after ``zero_s``, to the microsecond, so that a large offset leaves no rounding."""
    return np.round(time_s - zero_s, 6) if zero_s else time_s


def whole_run(path: Path, format: str, paths: dict[str, Floats]) -> Trace:
    """A trace whose nodes are always present, from each node's rows of (t, x, y)."""
    stays = [
        Stay(node, -math.inf, math.inf, rows[:, 0], rows[:, 1:]) for node, rows in paths.items()
    ]
    return Trace(path, format, stays, 0.0, max(float(stay.time_s[-1]) for stay in stays))


def stays_in_frames(
    nodes: list[str],
    frame_s: Floats,
    frame: NDArray[np.integer],
    node: NDArray[np.integer],
    points: Floats,
) -> list[Stay]:
    """Stays from snapshots of everyone present: a node leaves at the first frame that lacks it.

    ``frame``, ``node`` and ``points`` have a row per sighting, in order of time.
    """
    if not len(node):
        return []
    step_s = frame_s[-1] - frame_s[-2] if len(frame_s) > 1 else 1.0
    next_s = np.append(frame_s[1:], round(frame_s[-1] + step_s, 9))
    order = np.argsort(node, kind="stable")
    breaks = np.flatnonzero((np.diff(node[order]) != 0) | (np.diff(frame[order]) != 1)) + 1
    stays = []
    for rows in np.split(order, breaks):
        seen = frame[rows]
        start_s, end_s = float(frame_s[seen[0]]), float(next_s[seen[-1]])
        stays.append(Stay(nodes[node[rows[0]]], start_s, end_s, frame_s[seen], points[rows]))
    return stays


def natural_order(name: str) -> tuple[bool, int, str]:
    """Sorts whole numbers by value, ahead of other names."""
    return (False, len(name), name) if name.isdecimal() else (True, 0, name)
