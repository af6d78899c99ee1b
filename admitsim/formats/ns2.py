"""ns-2 movement files. They are Tcl, and are matched as text, never run."""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief
from admitsim.formats.cells import number
from admitsim.formats.text import fault, note_skipped
from admitsim.formats.trace import Trace, TraceOptions, whole_run

_TIMED = re.compile(r'\$ns_?\s+at\s+(\S+)\s+(?:"(.*)"|\{(.*)\})', re.IGNORECASE)
_ORDER = re.compile(
    r"\\?\$node_?\((\d{1,18})\)\s+(?:set\s+([XYZ])_\s+(\S+)|setdest\s+(\S+)\s+(\S+)\s+(\S+))",
    re.IGNORECASE,
)
_OTHER_TCL = re.compile(
    r'(?!.*(setdest|set\s+[XYZ]_))(\$ns_?\s+at\s+\S+\s+".*"|(?!\$ns_?\s+at)(\$\S+|set|puts)\s+\S{4}.*'
    r"|set\s.*)",
    re.IGNORECASE,
)

Order = tuple[float, str, list[float]]  # time, "x", "y" or "setdest", and the values


def looks_like_ns2(text: str) -> bool:
    return re.search(r"\$node_?\(\d", text, re.IGNORECASE) is not None


def read_ns2(path: Path, text: str, options: TraceOptions, notes: list[str]) -> Trace:
    starts: dict[int, dict[str, float]] = defaultdict(dict)
    orders: dict[int, list[Order]] = defaultdict(list)
    skipped, raised = [], False
    for line, raw in enumerate(text.split("\n"), 1):
        content = raw.partition("#")[0].strip().rstrip(";").strip()
        if not content:
            continue
        timed = _TIMED.fullmatch(content)
        order = _ORDER.fullmatch((timed[2] or timed[3] or "").strip() if timed else content)
        if not order:
            if "god_" not in content and not _OTHER_TCL.fullmatch(content):
                raise fault(path, line, f"{brief(content)} is cut short, or is no ns-2 movement")
            skipped.append(line)
            continue
        node, verb = int(order[1]), (order[2] or "setdest").lower()
        try:
            values = [number(value) for value in order.groups()[2:] if value]
            time_s = number(timed[1]) if timed else 0.0
        except ValueError as error:
            raise fault(path, line, str(error)) from None
        start = starts[node]
        if verb == "z":
            raised |= values[0] != 0
        elif verb == "setdest" and values[2] < 0:
            raise fault(path, line, f"the speed {values[2]:g} is negative")
        elif timed or verb == "setdest":
            orders[node].append((time_s, verb, values))
        elif start.setdefault(verb, values[0]) != values[0]:
            raise fault(path, line, f"node {node} already starts at {verb} = {start[verb]:g}")
    if not starts:
        raise fault(path, None, "no line places or moves a node, so this is no ns-2 movement file")
    note_skipped(path, skipped, "lines that carry no movement", notes)
    if raised:
        notes.append(f"{path.name}: heights are left out, since distances are taken on the plane")
    paths = {str(node): _waypoints(starts[node], orders[node]) for node in sorted(starts)}
    return whole_run(path, "ns2", paths)


def _waypoints(start: dict[str, float], orders: list[Order]) -> Floats:
    """Rows of (t, x, y). Each order takes over from wherever the node then is."""
    orders.sort(key=lambda order: order[0])
    rows = [(min(orders[0][0], 0.0) if orders else 0.0, start.get("x", 0.0), start.get("y", 0.0))]
    for time_s, verb, values in orders:
        end_s, x, y = rows[-1]
        if end_s > time_s:  # still under way
            rows.pop()
            from_s, from_x, from_y = rows[-1]
            done = (time_s - from_s) / (end_s - from_s)
            x, y = from_x + done * (x - from_x), from_y + done * (y - from_y)
        rows.append((time_s, x, y))
        if verb != "setdest":
            rows.append((time_s, values[0], y) if verb == "x" else (time_s, x, values[0]))
        elif values[2] > 1e-100:
            to_x, to_y, speed = values
            rows.append((time_s + math.hypot(to_x - x, to_y - y) / speed, to_x, to_y))
    return np.array(rows)
