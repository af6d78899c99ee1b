"""Where the links are at one time, who is admitted, and at what power."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.frames import POSITIONS, extent_of, sample_times, samples_at
from admitsim.records.result import Result
from admitsim.units import to_dbm

_MOST_LABELS = 20


@style.styled
def plot_map(result: Result, time_s: float | None = None, *, ax: Axes | None = None) -> Figure:
    """The last sample at or before ``time_s``: by default, a well-filled one after the warm-up."""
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
    rows = samples_at(result, [time_s])
    extent = extent_of(rows)
    shape = (extent[3] - extent[2]) / (extent[1] - extent[0])
    figure, (ax,) = style.canvas(ax, 1, 1.0 + 4.0 * min(shape, 1.2), width=5.6)
    scale = power_scale(rows)
    draw_map(ax, rows, time_s, extent, scale)
    finish_map(ax, scale)
    return figure


def power_scale(rows: Any) -> ScalarMappable:
    levels_dbm = to_dbm(rows.loc[rows["power_w"] > 0, "power_w"].to_numpy())
    least, most = (levels_dbm.min(), levels_dbm.max()) if len(levels_dbm) else (0, 0)
    pad = max(1 - (most - least) / 2, 0)
    return ScalarMappable(Normalize(least - pad, most + pad + 0.08 * (most - least)), "viridis")


def draw_map(ax: Axes, rows: Any, time_s: float, extent: Any, scale: ScalarMappable) -> None:
    size = float(np.clip(2000 / max(len(rows), 1), 4, 26))
    for admitted in (False, True):
        links = rows[rows["admitted"] == admitted]
        ends = links[POSITIONS].to_numpy().reshape(-1, 2, 2)
        colours: Any = (
            scale.to_rgba(to_dbm(links["power_w"].to_numpy().clip(1e-300)))
            if admitted
            else style.GREY
        )
        width, dashes = (size**0.5 / 2.8, "-") if admitted else (size**0.5 / 7, ":")
        ax.add_collection(
            LineCollection(list(ends), colors=colours, linewidths=width, linestyles=dashes)
        )
        for end, marker in enumerate("^o"):
            face = colours if admitted else "white"
            ax.scatter(
                ends[:, end, 0], ends[:, end, 1], size * (1 if admitted else 0.55), marker=marker,
                facecolors=face, edgecolors=colours, linewidths=0.6, zorder=4 if admitted else 3,
            )  # fmt: skip
    if len(rows) <= _MOST_LABELS:
        for link in rows.itertuples():
            place = (link.rx_x_m, link.rx_y_m)
            ax.annotate(
                style.literal(link.link, 20), place, (4, 4), textcoords="offset points", fontsize=7
            )
    title = f"{rows['admitted'].sum()} of {len(rows)} links admitted at {time_s:g} s"
    ax.set(
        title=title,
        xlabel="x (m)",
        ylabel="y (m)",
        xlim=extent[:2],
        ylim=extent[2:],
        aspect="equal",
    )


def finish_map(ax: Axes, scale: ScalarMappable) -> None:
    ax.locator_params(nbins=5)
    ax.figure.colorbar(scale, ax=ax, label="Power (dBm)", shrink=0.7, aspect=28)
    keys: dict[str, dict[str, Any]] = {
        "transmitter": {"marker": "^", "linestyle": "", "color": style.INK},
        "receiver": {"marker": "o", "linestyle": "", "color": style.INK},
        "admitted": {"color": style.GREEN, "linewidth": 1.8},
        "waiting": {"color": style.GREY, "linestyle": ":"},
    }
    handles = [Line2D([], [], **look) for look in keys.values()]
    ax.legend(
        handles,
        keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=3.8,
        ncols=4,
        columnspacing=1,
    )
