"""Gains over time, whatever file they came from, and their unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from admitsim.arrays import Floats, Ints, first_true
from admitsim.errors import InputError
from admitsim.formats import plausible
from admitsim.formats.cells import ComplexNumber, Notation, level, magnitude
from admitsim.formats.file import File, TimedKeys, first_of
from admitsim.formats.instants import ClockKind
from admitsim.keys import scenario_key
from admitsim.units import from_db

Unit = Literal["db", "linear", "loss-db", "dbm", "amplitude"]
GainFormat = Literal["matrix", "table", "k7", "tossim"]
IndexedBy = Literal["links", "nodes", "tx-and-rx"]
MOST_NAMES = 10_000
NO_PATH = {"db": -np.inf, "linear": 0.0, "loss-db": np.inf, "dbm": -np.inf, "amplitude": 0.0}
_MEANINGS = {
    "db": "gains in dB",
    "linear": "linear power gains",
    "loss-db": "losses in dB",
    "dbm": "received dBm",
    "amplitude": "amplitudes h, whose gain is |h|²",
}


@dataclass(frozen=True)
class GainKeys(TimedKeys):
    section: ClassVar[str] = "channel"

    bands: int = 1  # of the scenario
    unit: Unit | None = scenario_key(None, "What the numbers are. k7 and TOSSIM need none.")
    tx_power_dbm: float | None = scenario_key(
        None, "The power sent, where the file holds received dBm.", ge=-250, le=250
    )
    format: GainFormat | None = scenario_key(None, "Unset, it is told from the content.")
    indexed_by: IndexedBy | None = scenario_key(
        None,
        "Unset, a matrix is by links and a long table by nodes. With `tx-and-rx`, transmitters "
        "and receivers are numbered apart, as cells and users are.",
    )
    rows: Literal["receivers", "transmitters"] = scenario_key(
        "receivers", "What a matrix's rows are."
    )
    variable: str | None = scenario_key(
        None, "The array to take. One inside a struct or group is named with dots, as in `ch.G`."
    )
    step_s: float | None = scenario_key(None, "The time between matrices.", ge=1e-6)
    time_axis: Literal["first", "last"] | None = scenario_key(
        None, "The axis of time in a stack of matrices. Unset, it is told from the shape."
    )
    radio_channel: int | list[int] | None = scenario_key(
        None, "The channel to take from a table or k7, or a list with one for each band."
    )


GainFile = File[GainKeys]


@dataclass(frozen=True)
class GainSeries:
    """Changes to linear gains that start at 0, of shape (bands, receivers, transmitters).

    At ``time_s[i]``, the changes from ``starts[i]`` up to ``starts[i + 1]`` take effect. Each
    sets one ``cell`` of the flattened array. ``indexed_by`` says what ``names`` name. With
    ``bands`` at 1, the one matrix holds on every band.
    """

    file: GainFile
    names: list[str]
    indexed_by: IndexedBy
    time_s: Floats
    starts: Ints
    cell: Ints
    gain: Floats
    clock: ClockKind = "seconds"
    bands: int = 1

    @property
    def by_link(self) -> bool:
        return self.indexed_by == "links"

    @property
    def by_node(self) -> bool:
        """Whether a transmitter and a receiver that have one name are one device."""
        return self.indexed_by == "nodes"

    @property
    def pair(self) -> Ints:
        """Each change's cell within its band's matrix."""
        return self.cell % len(self.names) ** 2


def unit_of(file: GainFile, of_the_format: Unit | None = None) -> Unit:
    """The unit that the format fixes, or else the one that the user states."""
    stated, sent_dbm = file.keys.unit, file.keys.tx_power_dbm
    if of_the_format and stated not in (None, of_the_format):
        holds = _MEANINGS[of_the_format]
        raise file.fault(
            None, f"this format holds {holds}: leave out {file.setting('unit', stated)}"
        )
    if (unit := of_the_format or stated) is None:
        others = ", ".join(f'"{each}"' for each in _MEANINGS if each != "db")
        raise file.fault(
            None, f"state what its numbers are: {file.setting('unit', 'db')}, {others}"
        )
    if unit == "dbm" and sent_dbm is None:
        example = file.setting("tx_power_dbm", 0)
        raise file.fault(None, f"it holds received dBm: give the power sent, as in {example}")
    if unit != "dbm":
        file.refuse_keys(["tx_power_dbm"], f"the file holds {_MEANINGS[unit]}")
    sent = "" if sent_dbm is None else f", sent at {sent_dbm:g} dBm"
    file.understood["unit"] = _MEANINGS[unit] + sent
    return unit


def cell_reader(file: GainFile) -> Callable[[str, Notation], float]:
    """What reads one value in text."""

    def real(cell: str, notation: Notation) -> float:
        try:
            return level(cell, notation)
        except ComplexNumber as error:
            raise ValueError(f"{error}. {amplitude_advice(file)}") from None

    return magnitude if file.keys.unit == "amplitude" else real


def amplitude_advice(file: GainFile) -> str:
    return f"For a channel h, whose gain is |h|², set {file.setting('unit', 'amplitude')}"


def to_linear(
    file: GainFile, unit: Unit, values: Floats, receiver: Ints, at: Callable[[int, str], InputError]
) -> Floats:
    """Linear power gains, if they are plausible. ``at`` places the fault of one of the values."""
    if unit == "linear" and (index := first_true(values < 0)) is not None:
        cause = f"{values[index]:g} is negative, so it is not a linear gain"
        cause += first_of(int((values < 0).sum()), "values")
        raise at(index, f"{cause}. If it is in dB, set {file.setting('unit', 'db')}")
    with np.errstate(over="ignore"):
        if unit in ("linear", "amplitude"):
            gain = values if unit == "linear" else values**2
        else:
            gain = from_db(-values if unit == "loss-db" else values - (file.keys.tx_power_dbm or 0))
    if (index := first_true(is_unusable := ~(gain <= 1e30))) is not None:
        cause = f"{values[index]:g} cannot be a gain in the unit {unit!r}"
        cause += first_of(int(is_unusable.sum()), "values")
        raise at(index, f"{cause}. Where there is no path, write {NO_PATH[unit]:g}")
    plausible.check_levels(file, unit, values, gain)
    plausible.check_passive(file, unit, values, gain, receiver, at)
    return gain
