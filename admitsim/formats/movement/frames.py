"""Stays from snapshots of everyone present, as SUMO writes them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats, Ints, Mask
from admitsim.errors import counted
from admitsim.formats.movement.trace import NodeStay, TraceFile
from admitsim.formats.names import composed

EmptySteps = Literal["left out", "perhaps left out"]
"""What the file says of steps with nobody in them, which SUMO's ``skip-empty`` does not write."""


@dataclass(frozen=True)
class Sightings:
    """A row for each time that a node is seen. A node's own rows are in order of time.

    ``node`` is an index in ``names``, and ``frame`` one in ``frame_s``, the times of the snapshots.
    """

    names: list[str]
    frame_s: Floats
    frame: NDArray[np.integer]
    node: NDArray[np.integer]
    points: Floats
    lines: Ints


def stays_in_frames(file: TraceFile, seen: Sightings, empty_steps: EmptySteps) -> list[NodeStay]:
    """A node leaves at the first step that lacks it, whether or not that step was written."""
    if not len(seen.node):
        return []
    order = np.argsort(seen.node, kind="stable")
    frame, frame_s = seen.frame[order], seen.frame_s
    goes_on = (np.diff(seen.node[order]) == 0) & (np.diff(frame) == 1)

    apart_s = np.diff(frame_s) if len(frame_s) > 1 else np.ones(1)
    next_s = np.append(frame_s[1:], round(frame_s[-1] + apart_s[-1], 9))
    is_crossed = np.bincount(frame[:-1][goes_on], minlength=len(frame_s)) > 0
    before_a_gap = _before_a_gap(frame_s, is_crossed, empty_steps)
    next_s[before_a_gap] = np.round(frame_s[before_a_gap] + apart_s.min(), 9)
    goes_on &= ~before_a_gap[frame[:-1]]
    has_nodes = np.bincount(frame, minlength=len(frame_s)) > 0
    if gaps := int((before_a_gap & has_nodes)[:-1].sum()):
        between = f"{counted(gaps, 'gaps')} between the steps of {apart_s.min():g} s"
        file.note(f"nobody is taken to be present in {between}")

    stays = []
    for rows in np.split(order, np.flatnonzero(~goes_on) + 1):
        frames, name = seen.frame[rows], seen.names[seen.node[rows[0]]]
        start_s, end_s = float(frame_s[frames[0]]), float(next_s[frames[-1]])
        stays.append(
            NodeStay(name, start_s, end_s, frame_s[frames], seen.points[rows], seen.lines[rows])
        )
    return stays


def _before_a_gap(frame_s: Floats, is_crossed: Mask, empty_steps: EmptySteps) -> Mask:
    """The frames after which steps are missing. The last counts as one if it follows a gap.

    Unless the file says so, the sign of it is a long wait that no node is seen on both sides of.
    """
    apart_s = np.diff(frame_s)
    is_gap = apart_s > 1.5 * apart_s.min(initial=np.inf)
    if empty_steps == "perhaps left out":
        is_gap &= ~is_crossed[:-1]
    return np.append(is_gap, is_gap[-1:].any())


def node_name(kind: str, id: str, taken: dict[str, str]) -> str:
    """SUMO lets a person and a vehicle share an id. The later one is then ``person:id``."""
    id = composed(id)
    return id if taken.setdefault(id, kind) == kind else f"{kind}:{id}"
