"""Read the files that a scenario names, and put them on one clock and one map."""

import hashlib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError
from admitsim.formats.calls import Calls, read_calls
from admitsim.formats.cells import Clock, instant, show_instant
from admitsim.formats.gains import GainOptions, GainSeries, read_gains
from admitsim.formats.movement import read_movement
from admitsim.formats.positions import middle, project
from admitsim.formats.sites import Sites, read_sites
from admitsim.formats.sumocfg import Configuration
from admitsim.formats.trace import Trace, TraceOptions, since
from admitsim.scenario.scenario import FILE_SECTIONS, Scenario

_EPOCH_FROM_S = 1e8  # seconds past this count from 1970, and not from the start of a recording


@dataclass
class Inputs:
    """Times are seconds from the start of the run, and positions are metres.

    ``notes`` says what was skipped or assumed on the way.
    """

    trace: Trace | None = None
    sites: Sites | None = None
    gains: GainSeries | None = None
    calls: Calls | None = None
    notes: list[str] = field(default_factory=list)


def input_files(scenario: Scenario) -> list[Path]:
    files = []
    for name in FILE_SECTIONS:
        if file := getattr(scenario, name).file:
            if not Path(file).is_file():
                raise InputError(f"{name}.file = {file!r}: no such file")
            is_sumo = name == "mobility" and scenario.mobility.model == "sumo"
            files += Configuration(Path(file)).files if is_sumo else [Path(file)]
    return files


def portable_inputs(scenario: Scenario) -> dict[str, bytes]:
    """The content of each input file by its path, for a machine that keeps them somewhere else."""
    contents = {str(path): path.read_bytes() for path in input_files(scenario)}
    if scenario.mobility.model == "sumo" and scenario.mobility.file:
        sumo = Configuration(Path(scenario.mobility.file))
        contents |= {str(path): sumo.portable(path) for path in sumo.files}
    return contents


def input_hashes(scenario: Scenario) -> dict[str, str]:
    """The SHA-256 of each input file, by its path."""
    hashes = {}
    for path in input_files(scenario):
        with path.open("rb") as stream:
            hashes[str(path)] = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashes


def read_inputs(scenario: Scenario) -> Inputs:
    input_files(scenario)
    inputs, mobility, sites, channel = Inputs(), scenario.mobility, scenario.sites, scenario.channel
    start = None if scenario.start is None else instant(str(scenario.start))
    if mobility.model == "trace" and mobility.file:
        window = (start[0] if start else None, scenario.duration_s)
        options = TraceOptions(
            mobility.coordinates, mobility.columns, mobility.gap_s, *window, scenario.encoding
        )
        inputs.trace = read_movement(Path(mobility.file), mobility.format, options, inputs.notes)
    if sites.file:
        inputs.sites = read_sites(
            Path(sites.file), sites.coordinates, sites.columns, inputs.notes, scenario.encoding
        )
    if channel.file:
        how = GainOptions(
            **{each.name: getattr(channel, each.name) for each in fields(GainOptions)}
        )
        try:
            inputs.gains = read_gains(Path(channel.file), how, inputs.notes, scenario.encoding)
        except InputError as error:
            raise InputError(f"channel.file: {error}") from None
    if scenario.traffic.file:
        inputs.calls = read_calls(
            Path(scenario.traffic.file), scenario.traffic.columns, inputs.notes, scenario.encoding
        )
    _align_clocks(inputs, start)
    _project(inputs, scenario)
    _note_late_gains(inputs, scenario)
    _note_distant_sites(inputs)
    return inputs


