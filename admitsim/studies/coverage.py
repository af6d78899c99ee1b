"""Coupling loss and geometry SINR over the ground, as 3GPP's large-scale calibration has them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from admitsim.arrays import RX, TX, Floats
from admitsim.compiled.threads import ONE_THREAD
from admitsim.errors import InputError, StudyWarning
from admitsim.jpac.options import whole
from admitsim.propagation.indoors import DRAWS
from admitsim.propagation.own import OwnPathLoss
from admitsim.propagation.stage import MOUNT
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.scenario.defaults import with_defaults
from admitsim.scenario.inputs import read_inputs
from admitsim.scenario.links import NO_CLASS
from admitsim.scenario.units import notes_on_units
from admitsim.sim.assembly import check_parts, note_replaced_keys
from admitsim.sim.channel import ChannelBuilder
from admitsim.sim.notes import cell_notes
from admitsim.sim.parts import Parts
from admitsim.units import from_dbm, to_db
from admitsim.world.association import Devices
from admitsim.world.kinds import Kind, Kinds
from admitsim.world.layout import Layout, layout_of

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_DEVICES = 10_000_000
MOST_PATHS = 2e9  # devices × cells, which take a minute or two
_PATHS_AT_ONCE = 2**21
_DEVICES_FOR_NOTES = 200  # as many as a run might have links


@dataclass(frozen=True)
class Coverage:
    """The ``table`` that ``coverage`` gives, with the notes on how it was made."""

    table: DataFrame
    notes: list[str]


def coverage(
    scenario: Source,
    devices: int = 20_000,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    path_loss: OwnPathLoss | None = None,
) -> DataFrame:
    """Drop devices uniformly among a scenario's cells, and give each its cell by the association.

    The devices are those of ``[links]``, and meet the mean gains that a run with this seed has.
    Each note on the inputs or the channel is given as a ``StudyWarning``.

    Args:
        scenario: a built-in name, the path of a TOML file, or a ``Scenario``.
        devices: how many to drop.
        seed: in place of the scenario's.
        overrides: keys to change, by dotted name.
        path_loss: your own, as for ``run``.

    Returns:
        A row per device, with its ``x_m``, ``y_m`` and ``cell``. ``coupling_loss_db`` is the loss
        from that cell, antennas and walls included. ``geometry_sinr_db`` is that cell's power over
        the noise and the power of all the others, when each sends ``sites.budget_dbm``.
        Its ``attrs`` describe the cells, for ``plot_coverage``.
    """
    found = survey(as_scenario(scenario, overrides, seed), devices, Parts(path_loss=path_loss))
    for note in found.notes:
        warnings.warn(note, StudyWarning, stacklevel=2)
    return found.table


def survey(scenario: Scenario, devices: int, parts: Parts) -> Coverage:
    import pandas as pd

    sent_w = _cell_power_w(scenario)
    check_parts(scenario, parts)
    inputs = read_inputs(scenario)
    scenario, randomness = with_defaults(scenario, inputs), Randomness(scenario.seed)
    layout = layout_of(scenario, inputs.sites)
    _check_size(scenario, whole("devices", devices, 1, MOST_DEVICES), len(layout.cells))
    builder = ChannelBuilder(scenario, parts, inputs, layout, randomness, lambda: 0.0, ONE_THREAD)
    association = builder.association()
    gains = association.gains or builder.cell_gains()

    kind = Kinds(scenario).of(NO_CLASS)
    dropped = _drop(devices, kind, layout, np.random.default_rng(int(randomness.keys["coverage"])))
    cell, served, others = np.empty(devices, np.int64), np.empty(devices), np.empty(devices)
    step = max(_PATHS_AT_ONCE // len(layout.cells), 1)
    for first in range(0, devices, step):
        rows = slice(first, first + step)
        some = dropped.among(rows)
        gain = gains(some)
        cell[rows] = gain.argmax(axis=1) if association.gains else association.best(some)
        own = np.arange(len(gain)), cell[rows]
        served[rows], gain[own] = gain[own], 0
        others[rows] = gain.sum(axis=1)

    table = pd.DataFrame(dropped.position_m, columns=["x_m", "y_m"]).assign(
        cell=np.array(layout.cells.names, object)[cell],
        coupling_loss_db=-to_db(served),
        geometry_sinr_db=to_db(served / (others + kind.profile.noise_w / sent_w)),
    )
    table.attrs = {"cells": layout.cell_rows(), "antenna": scenario.sites.antenna}
    notes = inputs.notes + notes_on_units(scenario) + cell_notes(scenario, parts, layout)
    note_replaced_keys(scenario, parts, notes)
    few = slice(_DEVICES_FOR_NOTES)
    return Coverage(table, notes + gains.notes_on(dropped.among(few), cell[few]))


def _cell_power_w(scenario: Scenario) -> float:
    if not scenario.sites.are_given:
        raise InputError(
            "coverage is that of cells: set sites.rings and sites.spacing_m, or sites.file"
        )
    if scenario.sites.budget_dbm is None:
        raise InputError("coverage needs sites.budget_dbm, the power that every cell sends")
    return from_dbm(scenario.sites.budget_dbm)


def _check_size(scenario: Scenario, devices: int, cells: int) -> None:
    if cells > (limit := scenario.limits.cells):
        raise InputError(f"{cells:,} cells are past the limit of {limit:,.0f}: raise limits.cells")
    if devices * cells > MOST_PATHS:
        raise InputError(
            f"devices = {devices:,}: among {cells:,} cells, the most is {MOST_PATHS // cells:,.0f}"
        )


def _drop(count: int, kind: Kind, layout: Layout, rng: np.random.Generator) -> Devices:
    device_side, site_side = (TX, RX) if kind.direction == "uplink" else (RX, TX)
    mount = np.full(count, np.array(kind.mounts[device_side][False], MOUNT))
    site_mount = np.full(count, np.array(kind.mounts[site_side][True], MOUNT))
    position_m = _uniform_points_m(count, layout, kind.ring.inner_m, rng)
    if kind.indoors:
        is_indoors, height_m, loss_db = kind.indoors.place(rng.random((count, DRAWS)))
        mount["gain"][is_indoors] *= 10 ** (-loss_db[is_indoors] / 10)
        if not kind.has_stated_height[device_side]:
            mount["height_m"][is_indoors] = height_m[is_indoors]
    return Devices(position_m, mount, site_mount)


def _uniform_points_m(
    count: int, layout: Layout, least_m: float, rng: np.random.Generator
) -> Floats:
    """Over the hexagons, or else the area, but no nearer to a site than ``least_m``."""
    found_m, tries = np.empty((0, 2)), 0
    while len(found_m) < count:
        if tries > 1000 * (len(found_m) + 100):
            raise InputError(
                f"links.min_distance_m = {least_m:g} leaves no ground between the sites"
            )
        batch = max(min(count, _PATHS_AT_ONCE // len(layout.sites_m)), 1000)
        points_m, distance_m = layout.uniform_points(batch, rng)
        found_m, tries = np.concatenate([found_m, points_m[distance_m >= least_m]]), tries + batch
    return found_m[:count]
