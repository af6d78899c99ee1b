"""How long links wait to be served, and how long service lasts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.plots.axes import CAPTION, say_why_empty
from admitsim.records.result import Result
from admitsim.records.spells import counts, spells_of
from admitsim.records.survival import Ended, Estimate, estimate

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_POINTS = 1000
_PANELS = (  # a state, what ends it as the curve counts, the axes' words, and a colour
    ("waiting", ["admit"], "Time since arrival", "Share served by then", style.INK),
    ("served", ["drop", "depart"], "Time since admission", "Share off the air again", style.BLUE),
    ("dropped", ["admit"], "Time since a drop", "Share admitted again", style.VERMILION),
)


@style.styled
def plot_distributions(
    result: Result, *, axes: Sequence[Axes] | None = None, width: style.Width = "page"
) -> Figure:
    """The distributions of the times that links wait and are served, in seconds.

    They are of the spells that begin after the warm-up, allowing for those that the end cuts short.
    A link can depart while it waits, so the first and last curves level off under 1.
    """
    events = result.read("events", ["time_s", "link", "event"], [("event", "!=", "block")])
    spells = spells_of(events, result.end_s)
    spells = spells[counts(result.scenario, spells["link"], spells["start_s"])]
    if not (spells["state"] == "served").any():
        raise style.NothingToDraw("no link was admitted after the warm-up")
    size = (style.PAGE, 2.3) if width == "page" else (style.COLUMN, 4.8)
    figure, panels = style.figure_and_axes(axes, (1, 3) if width == "page" else (3, 1), size)
    for ax, (state, counted, since, share, colour) in zip(panels, _PANELS, strict=True):
        # A link that was never to depart has no more of its stay to come, unless it is served.
        permanent = [] if state == "served" else result.manifest.get("permanent", [])
        found = _estimate(spells[spells["state"] == state], counted, permanent)
        _draw_curve(ax, found, colour)
        if not found.count:
            say_why_empty(ax, "No such spell began after the warm-up")
        ax.set(xlabel=f"{since} (s)", ylabel=share, ylim=(0, 1.02))
        title = "1 spell" if found.count == 1 else f"{found.count:,} spells"
        ax.set_title(title + (", run too short" if found.is_too_short else ""), **CAPTION)
    return figure


def _estimate(spells: DataFrame, counted: list[str], permanent: list[str]) -> Estimate:
    endings = np.where(spells["ended_by"].isin(counted), Ended.BY_THE_EVENT, Ended.OTHERWISE)
    is_cut_short = (spells["ended_by"] == "end") & ~spells["link"].isin(permanent)
    endings[is_cut_short.to_numpy()] = Ended.NOT_YET
    return estimate((spells["end_s"] - spells["start_s"]).to_numpy(), endings)


def _draw_curve(ax: Axes, found: Estimate, colour: str) -> None:
    end_s = found.longest_s or 1  # in a loss system, every wait is over at once
    if found.count:
        times_s = np.r_[0, found.lengths_s, end_s]
        shares = np.r_[0, np.cumsum(found.weights), found.share]
        shown = np.unique(np.linspace(0, len(times_s) - 1, _MOST_POINTS).astype(int))
        ax.step(times_s[shown], shares[shown], where="post", color=colour, clip_on=False)
    ax.set_xlim(0, end_s)
