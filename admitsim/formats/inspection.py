"""A look at one movement file, outside any scenario."""

from dataclasses import replace
from pathlib import Path

from admitsim.errors import InputError, listing
from admitsim.formats.cells import instant, show_instant
from admitsim.formats.movement import read_movement
from admitsim.formats.positions import middle
from admitsim.formats.trace import Trace, TraceOptions


def read_in_metres(
    path: Path, format: str | None, options: TraceOptions, notes: list[str]
) -> Trace:
    trace = read_movement(path, format, options, notes)
    if trace.in_degrees and options.start_s is not None and trace.format == "fcd":
        trace = read_movement(
            path, format, replace(options, start_s=None, duration_s=float("inf")), []
        )
    if not trace.in_degrees or not trace.stays:
        return trace
    origin = middle(trace.points)  # of the whole file, so that every time shares it
    notes.append(f"in degrees; (0, 0) is latitude {origin[0]:.6f}, longitude {origin[1]:.6f}")
    return trace.projected(origin)


def positions_at(
    path: Path, format: str | None, options: TraceOptions, when: str, notes: list[str]
) -> dict[str, tuple[float, float]]:
    """In a file of dates, plain seconds count from its first row."""
    try:
        time_s, clock = instant(when.strip())
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    trace = read_in_metres(path, format, replace(options, start_s=time_s, duration_s=0), notes)
    if clock not in ("seconds", trace.clock) and "date" in clock + trace.clock:
        raise InputError(f"--at reads as {clock}, but {path} counts time as {trace.clock}")
    if trace.clock.startswith("date") and not clock.startswith("date"):
        time_s += trace.first_s
    positions = trace.at(time_s)
    if not positions and time_s < trace.first_s:
        notes.append(f"{path.name} starts at {show_instant(trace.first_s, trace.clock)}")
    return positions


def describe(trace: Trace, notes: list[str]) -> list[tuple[str, str]]:
    nodes, points = trace.nodes, trace.points
    span = (show_instant(time_s, trace.clock) for time_s in (trace.first_s, trace.last_s))
    rows = [
        ("format", trace.format),
        ("nodes", f"{len(nodes):,} ({listing(nodes, 5)})" if nodes else "0"),
        ("returns after an absence", f"{len(trace.stays) - len(nodes):,}"),
        ("time span", " to ".join(span)),
    ]
    if len(points):
        for axis, values in zip("xy", points.T, strict=True):
            rows.append((f"extent in {axis}", f"{values.min():,.2f} to {values.max():,.2f} m"))
    remarks = [note.removeprefix(f"{trace.path.name}: ") for note in notes]
    skipped = [each.removeprefix("skipped ") for each in remarks if each.startswith("skipped ")]
    rows += [("skipped", each) for each in skipped or ["nothing"]]
    return rows + [("note", each) for each in remarks if not each.startswith("skipped ")]
