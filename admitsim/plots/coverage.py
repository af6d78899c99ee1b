"""Which cell is best where, and the distributions of coupling loss and geometry SINR."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from pandas import DataFrame
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from admitsim.arrays import Floats, Ints
from admitsim.errors import InputError, listing
from admitsim.plots import style
from admitsim.plots.cells import Sectors, have_directions

LEVELS = {"coupling_loss_db": "Coupling loss (dB)", "geometry_sinr_db": "Geometry SINR (dB)"}
_COLUMNS = ["x_m", "y_m", "cell", *LEVELS]
_COLOURS = colormaps["tab20"](np.r_[0:14, 16:20])  # without its greys
_PIXELS = 600  # along the longer side of the map
_MOST_MAPPED = 200_000  # devices
_MOST_LABELS = 60
_NEIGHBOURS = 6
_SHARES = np.linspace(0.001, 0.999, 999)


@style.styled
def plot_coverage(
    table: DataFrame, *, axes: Sequence[Axes] | None = None, width: style.Width = "page"
) -> Figure:
    """A map of the best cell, and the distributions of coupling loss and of geometry SINR.

    The ``table`` is what ``admitsim.coverage`` gives. Its ``attrs`` say where the sites are, so one
    that was read from a CSV file is drawn without them. The axes are the map, the loss, the SINR.
    """
    if missing := [name for name in _COLUMNS if name not in getattr(table, "columns", [])]:
        raise InputError(f"this is no table of admitsim.coverage: it lacks {listing(missing)}")
    if table.empty:
        raise style.NothingToDraw("the table has no devices")
    figure, (ground, *panels) = _figure_and_axes(axes, width)
    _draw_best_cells(ground, table.head(_MOST_MAPPED))
    for ax, (column, label) in zip(panels, LEVELS.items(), strict=True):
        levels_db = np.quantile(table[column], _SHARES, method="inverted_cdf")
        ax.plot(levels_db, _SHARES, color=style.BLUE)
        ax.set(xlabel=label, ylabel="Share below", ylim=(0, 1))
        ax.grid(color=style.SHADE, linewidth=0.6)
    return figure


def _figure_and_axes(given: Sequence[Axes] | None, width: style.Width) -> tuple[Figure, list[Axes]]:
    """The map is beside the distributions on a page, and above them in a column."""
    if given is not None:
        return style.figure_and_axes(given, (1, 3), (0, 0))
    if width == "page":
        figure = style.new_figure((style.PAGE, 4.1))
        named = figure.subplot_mosaic("ml;ms", width_ratios=[1.75, 1])
    else:
        figure = style.new_figure((style.COLUMN, 6.6))
        named = figure.subplot_mosaic("m;l;s", height_ratios=[2.4, 1, 1])
    return figure, [named[name] for name in "mls"]


def _draw_best_cells(ax: Axes, table: DataFrame) -> None:
    """Each pixel has the cell of the nearest device, and is blank where none is near."""
    points_m = table[["x_m", "y_m"]].to_numpy(float)
    cell, names = table["cell"].astype(str).factorize(sort=True)
    devices = KDTree(points_m)
    apart_m, neighbours = devices.query(points_m, k=range(1, min(_NEIGHBOURS + 1, len(table)) + 1))
    reach_m = max(1.2 * float(np.median(apart_m[:, -1])), 1e-3)
    low_m, high_m = points_m.min(axis=0) - reach_m, points_m.max(axis=0) + reach_m
    across_m = float((high_m - low_m).max())
    pixels = np.ceil(_PIXELS * (high_m - low_m) / across_m).astype(int)
    grid_m = np.dstack(np.meshgrid(*map(np.linspace, low_m, high_m, pixels)))
    nearest = devices.query(grid_m, distance_upper_bound=max(reach_m, across_m / _PIXELS))[1]
    colours = _COLOURS[_colour_numbers(cell, neighbours)[cell]]
    image = np.vstack([colours, np.zeros(4)])[nearest]  # the last is for "none is near"
    extent = low_m[0], high_m[0], low_m[1], high_m[1]
    ax.imshow(image, origin="lower", extent=extent, interpolation="nearest")

    if "cells" in table.attrs:
        cells = DataFrame(table.attrs["cells"])
        labels_m = _draw_sites(ax, cells, table.attrs["antenna"], across_m)
    else:
        labels_m = {name: _middle_of(points_m[cell == n]) for n, name in enumerate(names)}
    if len(labels_m) <= _MOST_LABELS:
        halo = [withStroke(linewidth=1.6, foreground="white")]
        for name, (x_m, y_m) in labels_m.items():
            text = style.literal(name.removeprefix("site-"), 12)
            ax.text(
                x_m, y_m, text, fontsize=6, ha="center", va="center", path_effects=halo,
                clip_on=True,
            )  # fmt: skip
    ax.set(title="Best cell", xlabel="x (m)", ylabel="y (m)", xlim=extent[:2], ylim=extent[2:])
    ax.locator_params(nbins=5)


def _draw_sites(ax: Axes, cells: DataFrame, antenna: str, across_m: float) -> dict[str, Floats]:
    """Returns where each cell's name belongs."""
    sectors = Sectors(cells, across_m)
    if have_directions(cells, antenna):
        wedges = PolyCollection(
            list(sectors.outlines_m), facecolors=style.INK, edgecolors="white", linewidths=0.3
        )
        ax.add_collection(wedges)
        labels_m = sectors.site_m + 1.95 * (sectors.tip_m - sectors.site_m)
    else:
        x_m, y_m = sectors.site_m.T
        ax.scatter(x_m, y_m, s=14, marker="^", color=style.INK, edgecolors="white", lw=0.3)
        labels_m = sectors.site_m - [0, 0.03 * across_m]
    return dict(zip(sectors.names, labels_m, strict=True))


def _middle_of(points_m: Floats) -> Floats:
    """The point nearest to their median, which may itself be in another cell."""
    middle_m: Floats = points_m[np.abs(points_m - np.median(points_m, axis=0)).sum(axis=1).argmin()]
    return middle_m


def _colour_numbers(cell: Ints, neighbours: Ints) -> Ints:
    """Each cell in turn takes the colour that its devices' ``neighbours``, (N, k), have least."""
    count, ours = cell.max() + 1, np.repeat(cell, neighbours.shape[1])
    pairs = np.ones(len(ours)), (ours, cell[neighbours].ravel())
    borders = coo_array(pairs, shape=(count, count)).tocsr()
    has_colour = np.zeros((count, len(_COLOURS)))
    for each in range(count):
        in_turn = np.roll(np.arange(len(_COLOURS)), -5 * each)  # so that ties use every colour
        met = (borders[[each]] @ has_colour)[0]
        has_colour[each, in_turn[met[in_turn].argmin()]] = 1
    numbers: Ints = has_colour.argmax(axis=1)
    return numbers
