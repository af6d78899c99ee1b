"""Read the files that a scenario names, and put them on one clock and one map."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from admitsim.errors import InputError
from admitsim.formats import plausible
from admitsim.formats.calls import CallKeys, Calls, read_calls
from admitsim.formats.containers import files_in
from admitsim.formats.file import File, TableKeys
from admitsim.formats.gains import GainKeys, GainSeries, read_gains
from admitsim.formats.instants import (
    TIME_WORDS,
    ClockKind,
    clock_beside,
    show_instant,
    stated_instant,
)
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import Trace, TraceKeys, Window, since
from admitsim.formats.positions import flat_distance_m, middle, project
from admitsim.formats.sites import SiteKeys, Sites, read_sites
from admitsim.formats.sumocfg import Configuration
from admitsim.scenario.faults import odd_space_in
from admitsim.scenario.loading import EMPTY_FILE
from admitsim.scenario.scenario import FILE_SECTIONS, Scenario

_EPOCH_FROM_S = 1e8  # seconds past this count from 1970, and not from the start of a recording
_ANOTHER_TOWN_M = 1e5
_WORDS = {str(clock): words for clock, words in TIME_WORDS.items()}
_WORDS["seconds since 1970"] = "a count since 1970"

SectionKeys = TypeVar("SectionKeys", bound=TableKeys)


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
            if not Path(file).is_file() and not Path(file).is_dir():
                raise InputError(f"{name}.file = {file!r}: no such file{odd_space_in(file)}")
            is_sumo = name == "mobility" and scenario.mobility.model == "sumo"
            files += Configuration(Path(file)).files if is_sumo else files_in(Path(file))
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


def file_of(scenario: Scenario, kind: type[SectionKeys], notes: list[str]) -> File[SectionKeys]:
    """The file that one of the scenario's tables names, with the keys beside it."""
    section = getattr(scenario, kind.section)
    keys = section.gather(kind, *([scenario.spectrum.bands] if kind is GainKeys else []))
    return File(Path(section.file), keys, scenario.encoding, notes)


def read_inputs(scenario: Scenario) -> Inputs:
    input_files(scenario)
    inputs = Inputs(notes=[EMPTY_FILE] if scenario.description == EMPTY_FILE else [])
    start = None if scenario.start is None else stated_instant(str(scenario.start))
    if scenario.mobility.model == "trace":
        window = Window(start[0] if start else None, scenario.duration_s)
        inputs.trace = read_movement(file_of(scenario, TraceKeys, inputs.notes), window)
    if scenario.sites.file:
        file = file_of(scenario, SiteKeys, inputs.notes)
        inputs.sites = read_sites(file, finds_antennas=scenario.sites.antenna != "omni")
    if scenario.channel.file:
        try:
            inputs.gains = read_gains(file_of(scenario, GainKeys, inputs.notes))
        except InputError as error:
            raise InputError(f"channel.file: {error}") from None
    if scenario.traffic.file:
        inputs.calls = read_calls(file_of(scenario, CallKeys, inputs.notes))
    _align_clocks(inputs, start)
    put_on_one_map(inputs, scenario)
    _note_late_gains(inputs, scenario)
    _check_sites_are_in_reach(inputs)
    return inputs


def _kind_of(time_s: float, clock: ClockKind) -> str:
    """Times of one kind can be compared. 06:00:00 is 21,600 s."""
    if clock == "seconds" and time_s > _EPOCH_FROM_S:
        return "seconds since 1970"
    return "seconds" if clock == "time of day" else clock


