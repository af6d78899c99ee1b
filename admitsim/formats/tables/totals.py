"""Rows of totals and means, which spreadsheets put under the data."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from admitsim.arrays import Mask
from admitsim.errors import InputError, brief
from admitsim.formats.cells import number
from admitsim.formats.tables.table import Column, InputTable

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|mean|average|avg|summe|gesamt|somme)(:| *\(.*\))?", re.IGNORECASE
)
_OTHER_SUMMARIES = ("max", "min", "maximum", "minimum", "median", "count", "std", "stdev")
_MOST_IN_A_FOOT = 20  # rows
_ROLES_OF_NAMES = ("id", "class", "tx", "rx")


def names_a_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None


def names_a_summary(cell: str) -> bool:
    return names_a_total(cell) or cell.casefold() in _OTHER_SUMMARIES


def skip_totals(table: InputTable, labels: Mapping[int, str]) -> None:
    """Leave out the summaries under the data. ``labels`` has the lines that start like one.

    A site may be called "Somme", so a row that could be data is skipped only if it adds up.
    """
    if "id" in table:  # which need not be the first column
        last_ids = zip(
            table.lines[-_MOST_IN_A_FOOT:], table["id"].cells[-_MOST_IN_A_FOOT:], strict=True
        )
        labels = {**labels, **{line: id for line, id in last_ids if names_a_summary(id)}}
    if not any(map(names_a_total, labels.values())):
        return
    uses = Counter(labels.values())
    is_labelled = np.array([line in labels and uses[labels[line]] == 1 for line in table.lines])
    filled = np.sum([~column.is_missing() for column in table.columns.values()], axis=0)
    is_data = ~is_labelled & (filled >= min(len(table.columns), 2))  # which a footnote is not
    is_foot = is_labelled & ~np.logical_or.accumulate(is_data[::-1])[::-1]
    foot = np.flatnonzero(is_foot).tolist()
    totals = [row for row in foot if names_a_total(labels[table.lines[row]])]
    if not totals or not is_data.any():
        return
    for row in totals:
        for role, column in table.columns.items():
            is_no_value = role not in _ROLES_OF_NAMES and names_a_total(column.cells[row])
            if is_no_value or not column.cells[row] or _adds_up(table, column, row, is_data):
                table.skip(is_foot, "rows labelled as a total or a mean")
                return
    label = brief(labels[table.lines[totals[-1]]])
    table.file.note(f"{label} is read as data, since it is not the sum or mean of the rows above")


def _adds_up(table: InputTable, column: Column, row: int, is_data: Mask) -> bool:
    """Whether a cell is the sum or the mean of its column. Zeros alone prove nothing."""
    with suppress(InputError):
        values = table.parse(column, number)
        if len(above := values[is_data & ~np.isnan(values)]) and above.any():
            means = [round(above.mean(), decimals) for decimals in range(4)]  # as a sheet shows it
            expected = [above.sum(), above.mean(), *filter(None, means)]
            return bool(np.isclose(values[row], expected, rtol=1e-3).any())
    return False
