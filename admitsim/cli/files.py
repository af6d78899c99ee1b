"""``scenarios``, ``init`` and ``trace``."""

import csv
import math
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from admitsim.cli import options, terminal
from admitsim.errors import InputError, unknown


def scenarios() -> None:
    """List the built-in scenarios."""
    from admitsim.scenario import as_scenario, built_in

    terminal.table(
        None, [(name, as_scenario(name).description) for name in built_in()], numbers_from=2
    )


def init(
    file: Annotated[Path, Argument(help="The file to write.")] = Path("scenario.toml"),
    like: Annotated[
        str | None, Option("--from", metavar="NAME", help="Copy a built-in one.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a commented scenario to edit."""
    from admitsim.records.files import write_text
    from admitsim.scenario import built_in
    from admitsim.scenario.template import template

    if like and like not in built_in():
        raise InputError(unknown("built-in scenario", like, built_in()))
    if file.is_dir() or (file.exists() and not force):
        raise InputError(
            f"{file} already exists: choose another name, or replace a file with --force"
        )
    write_text(file, built_in()[like].read_text(encoding="utf-8") if like else template())
    print(f"Wrote {file}. Edit it, and then: admitsim run {file}")


def trace(
    file: Annotated[Path, Argument(help="ns-2, BonnMotion, SUMO FCD or a table; gzipped or not.")],
    at: Annotated[
        str | None,
        Option(
            metavar="SECONDS", help="Print the nodes present then, on the file's clock, as CSV."
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the paths to this figure.")
    ] = None,
    format: Annotated[str | None, Option(help="ns2, bonnmotion, fcd or table.")] = None,
    coordinates: Annotated[str | None, Option(metavar="metres|degrees", help="Of x and y.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=NAME", help="As in time=t_sim.")
    ] = None,
    gap_s: Annotated[float | None, Option(help="A node is absent across longer gaps.")] = None,
    force: Annotated[bool, Option("--force", help="Replace the file that --plot names.")] = False,
) -> None:
    """Describe a movement file, or show where its nodes are."""
    from admitsim.formats.cells import as_text
    from admitsim.formats.inspection import describe, positions_at, read_in_metres
    from admitsim.formats.trace import TraceOptions

    stated: Any = coordinates
    if coordinates not in (None, "metres", "degrees"):
        raise InputError(unknown("coordinates", coordinates, ("metres", "degrees")))
    if gap_s is not None and not 0 < gap_s < math.inf:
        raise InputError(f"--gap-s {gap_s:g}: it must be above 0")
    if at is not None and plot:
        raise InputError("--plot draws the whole file: give it or --at, not both")
    if plot:
        options.refuse_to_replace(plot, force)
    columns = {role: name for role, _, name in (each.partition("=") for each in column or [])}
    how, notes = TraceOptions(stated, columns, gap_s), list[str]()
    if at is not None:
        positions = positions_at(file, format, how, at, notes)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            [("id", "x_m", "y_m"), *((as_text(n), *xy) for n, xy in positions.items())]
        )
    else:
        movement = read_in_metres(file, format, how, notes)
        terminal.table(None, describe(movement, notes), numbers_from=2)
        notes.clear()
        if plot:
            from admitsim.plots import style
            from admitsim.plots.trace import plot_trace

            kind = style.check_format(plot.suffix[1:])
            print(f"Drew {style.save(style.render(plot_trace(movement), kind), plot)}")
    for note in notes:
        terminal.note(note)
