"""ns-2 movement files. They are Tcl, and are matched as text, never run."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief, listing
from admitsim.formats.cells import number
from admitsim.formats.file import RowFaults
from admitsim.formats.movement.trace import NodeStay, Trace, TraceFile, note_heights, whole_run
from admitsim.formats.tables.source import Text

_TIMED = re.compile(r'\$ns_?\s+at\s+(\S+)\s+(?:"(.*)"|\{(.*)\})', re.IGNORECASE)
_ORDER = re.compile(
    r"\\?\$node_?\((\d{1,18})\)\s+(?:set\s+([XYZ])_\s+(\S+)|setdest((?:\s+\S+){3,4}))",
    re.IGNORECASE,
)
_OTHER_TCL = re.compile(
    r'(?!.*(setdest|set\s+[XYZ]_))(\$ns_?\s+at\s+\S+\s+".*"|(?!\$ns_?\s+at)(\$\S+|set|puts)\s+\S{4}.*'
    r"|set\s.*)",
    re.IGNORECASE,
)


class _Order(NamedTuple):
    """A jump, whose verb is x, y or z; or a setdest, with x, y, perhaps z, and the speed."""

    time_s: float
    verb: str
    values: list[float]
    line: int


@dataclass
class _Node:
    first_line: int
    start: dict[str, float] = field(default_factory=dict)
    orders: list[_Order] = field(default_factory=list)


def is_ns2(text: Text) -> bool:
    return re.search(r"\$node_?\(\d", text.content, re.IGNORECASE) is not None


def read_ns2(file: TraceFile, text: Text) -> Trace:
    nodes = _read_nodes(file, text)
    if unplaced := [name for name, node in nodes.items() if not _is_placed(node)]:
        file.note(
            f"a coordinate that is never set starts at 0, for these nodes: {listing(unplaced)}"
        )
    trace = whole_run(file, {name: _waypoints(node) for name, node in nodes.items()})
    if file.keys.presence == "lines":
        step_s = _step_s(nodes)
        stays = [each for s in trace.stays for each in _while_named(s, nodes[s.node], step_s)]
        return replace(trace, stays=stays)
    if late := [name for name, node in nodes.items() if _enters_late(node)]:
        file.note(
            f"these nodes are present from 0, though their lines start later: {listing(late)}. "
            "SUMO's export does this for vehicles that have not yet entered. To follow each "
            f"node's own lines, set {file.setting('presence', 'lines')}"
        )
    return trace


def _read_nodes(file: TraceFile, text: Text) -> dict[str, _Node]:
    nodes: dict[int, _Node] = {}
    skipped, has_heights, faults = [], False, RowFaults(file)
    for line, raw in enumerate(text.content.split("\n"), 1):
        content = raw.partition("#")[0].strip().rstrip(";").strip()
        if not content:
            continue
        timed = _TIMED.fullmatch(content)
        order = _ORDER.fullmatch((timed[2] or timed[3] or "").strip() if timed else content)
        if not order:
            if "god_" not in content and not _OTHER_TCL.fullmatch(content):
                cause = f"{brief(content)} is cut short, or is not ns-2 movement"
                faults.add(line, f"{cause}. Mend the line, or put # first")
            skipped.append(line)
            continue
        node, verb = nodes.setdefault(int(order[1]), _Node(line)), (order[2] or "setdest").lower()
        try:
            values = [number(value) for value in (order[3] or order[4]).split()]
            time_s = number(timed[1]) if timed else 0.0
        except ValueError as error:
            faults.add(line, str(error))
            continue
        if verb == "z" or len(values) == 4:
            has_heights |= values[0 if verb == "z" else 2] != 0
        if verb == "setdest" and values[-1] < 0:
            faults.add(line, f"the speed {values[-1]:g} is negative. Write 0 to stop a node")
        if timed or verb == "setdest":
            node.orders.append(_Order(time_s, verb, values, line))
        elif node.start.setdefault(verb, values[0]) != values[0] and verb != "z":
            cause = f"node {int(order[1])} already starts at {verb} = {node.start[verb]:g}"
            faults.add(line, f"{cause}. Remove one of the two lines")
    faults.refuse_any()
    if not nodes:
        cause = "no line places or moves a node, so this is not ns-2 movement"
        raise file.fault(None, f"{cause}. Give the file with the lines of setdest")
    file.note_skipped(skipped, "lines with no movement")
    if has_heights:
        note_heights(file)
    for node in nodes.values():
        node.orders.sort(key=lambda order: order.time_s)
    return {str(id): nodes[id] for id in sorted(nodes)}


def _waypoints(node: _Node) -> Floats:
    """Rows of (t, x, y, line). Each order takes over from wherever the node then is.

    BonnMotion's ``setdest x y z speed`` has its speed along the slope, so heights are followed.
    """
    first_s = min(node.orders[0].time_s, 0.0) if node.orders else 0.0
    rows = [(first_s, [node.start.get(axis, 0.0) for axis in "xyz"], node.first_line)]
    for time_s, verb, values, line in node.orders:
        if verb == "z" and rows[-1][0] > time_s:
            continue  # a change of height alone leaves a move under way
        end_s, here, ordered_on = rows[-1]
        if end_s > time_s:  # still under way
            rows.pop()
            from_s, there, _ = rows[-1]
            done = (time_s - from_s) / (end_s - from_s)
            here = [old + done * (new - old) for old, new in zip(there, here, strict=True)]
        rows.append((time_s, here, ordered_on))
        if verb != "setdest":
            jumped = [
                values[0] if axis == verb else old for axis, old in zip("xyz", here, strict=True)
            ]
            rows.append((time_s, jumped, line))
        elif values[-1] > 1e-100:
            goal = [*values[:-1], here[2]][:3]
            length_m = math.hypot(*(new - old for old, new in zip(here, goal, strict=True)))
            rows.append((time_s + length_m / values[-1], goal, line))
    return np.array([(time_s, x, y, line) for time_s, (x, y, _), line in rows])


def _is_placed(node: _Node) -> bool:
    set_at_once = {order.verb for order in node.orders if order.time_s <= 0}
    return {"x", "y"} <= node.start.keys() | set_at_once


def _enters_late(node: _Node) -> bool:
    if not node.orders or node.orders[0].time_s <= 0 or node.orders[0].verb != "setdest":
        return False
    return node.orders[0].values[:2] == [node.start.get("x"), node.start.get("y")]


def _step_s(nodes: dict[str, _Node]) -> float | None:
    """The time between a node's lines, if the file has one for nearly every step, as SUMO's do."""
    times_s = (np.unique([order.time_s for order in node.orders]) for node in nodes.values())
    apart_s = np.concatenate([np.diff(each) for each in times_s])
    is_regular = len(apart_s) > 1 and np.mean(apart_s < 1.5 * apart_s.min()) > 0.75
    return float(apart_s.min()) if is_regular else None


def _while_named(stay: NodeStay, node: _Node, step_s: float | None) -> list[NodeStay]:
    """From a node's first timed line to the end of its last move; or at each step that has one."""
    times_s = np.unique([order.time_s for order in node.orders])
    if not len(times_s):
        return [stay]
    if step_s is None:
        end_s = max(float(stay.time_s[-1]), float(times_s[-1]) + 1)
        spans_s = [(float(times_s[0]), end_s)]
    else:
        runs = np.split(times_s, np.flatnonzero(np.diff(times_s) > 1.5 * step_s) + 1)
        spans_s = [(float(run[0]), round(float(run[-1]) + step_s, 9)) for run in runs]
    return [_part_of(stay, *span_s) for span_s in spans_s]


def _part_of(stay: NodeStay, start_s: float, end_s: float) -> NodeStay:
    """The waypoints on either side are kept too, since the node is moving between them."""
    first = max(int(np.searchsorted(stay.time_s, start_s, "right")) - 1, 0)
    rows = slice(first, int(np.searchsorted(stay.time_s, end_s)) + 1)
    return NodeStay(
        stay.node, start_s, end_s, stay.time_s[rows], stay.points[rows], stay.lines[rows]
    )
