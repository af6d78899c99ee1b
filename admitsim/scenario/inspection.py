"""One input file by itself, read just as a run would read it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from admitsim.errors import InputError, listing
from admitsim.formats.calls import CallKeys, Calls, read_calls
from admitsim.formats.file import File
from admitsim.formats.gains import GainKeys, GainSeries, read_gains
from admitsim.formats.instants import TIME_WORDS, clock_beside, show_instant, stated_instant
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import WHOLE_FILE, Trace, TraceKeys, Window
from admitsim.formats.sites import SiteKeys, Sites, read_sites
from admitsim.keys import keys_of
from admitsim.scenario.inputs import Inputs, SectionKeys, file_of, put_on_one_map
from admitsim.scenario.scenario import Scenario

Overrides = Mapping[str, Any]

_MODELS = {"mobility": {"mobility.model": "trace"}, "channel": {"channel.model": "measured"}}
_OF_ANY_FILE = ("encoding", "area.origin_deg", "spectrum.bands")


def _open(
    path: Path, kind: type[SectionKeys], overrides: Overrides
) -> tuple[Scenario, File[SectionKeys]]:
    section = kind.section
    keys = {**_MODELS.get(section, {}), f"{section}.file": str(path), **overrides}
    scenario = Scenario().updated(keys)
    of_this_file = [f"{section}.{each.name}" for each in keys_of(kind)]
    of_this_file += ["sites.antenna"] if kind is SiteKeys else []
    for name in overrides:
        if ".".join(name.split(".")[:2]) not in (*of_this_file, *_OF_ANY_FILE):
            raise InputError(f"{name} has no bearing on how {path} is read")
    return scenario, file_of(scenario, kind, [])


def inspect_trace(path: Path, overrides: Overrides, window: Window = WHOLE_FILE) -> Trace:
    """In metres. Degrees are taken from the middle of the whole file, which every time shares."""
    scenario, file = _open(path, TraceKeys, overrides)
    trace = read_movement(file, window)
    if trace.in_degrees and window != WHOLE_FILE:
        return inspect_trace(path, overrides)
    inputs = Inputs(trace=trace, notes=file.notes)
    put_on_one_map(inputs, scenario)
    return inputs.trace or trace


def inspect_sites(path: Path, overrides: Overrides) -> Sites:
    """With its cells, though a run would have to ask for them, unless ``sites.antenna`` is set."""
    scenario, file = _open(path, SiteKeys, overrides)
    sites = read_sites(file, finds_antennas=scenario.sites.antenna != "omni")
    if "sites.antenna" not in overrides:
        sites = _with_any_cells(sites)
        file = sites.file
    inputs = Inputs(sites=sites, notes=file.notes)
    put_on_one_map(inputs, scenario)
    return inputs.sites or sites


def _with_any_cells(sites: Sites) -> Sites:
    """A fault in the columns that nothing has asked for is only noted, as a run would pass it."""
    file, setting = sites.file, sites.file.setting("antenna", "3gpp")
    try:
        found = read_sites(replace(file, notes=[], understood={}), finds_antennas=True)
    except InputError as error:
        file.note(f"with {setting} it would be refused: {error}")
        return sites
    if unasked := [role for role in found.file.understood if role not in file.understood]:
        found.file.note(
            f"a run reads the {listing(unasked)} only with {setting}, or where sites.columns "
            "names the column"
        )
    return found


def inspect_gains(path: Path, overrides: Overrides) -> GainSeries:
    return read_gains(_open(path, GainKeys, overrides)[1])


def inspect_calls(path: Path, overrides: Overrides) -> Calls:
    return read_calls(_open(path, CallKeys, overrides)[1])


def positions_at(
    path: Path, overrides: Overrides, when: str
) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """Where the nodes are, and notes. In a file of dates, seconds count from its first row."""
    try:
        time_s, clock = stated_instant(when)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    trace = inspect_trace(path, overrides, Window(time_s, 0))
    of_file = clock_beside(trace.clock, [clock])
    if clock not in ("seconds", of_file) and "date" in clock + of_file:
        raise InputError(
            f"--at is {TIME_WORDS[clock]}, but each time in {path} is {TIME_WORDS[of_file]}. "
            f"Write it as the first is: {show_instant(trace.first_s, of_file).removesuffix(' s')}"
        )
    if trace.clock.startswith("date") and not clock.startswith("date"):
        time_s += trace.first_s
    positions = trace.at(time_s)
    if not positions and time_s < trace.first_s:
        trace.file.note(f"it starts at {show_instant(trace.first_s, trace.clock)}")
    return positions, trace.file.notes
