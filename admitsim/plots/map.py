"""Where the links are at one time, who is admitted, and at what power or on which band."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from admitsim.arrays import RX, TX, Floats
from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.bands import band_colours, band_legend
from admitsim.plots.cells import WEDGE, Sectors
from admitsim.plots.handovers import label_of_recent, were_just_handed_over
from admitsim.plots.positions import (
    POSITIONS,
    cell_outlines,
    extent_of,
    sample_times,
    samples_at,
    sites_of,
)
from admitsim.records.result import Result
from admitsim.units import to_dbm

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_LABELS = 20
_MOST_LINKS, _LINKS_WHEN_CROPPED = 1500, 400  # that can be told apart; and are shown of more
_CLASS_MARKERS = "osDPXph*"
_SITE: dict[str, Any] = {"marker": "x", "color": style.GREY}
_CELL: dict[str, Any] = {
    "marker": np.c_[WEDGE.real - 0.5, WEDGE.imag],
    "markersize": 7,
    "markeredgewidth": 0.6,
}
_IN_USE = "#555555"
_HANDOVER: dict[str, Any] = {"color": style.VERMILION, "alpha": 0.35, "linewidth": 6}


@style.styled
def plot_map(
    result: Result,
    time_s: float | None = None,
    *,
    ax: Axes | None = None,
    width: style.Width = "page",
) -> Figure:
    """Where the links are, and who is admitted, in the last sample at or before ``time_s``.

    By default, that is a well-filled sample after the warm-up.
    """
    if time_s is None:
        start_s = min(result.scenario.warmup_s, result.end_s)
        rows = samples_at(result, sample_times(result, start_s, result.end_s, 21))
        if rows.empty:
            raise style.NothingToDraw("no link is present at the sampled times")
        counts = rows.groupby("time_s").size()
        filled = counts.index[counts >= 0.8 * counts.max()]
        time_s = float(filled[len(filled) // 2])
    elif not 0 <= time_s <= result.end_s:
        raise InputError(
            f"time {time_s:g} s is outside the run, which covers 0 to {result.end_s:g} s"
        )
    (time_s,) = sample_times(result, time_s, time_s, 1)
    figure, _ = Scene(result, samples_at(result, [time_s])).draw_figure(time_s, ax, width)
    return figure


class Highlight(NamedTuple):
    """Some links that are named, and marked in one colour."""

    label: str
    links: Sequence[str]
    colour: str

    @property
    def line_style(self) -> dict[str, Any]:
        return {"color": self.colour, "alpha": 0.45, "linewidth": 9, "solid_capstyle": "round"}


class Scene:
    """Samples of a run at one time or several, with the extent and colours that they share."""

    def __init__(
        self,
        result: Result,
        rows: DataFrame,
        highlights: Sequence[Highlight] = (),
        extent: Floats | None = None,
    ) -> None:
        """The ``rows`` may bring a ``link_class`` for links that the ``result`` has not met."""
        classes = result.read("links", ["link", "link_class"]).set_index("link")["link_class"]
        if "link_class" not in rows:
            rows = rows.assign(link_class=rows["link"].map(classes))
        is_shaded = not highlights  # two kinds of shading would be confused
        self._rows = rows.assign(handed_over=is_shaded and were_just_handed_over(result, rows))
        self._highlights = highlights
        self._handover_label = label_of_recent(result)
        self._sites_m = sites_of(result)
        self._markers = dict(zip(sorted({*classes, *rows["link_class"]}), cycle(_CLASS_MARKERS)))
        self._scale = _power_scale(rows)
        self._bands, self._hexagons_m = result.scenario.spectrum.bands, cell_outlines(result)
        self.extent = extent_of(rows, np.vstack([self._sites_m, *self._hexagons_m]))
        if extent is None and rows.groupby("time_s").size().max() > _MOST_LINKS:
            extent = _middle_of(rows, _LINKS_WHEN_CROPPED)
        self._is_cropped = extent is not None
        if extent is not None:
            self.extent = extent
        self._sectors = Sectors.of_run(result, self.extent)

    def draw_figure(
        self, time_s: float, ax: Axes | None, width: style.Width
    ) -> tuple[Figure, Axes]:
        """The map with its legend, on the given axes or on new ones of its shape."""
        left, right, bottom, top = self.extent
        across = 5.6 if width == "page" else style.COLUMN
        height = 1.3 + (across - 1.5) * min((top - bottom) / (right - left), 1.2)
        figure, (ax,) = style.figure_and_axes(ax, (1, 1), (across, height))
        self.draw(ax, time_s)
        self.add_legend(ax, columns=4 if width == "page" else 2)
        return figure, ax

    def draw(self, ax: Axes, time_s: float) -> None:
        rows = self._rows[self._rows["time_s"] == time_s]
        title = f"{rows['admitted'].sum():,} of {len(rows):,} links admitted at {time_s:g} s"
        if self._is_cropped:
            rows, title = _reaching_into(rows, self.extent), f"{title} (centre shown)"
        size = float(np.clip(2000 / max(len(rows), 1), 4, 26))
        if len(self._hexagons_m):
            hexagons = list(self._hexagons_m)
            ax.add_collection(LineCollection(hexagons, colors="#D0D0D0", linewidths=0.6, zorder=1))
        if self._sectors.names:
            self._draw_sectors(ax, rows)
        else:
            self._draw_idle_sites(ax, rows, size)
        rows = self._sectors.joined_to(rows)
        if len(handed_over := _ends(rows[rows["handed_over"]])):
            ax.add_collection(LineCollection(handed_over, label="handover", **_HANDOVER))
        self._draw_waiting(ax, rows[~rows["admitted"]], size)
        self._draw_admitted(ax, rows[rows["admitted"]], size)
        for highlight in self._highlights:
            for ends_m in _ends(rows[rows["link"].isin(highlight.links)]):
                ax.plot(*ends_m.T, zorder=1.8, **highlight.line_style)
        self._draw_names(ax, rows)
        ax.set(
            title=title,
            xlabel="x (m)",
            ylabel="y (m)",
            xlim=self.extent[:2],
            ylim=self.extent[2:],
            aspect="equal",
        )

    def add_legend(self, ax: Axes, columns: int) -> None:
        """Add the legend and, with one band, the colour bar of power."""
        ax.locator_params(nbins=5)
        keys: dict[str, dict[str, Any]] = {"transmitter": {"marker": "^"}}
        for name, marker in list(self._markers.items())[: len(_CLASS_MARKERS)]:
            label = f"receiver: {style.literal(name, 16)}" if len(self._markers) > 1 else "receiver"
            keys[label] = {"marker": marker}
        if self._sectors.names:
            keys["serving cell"] = _CELL | {"color": _IN_USE}
            keys["idle cell"] = _CELL | {"color": _IN_USE, "markerfacecolor": "white"}
        elif len(self._sites_m):
            keys["idle site"] = _SITE
        served = {"admitted": to_rgba(style.GREEN)}
        if self._bands == 1:
            ax.figure.colorbar(self._scale, ax=ax, label="Power (dBm)", shrink=0.7, aspect=28)
        else:
            served = {
                name: to_rgba(key.get_facecolor()) for name, key in band_legend(self._bands).items()
            }
        for name, colour in served.items():
            keys[name] = {"color": colour, "linestyle": "-", "linewidth": 1.8}
        keys["waiting"] = {"color": style.GREY, "linestyle": ":"}
        if self._rows["handed_over"].any():
            keys[self._handover_label] = _HANDOVER | {"linestyle": "-"}
        for highlight in self._highlights:
            keys[style.literal(highlight.label, 20)] = highlight.line_style | {"linestyle": "-"}
        plain: dict[str, Any] = {"color": style.INK, "linestyle": ""}
        ax.legend(
            [Line2D([], [], **plain | line_style) for line_style in keys.values()],
            keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.8,
            ncols=columns,
            columnspacing=1,
        )

    def _draw_names(self, ax: Axes, rows: DataFrame) -> None:
        """Those of all the links if they are few, or else of the first that are highlighted."""
        if len(rows) > _MOST_LABELS:
            marked = [link for highlight in self._highlights for link in highlight.links]
            rows = rows[rows["link"].isin(marked[:_MOST_LABELS])]
        sites_m = set(map(tuple, self._sites_m.tolist()))
        for link in rows.itertuples():
            tx_m, rx_m = (link.tx_x_m, link.tx_y_m), (link.rx_x_m, link.rx_y_m)
            is_uplink = link.site_end == RX or rx_m in sites_m
            name, point = style.literal(link.link, 20), tx_m if is_uplink else rx_m
            ax.annotate(name, point, (4, 4), textcoords="offset points", fontsize=7, zorder=5)

    def _draw_sectors(self, ax: Axes, links: DataFrame) -> None:
        serving = self._sectors.rows_of(links[links["admitted"]])
        fills = np.where(np.isin(np.arange(len(self._sectors.names)), serving), _IN_USE, "white")
        wedges = PolyCollection(
            list(self._sectors.outlines_m), facecolors=fills.tolist(), edgecolors=_IN_USE,
            linewidths=0.5, zorder=1.5,
        )  # fmt: skip
        ax.add_collection(wedges)

    def _draw_idle_sites(self, ax: Axes, links: DataFrame, size: float) -> None:
        in_use = set(map(tuple, links[POSITIONS].to_numpy().reshape(-1, 2).tolist()))
        if idle := [site for site in self._sites_m.tolist() if tuple(site) not in in_use]:
            x, y = np.transpose(idle)
            ax.scatter(x, y, s=0.6 * size, linewidths=0.7, **_SITE)

    def _draw_waiting(self, ax: Axes, links: DataFrame, size: float) -> None:
        lines = LineCollection(
            _ends(links), colors=style.GREY, linewidths=size**0.5 / 7, linestyles=":"
        )
        ax.add_collection(lines)
        for marker, (x, y), _ in self._marks(links):
            ax.scatter(
                x, y, s=0.55 * size, marker=marker, facecolors="white", edgecolors=style.GREY,
                linewidths=0.6, zorder=3,
            )  # fmt: skip

    def _draw_admitted(self, ax: Axes, links: DataFrame, size: float) -> None:
        if self._bands == 1:
            colours = self._scale.to_rgba(to_dbm(links["power_w"].to_numpy().clip(1e-300)))
        else:
            colours = to_rgba_array(band_colours(self._bands))[links["band"].to_numpy(int)]
        ax.add_collection(LineCollection(_ends(links), colors=colours, linewidths=size**0.5 / 2.8))
        for marker, (x, y), chosen in self._marks(links):
            ax.scatter(x, y, s=size, marker=marker, c=colours[chosen], linewidths=0.6, zorder=4)

    def _marks(self, links: DataFrame) -> list[tuple[Any, Any, Any]]:
        """Each marker, with its x and y, and the links that they belong to. A wedge needs none."""
        chosen = (links["site_end"] != TX).to_numpy()
        marks = [("^", links[POSITIONS[:2]].to_numpy()[chosen].T, chosen)]
        for name in links["link_class"].unique():
            chosen = ((links["link_class"] == name) & (links["site_end"] != RX)).to_numpy()
            marks.append((self._markers[name], links[POSITIONS[2:]].to_numpy()[chosen].T, chosen))
        return marks


def _middle_of(rows: DataFrame, links: int) -> Floats:
    """A square around the most central receiver, which holds about so many at a time."""
    rx_m = rows[POSITIONS[2:]].to_numpy()
    centre_m = rx_m[np.abs(rx_m - np.median(rx_m, axis=0)).max(axis=1).argmin()]
    share = min(links * rows["time_s"].nunique() / len(rows), 1)
    half_m = max(np.quantile(np.abs(rx_m - centre_m).max(axis=1), share), 1)
    return np.column_stack([centre_m - half_m, centre_m + half_m]).ravel()


def _reaching_into(rows: DataFrame, extent: Floats) -> DataFrame:
    ends_m = rows[POSITIONS].to_numpy().reshape(-1, 2, 2)
    return rows[((ends_m >= extent[::2]) & (ends_m <= extent[1::2])).all(axis=2).any(axis=1)]


def _ends(links: DataFrame) -> list[Any]:
    return list(links[POSITIONS].to_numpy().reshape(-1, 2, 2))


def _power_scale(rows: DataFrame) -> ScalarMappable:
    levels_dbm = to_dbm(rows.loc[rows["power_w"] > 0, "power_w"].to_numpy())
    least, most = (levels_dbm.min(), levels_dbm.max()) if len(levels_dbm) else (0, 0)
    pad = max(1 - (most - least) / 2, 0)
    return ScalarMappable(Normalize(least - pad, most + pad + 0.08 * (most - least)), "viridis")
