"""Figs. 1 to 5 of the paper, with the optimum beside them."""

from typing import Any

from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.plots.curves import draw_band

_NAMES = {
    "lqmd": "LQMD",
    "nlpd": "NLPD",
    "lpd": "LPD",
    "eigen": "eigen (for II-B)",
    "exact": "optimum",
}
FIGURES = {
    1: ("supported-links", "Links supported, mean", 1),
    2: ("power", "Total power, mean (mW)", 1e3),
    3: ("time", "CPU time, mean (ms)", 1e3),
    4: ("win-ratio", "Share of instances won outright", 1),
    5: ("power-at-equal-links", "Power at equal links, mean (mW)", 1e3),
}


@style.styled
def plot_paper_figure(points: Any, number: int, *, width: style.Width = "page") -> Figure:
    """``points`` is one setting of step 5 from ``figure_data``."""
    figure, (ax,) = style.figure_and_axes(
        None, (1, 1), (4.2, 3.3) if width == "page" else (style.COLUMN, 2.9)
    )
    _, label, factor = FIGURES[number]
    for (solver, name), line_style in zip(_NAMES.items(), style.line_styles(), strict=False):
        line = points[(points["figure"] == number) & (points["solver"] == solver)]
        if solver == "exact":
            line_style = {"color": style.INK, "linestyle": "-", "marker": "", "linewidth": 0.8}
        if len(line):
            draw_band(
                ax, line["links"], line["mean"] * factor, line["ci95"] * factor, line_style, name
            )
    ax.set(xlabel="Links in the network", ylabel=label, yscale="log" if number == 3 else "linear")
    if number == 4:
        ax.set_ylim(bottom=0)
    style.legend_above(ax, columns=3)
    return figure
