"""Read a movement file of any format, told from its content."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from admitsim.errors import InputError, brief, unknown
from admitsim.formats import plausible
from admitsim.formats.containers import read_input
from admitsim.formats.file import TABLE_KEYS
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.movement import waypoints
from admitsim.formats.movement.bonnmotion import could_be_bonnmotion, is_3d, read_bonnmotion
from admitsim.formats.movement.fcd import read_fcd
from admitsim.formats.movement.gpx import read_gpx
from admitsim.formats.movement.ns2 import is_ns2, read_ns2
from admitsim.formats.movement.one import is_one, read_one
from admitsim.formats.movement.trace import WHOLE_FILE, Trace, TraceFile, Window
from admitsim.formats.movement.xml import root_of
from admitsim.formats.positions import flat_distance_m, round_distance_m
from admitsim.formats.tables.header import by_number, has_header
from admitsim.formats.tables.reader import lacks_columns
from admitsim.formats.tables.source import Text, as_lines

_SOME_FORMATS_KEYS = (*TABLE_KEYS, "gap_s", "presence")


@dataclass(frozen=True)
class XmlTraceReader:
    """It is known by the name of its ``root``. ``keys`` are those that only some formats take."""

    root: str
    read: Callable[[TraceFile, Window], Trace]
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextTraceReader:
    """``has_mark`` finds a sign that a file can be nothing else."""

    has_mark: Callable[[Text], bool]
    read: Callable[[TraceFile, Text], Trace]
    keys: tuple[str, ...] = ()


FORMATS: dict[str, XmlTraceReader | TextTraceReader] = {
    "fcd": XmlTraceReader("fcd-export", read_fcd),
    "gpx": XmlTraceReader("gpx", read_gpx, ("gap_s",)),
    "ns2": TextTraceReader(is_ns2, read_ns2, ("presence",)),
    "bonnmotion": TextTraceReader(is_3d, read_bonnmotion),
    "one": TextTraceReader(is_one, read_one, ("gap_s", "time_unit")),
    "table": TextTraceReader(lambda text: False, waypoints.read_waypoints, (*TABLE_KEYS, "gap_s")),
}


def read_movement(file: TraceFile, window: Window = WHOLE_FILE) -> Trace:
    """Only FCD, which can be vast, is cut down to the window."""
    name, text = file.keys.format, None
    if name is not None and name not in FORMATS:
        raise InputError(unknown("trace format", name, FORMATS))
    if name is None and not file.path.is_dir() and (root := root_of(file)):
        name = _format_with_root(file, root)
    if name is None or isinstance(FORMATS[name], TextTraceReader):
        objections = map(lacks_columns, (waypoints.WITH_IDS, waypoints.OF_ONE_NODE))
        text = as_lines(file, read_input(file.path), *objections)
        name = name or _format_of(file, text)
    format, file.understood["format"] = FORMATS[name], name
    file.refuse_keys(set(_SOME_FORMATS_KEYS) - set(format.keys), f"the format is {name}")
    if isinstance(format, XmlTraceReader):
        trace = format.read(file, window)
    else:
        assert text is not None
        trace = format.read(file, text)
    if file.keys.coordinates == "degrees" and not trace.in_degrees:
        setting = file.setting("coordinates", "degrees")
        raise file.fault(None, f"{name} files are in metres: leave out {setting}")
    _check_speeds(trace, name)
    return trace


def _format_with_root(file: TraceFile, root: str) -> str:
    roots = {each.root: name for name, each in FORMATS.items() if isinstance(each, XmlTraceReader)}
    if root not in roots:
        known = " or ".join(map(repr, roots))
        cause = f"the root is {brief(root)}, where movement in XML has {known}"
        raise file.fault(None, f"{cause}. Give SUMO's --fcd-output, or save the track as GPX")
    return roots[root]


def _format_of(file: TraceFile, text: Text) -> str:
    for name, format in FORMATS.items():
        if isinstance(format, TextTraceReader) and format.has_mark(text):
            return name
    head = text.head()
    is_named_a_table = file.keys.columns or has_header(head, waypoints.OF_ONE_NODE)
    if is_named_a_table or not could_be_bonnmotion(head):
        return "table"
    rows = head.words()
    if len(rows) < 2 or len(rows[0]) < len(waypoints.NEEDED) or len({*map(len, rows)}) > 1:
        return "bonnmotion"
    starts_at_0 = all(not row[0].strip("0.") for row in rows)
    readings = [
        Interpretation("bonnmotion", "BonnMotion", file.setting("format", "bonnmotion")),
        Interpretation(
            "table",
            "a table with no header",
            f"its columns by number, as in {by_number(file, waypoints.NEEDED)}",
            "would hardly start every line with 0" if starts_at_0 else None,
        ),
    ]
    return choose(file, "the format", readings)


def _check_speeds(trace: Trace, format: str) -> None:
    if not trace.stays:
        return
    file, distance_m = trace.file, round_distance_m if trace.in_degrees else flat_distance_m
    steps = (
        (distance_m(each.points[1:], each.points[:-1]), np.diff(each.time_s), each.lines[1:])
        for each in trace.stays
    )
    advice = "The position may be wrong"
    if format == "fcd" and trace.in_degrees:
        metres = file.setting("coordinates", "metres")
        advice = f"On a network with no projection, SUMO writes metres for degrees: set {metres}"
    elif format == "table" and trace.clock == "seconds" and not file.keys.time_unit:
        advice += f", or the times may need a unit, such as {file.setting('time_unit', 'h')}"
    plausible.check_speeds(file, steps, trace.maker, advice)
