"""How long links wait to be served, and how long service lasts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.records.result import Result
from admitsim.records.spells import spells_of

_MOST_POINTS = 1000


@style.styled
def plot_distributions(result: Result, *, axes: Sequence[Axes] | None = None) -> Figure:
    """Of the spells that begin after the warm-up and end within the run, as in the summary."""
    events = result.read("events", ["time_s", "link", "event"], [("event", "!=", "block")])
    spells = spells_of(events, result.end_s)
    spells = spells[(spells["start_s"] >= result.scenario.warmup_s) & (spells["ended_by"] != "end")]
    lengths_s, admitted = spells["end_s"] - spells["start_s"], spells["ended_by"] == "admit"
    if not admitted.any() and not (spells["state"] == "served").any():
        raise style.NothingToDraw("no link was admitted after the warm-up")
    figure, panels = style.canvas(axes, 1, 2.3, columns=3, sharey=True)
    for ax, label, chosen, colour in zip(
        panels,
        ("Wait until first served", "Unbroken service", "From a drop to re-admission"),
        (
            (spells["state"] == "waiting") & admitted,
            spells["state"] == "served",
            (spells["state"] == "dropped") & admitted,
        ),
        (style.INK, style.BLUE, style.VERMILION),
        strict=True,
    ):
        ordered_s = np.sort(lengths_s[chosen].to_numpy())
        if count := len(ordered_s):
            ranks = np.unique(np.linspace(1, count, _MOST_POINTS).astype(int))
            ax.step(
                [0, *ordered_s[ranks - 1]],
                [0, *(ranks / count)],
                where="post",
                color=colour,
                clip_on=False,
            )
        ax.set(
            xlabel=f"{label} (s)",
            title="1 spell" if count == 1 else f"{count:,} spells",
            ylim=(0, 1.02),
        )
        ax.set_xlim(0, None if count and ordered_s[-1] else 1)
    panels[0].set_ylabel("Share no longer than this")
    return figure
