"""Read a movement file of any format, told from its content."""

from pathlib import Path

from admitsim.errors import InputError, unknown
from admitsim.formats.bonnmotion import looks_like_bonnmotion, read_bonnmotion
from admitsim.formats.fcd import looks_like_xml, read_fcd
from admitsim.formats.ns2 import looks_like_ns2, read_ns2
from admitsim.formats.text import fault, read_text
from admitsim.formats.trace import Trace, TraceOptions
from admitsim.formats.waypoints import read_waypoints

_TEXT_FORMATS = {  # tried in this order
    "ns2": (looks_like_ns2, read_ns2),
    "bonnmotion": (looks_like_bonnmotion, read_bonnmotion),
    "table": (lambda text: True, read_waypoints),
}
FORMATS = ("fcd", *_TEXT_FORMATS)


def read_movement(path: Path, format: str | None, options: TraceOptions, notes: list[str]) -> Trace:
    """``notes`` receives whatever was skipped or assumed."""
    if format is not None and format not in FORMATS:
        raise InputError(unknown("trace format", format, FORMATS))
    if format == "fcd" or (format is None and looks_like_xml(path)):
        trace = read_fcd(path, options, notes)
    else:
        text = read_text(path, notes, options.encoding)
        format = format or next(name for name, (fits, _) in _TEXT_FORMATS.items() if fits(text))
        trace = _TEXT_FORMATS[format][1](path, text, options, notes)
    if trace.format != "table" and (options.columns or options.gap_s):
        raise fault(path, None, f"columns and gap_s apply to tables, and this is {trace.format}")
    if options.coordinates == "degrees" and not trace.in_degrees:
        raise fault(path, None, f"{trace.format} files are in metres, but coordinates = 'degrees'")
    return trace
