"""What the commands print. Results go to standard output, and all else to standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

WIDTH = 100  # columns
_WIDEST_NAME, _BETWEEN_COLUMNS = 50, 3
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
    """Cells are text, never markup. Headings and long names wrap, and numbers do not.

    Where the columns are too wide together, they go in several tables, each with the names.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[Text(printable(str(cell))) for cell in row] for row in rows]
    headings = [printable(name) for name in header or [""] * len(cells[0])]
    widths = [
        max([*(row[place].cell_len for row in cells), *map(len, name.split()), 1])
        for place, name in enumerate(headings)
    ]
    if header:
        widths[:numbers_from] = [min(each, _WIDEST_NAME) for each in widths[:numbers_from]]
    for number, places in enumerate(_side_by_side(widths, numbers_from)):
        grid = Table(
            box=box.SIMPLE_HEAD if header else None,
            show_header=bool(header),
            show_edge=False,
            pad_edge=False,
        )
        for place in places:
            side: Any = "right" if place >= numbers_from else "left"
            grid.add_column(
                Text(headings[place]), justify=side, width=widths[place], overflow="fold"
            )
        for row in cells:
            grid.add_row(*(row[place] for place in places))
        print(end="\n" if number else "")
        Console(width=10_000).print(grid)


def _side_by_side(widths: list[int], numbers_from: int) -> list[list[int]]:
    """The columns of each table. Those before ``numbers_from`` are in all of them."""
    names = list(range(min(numbers_from, len(widths))))
    tables = [names.copy()]
    for place in range(numbers_from, len(widths)):
        needed = sum(widths[each] + _BETWEEN_COLUMNS for each in tables[-1]) + widths[place]
        if needed > WIDTH and tables[-1] != names:
            tables.append(names.copy())
        tables[-1].append(place)
    return tables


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
