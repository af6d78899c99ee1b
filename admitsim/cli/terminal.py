"""What the commands print. Results go to standard output, and all else to standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_LOG_EVERY_S = 10


def note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def show_as_notes(category: type[Warning]) -> None:
    """Print such warnings as notes, without the line of source that raised them."""
    as_usual = warnings.showwarning

    def show(message: Warning | str, *details: Any) -> None:
        if isinstance(message, category):
            note(str(message))
        else:
            as_usual(message, *details)

    warnings.showwarning = show  # type: ignore[assignment]


def table(
    header: Sequence[str] | None, rows: Iterable[Sequence[object]], numbers_from: int = 1
) -> None:
    """Cells are text, never markup. Headings wrap, and values do not."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[Text(printable(str(cell))) for cell in row] for row in rows]
    grid = Table(
        box=box.SIMPLE_HEAD if header else None,
        show_header=bool(header),
        show_edge=False,
        pad_edge=False,
    )
    for place, name in enumerate(header or [""] * len(cells[0])):
        width = max([*(row[place].cell_len for row in cells), *map(len, name.split()), 1])
        grid.add_column(
            Text(printable(name)),
            justify="right" if place >= numbers_from else "left",
            width=width,
        )
    for row in cells:
        grid.add_row(*row)
    Console(width=10_000).print(grid)


@contextmanager
def progress(what: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on a terminal; elsewhere, a line every ten seconds."""
    if not sys.stderr.isatty():
        logged = time.monotonic()

        def log(done: float, total: float) -> None:
            nonlocal logged
            if time.monotonic() > logged + _LOG_EVERY_S or done == total:
                logged = time.monotonic()
                print(f"{what}: {done / total:.0%}", file=sys.stderr)

        yield log
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text)
