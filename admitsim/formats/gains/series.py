"""Gains over time, whatever file they came from, and the check of their unit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from admitsim.arrays import Floats, Ints, first_true
from admitsim.errors import InputError
from admitsim.formats.cells import Clock
from admitsim.formats.text import fault
from admitsim.units import from_db

Unit = Literal["db", "linear", "loss-db", "dbm"]
MOST_NAMES = 10_000


@dataclass(frozen=True)
class GainOptions:
    """The keys of a scenario's ``[channel]`` that say how to read its file."""

    unit: Unit | None = None
    tx_power_dbm: float | None = None
    indexed_by: Literal["links", "nodes"] | None = None
    rows: Literal["receivers", "transmitters"] = "receivers"
    variable: str | None = None
    step_s: float | None = None
    time_axis: Literal["first", "last"] | None = None
    radio_channel: int | None = None
    columns: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class GainSeries:
    """Changes to a square matrix of linear gains that starts at 0. Rows are receivers.

    At ``time_s[i]``, the changes from ``starts[i]`` up to ``starts[i + 1]`` take effect. Each
    sets one ``cell`` of the flattened matrix. ``names`` are links if ``by_link``, else nodes.
    """

    path: Path
    names: list[str]
    by_link: bool
    time_s: Floats
    starts: Ints
    cell: Ints
    gain: Floats
    clock: Clock = "seconds"


def to_linear(
    path: Path,
    values: Floats,
    options: GainOptions,
    at: Callable[[int, str], InputError],
    notes: list[str],
) -> Floats:
    """Linear power gains, if the values suit the stated unit. ``at`` places a value's fault."""
    unit = options.unit
    if unit is None:
        cause = 'state what its numbers are: channel.unit = "db", "linear", "loss-db" or "dbm"'
        raise fault(path, None, cause)
    if (unit == "dbm") != (options.tx_power_dbm is not None):
        cause = "channel.tx_power_dbm turns received dBm into gain"
        raise fault(path, None, f"{cause}: " + ("give it" if unit == "dbm" else f"this is {unit}"))
    if unit == "linear":
        if (index := first_true(values < 0)) is not None:
            raise at(index, f"{values[index]:g} is no linear gain, being negative: is it in dB?")
        gain = values
    else:
        gain_db = -values if unit == "loss-db" else values - (options.tx_power_dbm or 0.0)
        with np.errstate(over="ignore"):
            gain = from_db(gain_db)
    if (index := first_true(~(gain <= 1e30))) is not None:
        raise at(index, f"{values[index]:g} is no gain in the unit {unit!r}")
    stated = gain[(values != 0) & (gain > 0)]
    if unit != "linear" and (stated > 1).all() and len(stated):
        raise fault(path, None, f"read as {unit!r}, every path amplifies: is channel.unit right?")
    finite = values[np.isfinite(values)]
    if unit != "linear" and finite.any() and np.abs(finite).max() <= 1:
        raise fault(path, None, "every value is within 1 dB of 0: is channel.unit 'linear'?")
    if unit != "linear" and (finite == 0).any() and (stated < 1e-3).all():
        notes.append(f"{path.name}: 0 dB is a perfect path; write -inf (inf as a loss) for none")
    if unit == "linear" and (stated > 10).all() and len(stated):
        raise fault(path, None, "every linear gain is above 10: is channel.unit 'loss-db'?")
    return gain
