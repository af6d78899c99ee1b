"""The command line: arguments in, calls out. Each command imports what it needs when it runs."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from admitsim.cli import (
    coverage,
    explain,
    files,
    hindsight,
    previews,
    results,
    runs,
    snapshots,
    studies,
    terminal,
)
from admitsim.errors import DecisionError, InputError, PeerError, SpeedWarning, StudyWarning
from admitsim.version import __version__

_BAD_INPUT = (InputError, DecisionError, FileExistsError, NotADirectoryError, IsADirectoryError)

# At Python's usual 700, searching for garbage takes a sixth of importing, compiling and drawing.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    runs.run, files.scenarios, files.metrics, files.init,
    previews.trace, previews.sites, previews.gains, previews.calls,
    coverage.coverage, snapshots.solve, snapshots.paper, studies.compare, studies.sweep,
    explain.explain, hindsight.hindsight, results.plot, results.report, results.export, runs.cosim,
):  # fmt: skip
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"admitsim {__version__}")
        raise typer.Exit


@app.callback()
def _admitsim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Joint power and admission control in wireless networks, simulated over time.

    Start with: admitsim run paper-dynamic
    """


def main() -> None:
    """Exits with 2 for bad input, 1 for a fault outside it, and 130 on Ctrl-C."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # which spares a last search, through all that Numba has built
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    terminal.show_as_notes(UnicodeWarning)  # that a scenario's code page was guessed
    terminal.show_as_notes(SpeedWarning)
    try:
        with warnings.catch_warnings(action="ignore", category=StudyWarning):  # printed as notes
            app(prog_name="admitsim")
    except (InputError, DecisionError, PeerError, OSError, MemoryError) as error:
        if os.environ.get("ADMITSIM_TRACEBACK"):
            raise
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, _BAD_INPUT) else 1)
