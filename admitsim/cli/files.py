"""``scenarios``, ``metrics`` and ``init``."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from admitsim.cli import options, terminal
from admitsim.errors import InputError, unknown


def scenarios() -> None:
    """List the built-in scenarios."""
    from admitsim.scenario import as_scenario, built_in

    terminal.table(
        None, [(name, as_scenario(name).description) for name in built_in()], numbers_from=2
    )


def metrics() -> None:
    """List every metric, with its meaning."""
    from admitsim.records.metrics import GROUPS, METRICS

    indent = max(map(len, METRICS)) + 4
    for heading, group in GROUPS.items():
        print(heading)
        for key, metric in group.items():
            line = f"  {key}".ljust(indent) + metric.meaning
            print(textwrap.fill(line, terminal.WIDTH, subsequent_indent=" " * indent))
    print("\nWith classes, each metric of links is also class.NAME.KEY. See docs/metrics.md.")


def init(
    file: Annotated[Path, Argument(help="Write to this file.")] = Path("scenario.toml"),
    like: Annotated[
        str | None, Option("--from", metavar="NAME", help="Copy this built-in scenario.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a commented scenario to edit."""
    from admitsim.records.files import write_text
    from admitsim.scenario import built_in
    from admitsim.scenario.template import template

    if like and like not in built_in():
        raise InputError(unknown("built-in scenario", like, built_in()))
    if file.is_dir():
        raise InputError(f"{file} is a folder: name the file to write")
    options.refuse_to_replace(file, force)
    write_text(file, built_in()[like].read_text(encoding="utf-8") if like else template())
    print(f"Wrote {file}. Edit it, and then: admitsim run {file}")