def _align_clocks(inputs: Inputs, start: tuple[float, ClockKind] | None) -> None:
    """Files that count time alike share a zero: ``start``, or else the first time in any of them.

    A call log in plain seconds sets no zero of its own, since those are most often run times.
    """
    trace, gains, calls = inputs.trace, inputs.gains, inputs.calls
    firsts: list[tuple[File[TableKeys], float, ClockKind]] = []
    if trace:
        firsts.append((trace.file, trace.first_s, trace.clock))
    if gains:
        firsts.append((gains.file, float(gains.time_s[0]), gains.clock))
    if calls:
        first_s = float(calls.time_s[0])
        if calls.clock == "seconds" and first_s <= _EPOCH_FROM_S:
            plain_s = (at for _, at, clock in firsts if clock == "seconds" and at <= _EPOCH_FROM_S)
            first_s = min(plain_s, default=0.0)
        firsts.append((calls.file, first_s, calls.clock))

    clocks = [clock for _, _, clock in firsts] + ([start[1]] if start else [])
    firsts = [(file, first_s, clock_beside(clock, clocks)) for file, first_s, clock in firsts]
    kinds = [_kind_of(first_s, clock) for _, first_s, clock in firsts]
    counting = [
        (file.path.name, clock if kind == "seconds" else kind)
        for (file, _, clock), kind in zip(firsts, kinds, strict=True)
    ]
    told = ", ".join(f"each time in {name} is {_WORDS[how]}" for name, how in counting)
    if start and (how := _kind_of(*start)) not in kinds:
        raise InputError(
            f"start is {_WORDS[how]}, but {told or 'no input file has times'}. "
            "Write start as a file writes its times, or leave it out"
        )
    if len({how for _, how in counting} - {"seconds"}) > 1:
        raise InputError(
            f"the input files cannot be put on one clock: {told}. Write their times in one way"
        )
    zeros_s = {}
    for (file, _, clock), kind in zip(firsts, kinds, strict=True):
        zero_s = min(at for (_, at, _), other in zip(firsts, kinds, strict=True) if other == kind)
        if start and _kind_of(*start) == kind:
            zero_s = start[0]
        if zero_s:
            file.note(f"the run starts at {show_instant(zero_s, clock)}")
        zeros_s[file.keys.section] = zero_s
    if trace:
        inputs.trace = trace.starting_at(zeros_s[TraceKeys.section])
    if gains:
        inputs.gains = replace(gains, time_s=since(gains.time_s, zeros_s[GainKeys.section]))
    if calls:
        inputs.calls = replace(calls, time_s=since(calls.time_s, zeros_s[CallKeys.section]))


def put_on_one_map(inputs: Inputs, scenario: Scenario) -> None:
    """Degrees become metres from one origin."""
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
        _check_fits_a_flat_map(inputs.trace)
    if sites and sites.in_degrees:
        inputs.sites = replace(sites, points=project(sites.points, origin), in_degrees=False)
        _check_fits_a_flat_map(inputs.sites)


def _check_fits_a_flat_map(located: Trace | Sites) -> None:
    away_m, of = np.hypot(*located.points.T), "the origin, too far for a flat map"
    plausible.check_near(located.file, away_m, located.lines, plausible.FLAT_MAP_M, of)


def _check_sites_are_in_reach(inputs: Inputs) -> None:
    if (sites := inputs.sites) and (trace := inputs.trace) and trace.stays:
        first = trace.stays[0]
        away_m = flat_distance_m(sites.points, first.points[0]).min(keepdims=True)
        of = f"the nearest site in {sites.file.path.name}"
        plausible.check_near(trace.file, away_m, first.lines, plausible.FURTHEST_M, of)
        if away_m[0] > _ANOTHER_TOWN_M:
            km = away_m[0] / 1000
            inputs.notes.append(f"the nearest site is {km:,.0f} km away: is it on another map?")


def _note_late_gains(inputs: Inputs, scenario: Scenario) -> None:
    if (gains := inputs.gains) and not scenario.channel.backfill:
        at_start = gains.cell[: gains.starts[np.searchsorted(gains.time_s, 0, "right")]]
        if late := len(np.unique(gains.cell)) - len(np.unique(at_start)):
            gains.file.note(
                f"{late:,} pairs are first measured after the start, and have no gain until "
                "then; channel.backfill = true uses their first values"
            )
