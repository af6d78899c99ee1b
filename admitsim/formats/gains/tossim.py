"""TOSSIM's topologies: lines of ``gain source destination dB`` and ``noise node dBm spread``."""

import statistics

from admitsim.errors import brief
from admitsim.formats.cells import is_number, number
from admitsim.formats.file import RowFaults
from admitsim.formats.gains.long import NEEDED, series_of
from admitsim.formats.gains.series import GainFile, GainSeries, unit_of
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable

_KINDS = ("gain", "noise")


def is_tossim(text: Text) -> bool:
    rows = text.head().words()
    return any(_is_a_line(row) and all(map(is_number, row[1:])) for row in rows[:50])


def read_tossim(file: GainFile, text: Text) -> GainSeries:
    table = InputTable(
        file, None, {role: Column(index, "") for index, role in enumerate(NEEDED, 1)}
    )
    noise_dbm: dict[int, float] = {}
    faults = RowFaults(file)
    for line, cells in text.rows(" "):
        if cells[0].startswith("#"):
            continue
        if not _is_a_line(cells):
            forms = "'gain source destination dB' or 'noise node dBm spread'"
            faults.add(line, f"{brief(' '.join(cells))} is not {forms}. Mend it, or put # first")
        elif cells[0].lower() == "gain":
            table.add_row(line, cells[1:])
        else:
            try:
                noise_dbm[line] = number(cells[2])
            except ValueError as error:
                faults.add(line, str(error))
    faults.refuse_any()
    if not table.lines:
        raise file.fault(None, "no line gives a gain, as 'gain 0 1 -70' would")
    if noise_dbm:
        median = f"links.noise_dbm = {statistics.median(noise_dbm.values()):.1f}"
        file.note_skipped(list(noise_dbm), f"lines of noise, whose median would be {median}")
    return series_of(file, table, unit_of(file, "db"))


def _is_a_line(cells: list[str]) -> bool:
    return len(cells) == 4 and cells[0].lower() in _KINDS
