"""``trace``, ``sites``, ``gains`` and ``calls``: what a run would make of one file."""

import csv
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from admitsim.cli import options, terminal
from admitsim.errors import InputError

_TABLE = "as text, Excel, OpenDocument or Parquet"
ColumnsOption = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="Choose a column by its name or number, as in time=t_sim or id=2.",
    ),
]
CoordinatesOption = Annotated[
    str | None, Option(metavar="metres|degrees", help="Read x and y in this unit.")
]
KeysOption = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a scenario key that says how to read the file."),
]


def trace(
    file: Annotated[
        Path, Argument(help=f"Read ns-2, BonnMotion, SUMO FCD, GPX, the ONE, or a table {_TABLE}.")
    ],
    at: Annotated[
        str | None,
        Option(
            metavar="SECONDS", help="Print the nodes present then, on the file's clock, as CSV."
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the paths to this figure.")
    ] = None,
    format: Annotated[
        str | None, Option(help="Read it as ns2, bonnmotion, fcd, gpx, one or table.")
    ] = None,
    coordinates: CoordinatesOption = None,
    column: ColumnsOption = None,
    gap_s: Annotated[float | None, Option(help="A node is absent across longer gaps.")] = None,
    set_: KeysOption = None,
    force: Annotated[bool, Option("--force", help="Replace the file that --plot names.")] = False,
) -> None:
    """Describe a movement file, or show where its nodes are."""
    from admitsim.formats.preview import describe_trace
    from admitsim.scenario.inspection import inspect_trace

    if at is not None and plot:
        raise InputError("--plot draws the whole file: give it or --at, not both")
    if plot:
        options.refuse_to_replace(plot, force)
    flags = {"format": format, "coordinates": coordinates, "gap_s": gap_s}
    with _keys("mobility", column, set_, **flags) as keys:
        if at is not None:
            _print_positions(file, keys, at)
            return
        movement = inspect_trace(file, keys)
    terminal.table(None, describe_trace(movement), numbers_from=2)
    if plot:
        from admitsim.plots import style
        from admitsim.plots.trace import plot_trace

        kind = style.check_format(plot.suffix[1:])
        print(f"Drew {style.save(style.render(plot_trace(movement), kind), plot)}")


def sites(
    file: Annotated[Path, Argument(help=f"Read this table, {_TABLE}.")],
    coordinates: CoordinatesOption = None,
    column: ColumnsOption = None,
    set_: KeysOption = None,
) -> None:
    """Describe a file of sites, and any cells that it gives them."""
    from admitsim.formats.preview import describe_sites
    from admitsim.scenario.inspection import inspect_sites

    with _keys("sites", column, set_, coordinates=coordinates) as keys:
        terminal.table(None, describe_sites(inspect_sites(file, keys)), numbers_from=2)


def gains(
    file: Annotated[
        Path, Argument(help=f"Read k7, TOSSIM, NumPy, MATLAB, HDF5, or a matrix or table {_TABLE}.")
    ],
    unit: Annotated[
        str | None, Option(help="Read the numbers as db, linear, loss-db, dbm or amplitude.")
    ] = None,
    column: ColumnsOption = None,
    set_: KeysOption = None,
) -> None:
    """Describe a file of measured gains."""
    from admitsim.formats.preview import describe_gains
    from admitsim.scenario.inspection import inspect_gains

    with _keys("channel", column, set_, unit=unit) as keys:
        terminal.table(None, describe_gains(inspect_gains(file, keys)), numbers_from=2)


def calls(
    file: Annotated[Path, Argument(help=f"Read this table, {_TABLE}.")],
    column: ColumnsOption = None,
    set_: KeysOption = None,
) -> None:
    """Describe a call log."""
    from admitsim.formats.preview import describe_calls
    from admitsim.scenario.inspection import inspect_calls

    with _keys("traffic", column, set_) as keys:
        terminal.table(None, describe_calls(inspect_calls(file, keys)), numbers_from=2)


@contextmanager
def _keys(
    section: str, columns: list[str] | None, assignments: list[str] | None, **flags: object
) -> Iterator[dict[str, Any]]:
    """The flags as scenario keys. An error that advises a key also says how to give it here."""
    keys = {f"{section}.{name}": value for name, value in flags.items() if value is not None}
    for role, _, name in (each.partition("=") for each in columns or []):
        keys[f"{section}.columns.{role}"] = name
    try:
        yield keys | options.assignments(assignments)
    except InputError as error:
        if f" {section}." not in str(error).replace("(", " "):
            raise
        raise InputError(f"{error}\nGive a key here as --set 'KEY = VALUE'.") from None


def _print_positions(file: Path, keys: dict[str, Any], when: str) -> None:
    from admitsim.formats.cells import as_text
    from admitsim.scenario.inspection import positions_at

    positions, notes = positions_at(file, keys, when)
    rows = [(as_text(node), *position) for node, position in positions.items()]
    csv.writer(sys.stdout, lineterminator="\n").writerows([("id", "x_m", "y_m"), *rows])
    for note in notes:
        terminal.note(note)
