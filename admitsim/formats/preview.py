"""What a file was understood to hold, as rows of a label and a text."""

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import listing
from admitsim.formats.calls import Calls
from admitsim.formats.file import File, TableKeys
from admitsim.formats.gains import GainSeries
from admitsim.formats.instants import ClockKind, show_instant
from admitsim.formats.movement.trace import Trace
from admitsim.formats.sites import Sites
from admitsim.units import to_db

PreviewRows = list[tuple[str, str]]


def describe_trace(trace: Trace) -> PreviewRows:
    rows = [
        ("nodes", _counted(trace.nodes)),
        ("returns after an absence", f"{len(trace.stays) - len(trace.nodes):,}"),
        ("time span", _span(trace.first_s, trace.last_s, trace.clock)),
    ]
    return _framed(trace.file, rows + _extent(trace.points))


def describe_sites(sites: Sites) -> PreviewRows:
    in_file_order = [name for _, name in sorted(zip(sites.lines, sites.names, strict=True))]
    rows = [("sites", _counted(in_file_order))]
    if antennas := sites.antennas:
        if antennas.azimuth_deg is not None:
            rows.append(("cells", _counted(antennas.names)))
        for label, values, unit in (
            ("azimuths", antennas.azimuth_deg, "degrees"),
            ("tilts", antennas.downtilt_deg, "degrees"),
            ("heights", antennas.height_m, "m"),
        ):
            if values is not None:
                is_blank = np.isnan(values)
                blanks = f", and {is_blank.sum():,} blank" if is_blank.any() else ""
                rows.append((label, _spread(values[~is_blank], unit) + blanks))
    return _framed(sites.file, rows + _extent(sites.points))


def describe_gains(series: GainSeries) -> PreviewRows:
    size, is_path = len(series.names), series.gain > 0
    is_own = np.equal(*np.divmod(series.pair, size))
    rows: PreviewRows = [(series.indexed_by, _counted(series.names))]
    if series.indexed_by == "tx-and-rx":
        sides = {"transmitters": series.pair % size, "receivers": series.pair // size}
        rows = [(s, _counted([series.names[i] for i in np.unique(sides[s])])) for s in sides]
    rows.append(("pairs with a path", f"{len(np.unique(series.pair[is_path])):,}"))
    if series.bands > 1:
        rows.append(("bands", f"{series.bands}, each with its own gains"))
    if len(series.time_s) > 1:
        span = _span(series.time_s[0], series.time_s[-1], series.clock)
        rows.append(("times", f"{len(series.time_s):,}, from {span}"))
    kinds = {"gains": ~is_own if series.by_node else is_path}
    if series.by_link:
        kinds = {"own gains": is_own, "cross gains": ~is_own}
    for label, is_kind in kinds.items():
        if (is_kind & is_path).any():
            rows.append((label, _spread(to_db(series.gain[is_kind & is_path]), "dB")))
    return _framed(series.file, rows)


def describe_calls(calls: Calls) -> PreviewRows:
    ids = [each["id"] for each in calls.details if "id" in each]
    rows = [
        ("calls", f"{len(calls.lines):,}" + (f" ({listing(ids, 5)})" if ids else "")),
        ("time span", _span(calls.time_s[0], calls.time_s[-1], calls.clock)),
    ]
    if len(calls.time_s) > 1:
        rows.append(("time between calls", _spread(np.diff(calls.time_s).round(6), "s")))
    if len(known_s := calls.holding_s[~np.isnan(calls.holding_s)]):
        rows.append(("holding times", _spread(known_s, "s")))
    for label, key, unit in (("targets", "target_db", "dB"), ("budgets", "budget_dbm", "dBm")):
        if values := [each[key] for each in calls.details if key in each]:
            rows.append((label, _spread(np.array(values), unit)))
    if classes := sorted({each["class"] for each in calls.details if "class" in each}):
        rows.append(("classes", _counted(classes)))
    return _framed(calls.file, rows)


def _framed(file: File[TableKeys], contents: PreviewRows) -> PreviewRows:
    """How the file was read, then what it holds, then what was skipped and assumed."""
    remarks = [note.removeprefix(f"{file.path.name}: ") for note in file.notes]
    skipped = [each.removeprefix("skipped ") for each in remarks if each.startswith("skipped ")]
    return [
        *({"format": ""} | file.understood).items(),
        *contents,
        *(("skipped", each) for each in skipped or ["nothing"]),
        *(("note", each) for each in remarks if not each.startswith("skipped ")),
    ]


def _counted(names: list[str]) -> str:
    return f"{len(names):,} ({listing(names, 5)})" if names else "0"


def _span(first_s: float, last_s: float, clock: ClockKind) -> str:
    return f"{show_instant(first_s, clock)} to {show_instant(last_s, clock)}"


def _spread(values: Floats, unit: str) -> str:
    return f"{values.min():.6g} to {values.max():.6g} {unit}, median {np.median(values):.6g}"


def _extent(points_m: Floats) -> PreviewRows:
    return [
        (f"extent in {axis}", f"{values.min():,.2f} to {values.max():,.2f} m")
        for axis, values in zip("xy", points_m.T, strict=True)
        if len(values)
    ]
