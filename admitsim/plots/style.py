"""What the figures share: colours that are safe for colour-blind readers, sizes, and saving."""

import io
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import cycle
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar, get_args

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.errors import InputError, refuse_unknown, unknown
from admitsim.records.files import replacing
from admitsim.records.folder import claiming

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
INK, GREY, SHADE = "#222222", "#999999", "#E9E9E9"
ASIDE: dict[str, Any] = {"color": "#666666", "fontsize": 7.5}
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
    @wraps(draw)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        width = keywords.get("width", "page")
        refuse_unknown("width", [width], get_args(Width))
        with mpl.rc_context(_RC | _IN_A_COLUMN if width == "column" else _RC):
            return draw(*arguments, **keywords)

    return in_style


def inches(width: Width) -> float:
    return PAGE if width == "page" else COLUMN


def canvas(
    given: Axes | Sequence[Axes] | None,
    shape: tuple[int, int],
    size: tuple[float, float],
    **grid: Any,
) -> tuple[Figure, list[Axes]]:
    """The caller's axes and their figure, or else so many rows and columns in ``size`` inches."""
    rows, columns = shape
    if given is None:
        figure = _NotebookFigure(size, layout="constrained")
        return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    axes = list(np.ravel(np.array(given, object)))
    if len(axes) != rows * columns:
        raise InputError(f"this figure needs {rows * columns} axes, and was given {len(axes)}")
    return axes[0].figure.figure, axes


def looks() -> Any:
    """Line styles that differ in colour, dashes and marker at once, so they survive grey print."""
    colours = cycle((BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK))
    dashes, markers = cycle(("-", "--", "-.", ":")), cycle("os^Dv")
    return (
        {"color": c, "linestyle": d, "marker": m}
        for c, d, m in zip(colours, dashes, markers, strict=False)
    )


def literal(text: object, most: int = 40) -> str:
    """The user's text, kept from being read as mathematics or hidden from a legend."""
    shown = "".join(each if each.isprintable() else " " for each in str(text))
    shown = shown if len(shown) <= most else shown[: most - 1] + "…"
    if shown.startswith("_"):
        shown = f" {shown}"
    return shown.replace("$", r"\$")


def wrapped(text: str, characters: int) -> str:
    return "\n".join(literal(line, 200) for line in textwrap.wrap(text, characters))


def power_unit(largest_w: float) -> tuple[float, str]:
    """A factor on watts, and the unit that it gives."""
    for factor, unit in ((1, "W"), (1e3, "mW"), (1e6, "µW"), (1e9, "nW")):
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
