"""What the figures share: colours that are safe for colour-blind readers, sizes, and saving."""

import io
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import cycle, islice
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar, get_args

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from admitsim.errors import InputError, refuse_unknown, unknown
from admitsim.plots.axes import keeping_in_view
from admitsim.records.files import replacing
from admitsim.records.folder import claiming

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
INK, GREY, SHADE = "#222222", "#999999", "#E9E9E9"
_LINE_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
_POWER_UNITS = {"W": 1, "mW": 1e3, "µW": 1e6, "nW": 1e9}
FORMATS = ("png", "pdf", "svg")
PAGE, COLUMN = 7.0, 3.5  # inches: both columns of a paper, and one
Width = Literal["page", "column"]

_RC: Any = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "admitsim",
    "text.usetex": False,
    "text.parse_math": True,
}
_IN_A_COLUMN = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.columnspacing": 1,
}
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class NothingToDraw(InputError):
    """The records lack what this figure needs. The text says why."""


class _NotebookFigure(Figure):
    """Shows in a notebook without pyplot, whose registry would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def styled(draw: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Draw in the shared style, hiding nothing that the caller's ``ax`` or ``axes`` showed."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        width = keywords.get("width", "page")
        refuse_unknown("width", [width], get_args(Width))
        given = _as_list(keywords.get("axes", keywords.get("ax")))
        settings = _RC | _IN_A_COLUMN if width == "column" else _RC
        with mpl.rc_context(settings), keeping_in_view(given):
            return draw(*arguments, **keywords)

    return in_style


def inches(width: Width) -> float:
    return PAGE if width == "page" else COLUMN


def new_figure(size: tuple[float, float]) -> Figure:
    return _NotebookFigure(size, layout="constrained")


def figure_and_axes(
    given: Axes | Sequence[Axes] | None,
    shape: tuple[int, int],
    size: tuple[float, float],
    **grid: Any,
) -> tuple[Figure, list[Axes]]:
    """The caller's axes and their figure, or else so many rows and columns in ``size`` inches."""
    rows, columns = shape
    if given is None:
        figure = new_figure(size)
        return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    axes = _as_list(given)
    if len(axes) != rows * columns:
        raise InputError(f"this figure needs {rows * columns} axes, and was given {len(axes)}")
    return axes[0].figure.figure, axes


def _as_list(axes: object) -> list[Axes]:
    return [] if axes is None else list(np.ravel(np.array(axes, object)))


def line_styles() -> Any:
    """Line styles that differ in colour, dashes and marker at once, so they survive grey print."""
    colours = cycle(_LINE_COLOURS)
    dashes, markers = cycle(("-", "--", "-.", ":")), cycle("os^Dv")
    return (
        {"color": c, "linestyle": d, "marker": m}
        for c, d, m in zip(colours, dashes, markers, strict=False)
    )


def unused_line_styles(ax: Axes) -> Any:
    """The ``line_styles`` that follow those of the lines on these axes."""
    used = {to_hex(line.get_color()).upper() for line in ax.lines}
    return islice(line_styles(), len(used.intersection(_LINE_COLOURS)), None)


def literal(text: object, most: int = 40) -> str:
    """The user's text, kept from being read as mathematics or hidden from a legend."""
    shown = "".join(each if each.isprintable() else " " for each in str(text))
    shown = shown if len(shown) <= most else shown[: most - 1] + "…"
    if shown.startswith("_"):
        shown = f" {shown}"
    return shown.replace("$", r"\$")


def wrapped(text: str, characters: int) -> str:
    return "\n".join(literal(line, 200) for line in textwrap.wrap(text, characters))


def power_unit(ax: Axes, largest_w: float) -> tuple[float, str]:
    """A factor on watts, and the unit that it gives. Axes that have a unit keep it."""
    for unit, factor in _POWER_UNITS.items():
        if ax.get_ylabel().endswith(f"({unit})"):
            return factor, unit
    for unit, factor in _POWER_UNITS.items():
        if largest_w * factor >= 1:
            return factor, unit
    return 1, "W"


def shade_warmup(ax: Axes, warmup_s: float, start_s: float, label: str = "") -> None:
    if warmup_s > start_s:
        ax.axvspan(start_s, warmup_s, color=SHADE, linewidth=0, zorder=0, label=label)


def legend_above(ax: Axes, *entries: Any, columns: int = 6) -> None:
    ax.legend(
        *entries,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        borderpad=0.2,
    )


def check_format(format: str) -> str:
    if format.lower() not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    return format.lower()


@styled
def render(figure: Figure, format: str, dpi: int = 200) -> bytes:
    """The same figure gives the same bytes: no date is written."""
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    trimmed = None if figure.get_figwidth() == COLUMN else "tight"  # a column keeps its exact width
    stream = io.BytesIO()
    figure.savefig(stream, format=format, dpi=dpi, metadata=undated, bbox_inches=trimmed)
    return stream.getvalue()


def save(content: bytes, path: Path) -> Path:
    with claiming(path), replacing(path) as scratch:
        scratch.write_bytes(content)
    return path
