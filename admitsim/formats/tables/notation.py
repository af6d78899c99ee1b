"""Which decimal mark a file's numbers have."""

from collections.abc import Callable, Iterable

from admitsim.errors import brief
from admitsim.formats.cells import Mark, Notation, could_be_thousands, mark_in
from admitsim.formats.file import File, TableKeys
from admitsim.formats.interpretations import Interpretation, choose


def notation_of(file: File[TableKeys], cells: Iterable[str], delimiter: str) -> Notation:
    """Commas where some cell shows one. A lone 1,234 shows it only between semicolons."""
    key = f"{file.keys.section}.decimal_mark"
    if file.keys.decimal_mark:
        return Notation(file.keys.decimal_mark, is_stated=True, key=key)
    has_commas = any(
        mark_in(cell) == "comma" and (delimiter == ";" or not could_be_thousands(cell))
        for cell in cells
        if "," in cell
    )
    return Notation("comma" if has_commas else "point", key=key)


def weigh_points(
    file: File[TableKeys],
    line: int,
    doubtful: str,
    witnesses: Callable[[], Iterable[str]],
) -> Notation:
    """Settle a cell such as ``1.050`` in a semicolon file, where it is often 1,050.

    ``witnesses`` gives the file's other cells. One that can only have a decimal point, or only a
    decimal comma, is the evidence.
    """
    seen: dict[Mark | None, str] = {}
    for cell in witnesses():
        if "," in cell or not could_be_thousands(cell):
            seen.setdefault(mark_in(cell), cell)

    def reading(mark: Mark, value: str, other: Mark) -> Interpretation[Mark]:
        is_ruled_out = other in seen and mark not in seen
        objection = f"does not go with {brief(seen[other])}" if is_ruled_out else None
        return Interpretation(mark, value, file.setting("decimal_mark", mark), objection)

    as_thousands = doubtful.replace(".", "")
    readings = [reading("point", doubtful, "comma"), reading("comma", as_thousands, "point")]
    return Notation(choose(file, brief(doubtful), readings, line), is_stated=True)