def _align_clocks(inputs: Inputs, start: tuple[float, Clock] | None) -> None:
    """Files that count time alike share a zero: ``start``, or else the first time in any of them.

    A call log in plain seconds sets no zero of its own, since those are most often run times.
    """
    trace, gains, calls = inputs.trace, inputs.gains, inputs.calls
    firsts: list[tuple[Path, float, Clock]] = []
    if trace:
        firsts.append((trace.path, trace.first_s, trace.clock))
    if gains:
        firsts.append((gains.path, float(gains.time_s[0]), gains.clock))
    if calls:
        plain_first_s = min((at for _, at, clock in firsts if clock == "seconds"), default=0.0)
        first_s = plain_first_s if calls.clock == "seconds" else float(calls.time_s[0])
        firsts.append((calls.path, first_s, calls.clock))

    def kind(clock: Clock) -> str:
        return "seconds" if clock == "time of day" else clock  # 06:00:00 is 21,600 s

    kinds = ", ".join(f"{path.name} counts {clock}" for path, _, clock in firsts) or "there is none"
    if start and not any(kind(clock) == kind(start[1]) for _, _, clock in firsts):
        raise InputError(f"start reads as {start[1]}, but no input file counts time so ({kinds})")
    absolute = {
        clock for _, first_s, clock in firsts if clock != "seconds" or first_s > _EPOCH_FROM_S
    }
    if len(absolute) > 1:
        raise InputError(f"the input files cannot be put on one clock: {kinds}")
    zeros = {}
    for path, _, clock in firsts:
        alike = min(at for _, at, other in firsts if kind(other) == kind(clock))
        zeros[path] = start[0] if start and kind(start[1]) == kind(clock) else alike
        if zeros[path]:
            inputs.notes.append(
                f"{path.name}: the run starts at {show_instant(zeros[path], clock)}"
            )
    if trace:
        inputs.trace = trace.starting_at(zeros[trace.path])
    if gains:
        inputs.gains = replace(gains, time_s=since(gains.time_s, zeros[gains.path]))
    if calls:
        inputs.calls = replace(calls, time_s=since(calls.time_s, zeros[calls.path]))


def _project(inputs: Inputs, scenario: Scenario) -> None:
    trace, sites, stated = inputs.trace, inputs.sites, scenario.area.origin_deg
    located = [each for each in (sites, trace) if each and len(each.points)]
    in_degrees = [each for each in located if each.in_degrees]
    if not in_degrees:
        return
    if not stated and (len(in_degrees) < len(located) or scenario.mobility.model == "sumo"):
        raise InputError(
            "of the sites and the movement, one is in degrees and the other in metres: "
            "set area.origin_deg = [latitude, longitude] to the place of (0, 0)"
        )
    origin = (stated[0], stated[1]) if stated else middle(in_degrees[0].points)
    inputs.notes.append(f"(0, 0) is latitude {origin[0]:.6f}, longitude {origin[1]:.6f}")
    if trace and trace.in_degrees:
        inputs.trace = trace.projected(origin)
        _refuse_if_far(trace.path, inputs.trace.points)
    if sites and sites.in_degrees:
        inputs.sites = Sites(sites.names, project(sites.points, origin), False)
        _refuse_if_far(scenario.sites.file, inputs.sites.points)


def _refuse_if_far(file: object, points: Floats) -> None:
    far_km = float(np.hypot(*points.T).max(initial=0)) / 1000
    if far_km > 1000:
        raise InputError(
            f"{file}: a position lies {far_km:,.0f} km from the origin, too far for a flat map: "
            "are latitude and longitude swapped, or is a missing position written as 0?"
        )


def _note_distant_sites(inputs: Inputs) -> None:
    if inputs.sites and inputs.trace and inputs.trace.stays:
        nearest_km = (
            np.hypot(*(inputs.sites.points - inputs.trace.stays[0].points[0]).T).min() / 1000
        )
        if nearest_km > 100:
            inputs.notes.append(
                f"the nearest site is {nearest_km:,.0f} km away: is it on another map?"
            )


def _note_late_gains(inputs: Inputs, scenario: Scenario) -> None:
    if (gains := inputs.gains) and not scenario.channel.backfill:
        at_start = gains.cell[: gains.starts[np.searchsorted(gains.time_s, 0, "right")]]
        if late := len(np.unique(gains.cell)) - len(np.unique(at_start)):
            inputs.notes.append(
                f"{gains.path.name}: {late:,} pairs are first measured after the start, and have "
                "no gain until then; channel.backfill = true uses their first values"
            )
