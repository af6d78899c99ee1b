"""A row per link: when it waited, was served and on which band, and stood dropped."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from admitsim.errors import refuse_unknown
from admitsim.plots import style
from admitsim.plots.bands import band_colours, band_legend
from admitsim.records.result import Result
from admitsim.records.series import Steps, window
from admitsim.records.spells import counts, spells_by_band

MOST_ROWS = 50
_MOST_BARS = 5000  # past this, a row is shaded by its mix of states
_WAITING = "#C4C4C4"
_LOST = {"blocked": ("lost: blocked", style.INK), "dropped": ("lost: dropped", style.VERMILION)}
_THICK, _THIN = 0.8, 0.35  # of a row: the bars of service, and the others


@style.styled
def plot_timeline(
    result: Result,
    start_s: float | None = None,
    end_s: float | None = None,
    *,
    links: Sequence[str] | None = None,
    ax: Axes | None = None,
    width: style.Width = "page",
) -> Figure:
    """A row for each link, which shows when it waited, was served, handed over and dropped.

    In a loss system, a cross marks where a link left because it was blocked or dropped.
    Of more than 50 links, the first 50 to arrive in the window, after any warm-up, are shown.
    """
    from_s, to_s = window(result, start_s, end_s)
    stays = result.read("links", ["link", "arrive_s", "depart_s"])
    if links:
        refuse_unknown("link", links, stays["link"])
    present = stays[(stays["arrive_s"] < to_s) & (stays["depart_s"] >= from_s)]
    shown = present[present["link"].isin(links)] if links else present
    if shown.empty:
        raise style.NothingToDraw("no link is present in the window")
    if len(shown) > MOST_ROWS and not links:
        is_settled = shown["arrive_s"] >= from_s
        if start_s is None:
            is_settled = counts(result.scenario, shown["link"], shown["arrive_s"])
        first = min(int((~is_settled).sum()), len(shown) - MOST_ROWS)
        shown = shown.iloc[first : first + MOST_ROWS]
        from_s = max(from_s, shown["arrive_s"].min()) if start_s is None else from_s
        to_s = min(to_s, shown["depart_s"].max() + 1e-6) if end_s is None else to_s

    names = shown["link"].tolist()
    events = result.read("events", where=[("link", "in", names)])
    spells = spells_by_band(events, result.end_s)
    bands = result.scenario.spectrum.bands
    spells = spells.assign(colour=_colours(spells, bands))
    spells = spells[(spells["end_s"] >= from_s) & (spells["start_s"] <= to_s)]
    spells = spells.assign(row=spells["link"].map({name: row for row, name in enumerate(names)}))
    height = 1.3 + 0.105 * len(names) + 0.1 * min(len(names), 5)
    figure, (ax,) = style.figure_and_axes(ax, (1, 1), (style.inches(width), height))
    (_draw_bars if len(spells) <= _MOST_BARS else _draw_shaded)(ax, spells, from_s, to_s)
    style.shade_warmup(ax, result.scenario.warmup_s, from_s)
    ax.set_yticks(range(len(names)), [style.literal(name, 24) for name in names])
    ax.tick_params("y", length=0, labelsize=6.5 if len(names) > 20 else 8.5)
    ax.set(xlim=(from_s, to_s), ylim=(len(names) - 0.4, -0.6), xlabel="Time (s)", ylabel="Link")
    if len(shown) < len(present):
        ax.set_ylabel(f"{len(shown)} of {len(present):,} links")
    served = band_legend(bands) if bands > 1 else {"served": Patch(color=style.BLUE)}
    keys: dict[str, Artist] = {
        "waiting": Patch(color=_WAITING),
        **served,
        "dropped": Patch(color=style.ORANGE),
    }
    if len(handovers := events[events["event"] == "handover"]):
        rows = handovers["link"].map(names.index)
        (keys["handover"],) = ax.plot(handovers["time_s"], rows, "|", color=style.INK, markersize=5)
    for cause, (label, colour) in _LOST.items():
        if len(lost := events[(events["event"] == "depart") & (events["cause"] == cause)]):
            rows = lost["link"].map(names.index)
            (keys[label],) = ax.plot(lost["time_s"], rows, "x", color=colour, markersize=4)
    style.legend_above(ax, list(keys.values()), list(keys), columns=8 if width == "page" else 3)
    return figure


def _colours(spells: Any, bands: int) -> Any:
    served = np.array(band_colours(bands))[spells["band"].to_numpy(int)]
    unserved = np.where(spells["state"] == "waiting", _WAITING, style.ORANGE)
    return np.where(spells["state"] == "served", served, unserved)


def _draw_bars(ax: Axes, spells: Any, from_s: float, to_s: float) -> None:
    for (row, state, colour), group in spells.groupby(["row", "state", "colour"]):
        height = _THICK if state == "served" else _THIN
        spans = list(zip(group["start_s"], group["end_s"] - group["start_s"], strict=True))
        ax.broken_barh(spans, (row - height / 2, height), facecolor=colour, linewidth=0)


def _draw_shaded(ax: Axes, spells: Any, from_s: float, to_s: float) -> None:
    edges_s = np.linspace(from_s, to_s, 601)
    image = np.ones((spells["row"].max() + 1, len(edges_s) - 1, 3))
    for (row, colour), group in spells.groupby(["row", "colour"]):
        turns_s = group[["start_s", "end_s"]].to_numpy().ravel()
        share = Steps(turns_s, np.resize([1.0, 0.0], len(turns_s))).means(edges_s)
        image[row] -= np.outer(share, 1 - np.array(to_rgb(colour)))
    extent = (from_s, to_s, len(image) - 0.5, -0.5)
    ax.imshow(image.clip(0, 1), extent=extent, aspect="auto", interpolation="nearest", zorder=1)
    ax.hlines(np.arange(len(image)) + 0.5, from_s, to_s, color="white", linewidth=1)
