"""Figures of many runs: metrics against a key, the churn trade-off, and overlaid series."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.errors import InputError, refuse_unknown
from admitsim.plots import style
from admitsim.records.readable import label_of
from admitsim.records.study import HEADLINE, Study

MOST_LINES = 12


@style.styled
def plot_sweep(
    study: Study,
    key: str | None = None,
    metrics: Sequence[str] = HEADLINE,
    *,
    axes: Sequence[Axes] | None = None,
) -> Figure:
    """Means with 95% bands against one varied key, with a line for each setting of the others."""
    table = study.summary
    if not study.keys or not table["runs"].any():
        raise style.NothingToDraw("nothing was varied, or no run finished")
    key, metrics = key or study.keys[0], [metrics] if isinstance(metrics, str) else metrics
    refuse_unknown("key", [key], study.keys)
    refuse_unknown("metric", metrics, table)
    others, is_number = [each for each in study.keys if each != key], table[key].dtype.kind in "fiu"
    levels = list(dict.fromkeys(table[key]))
    lines = list(table.groupby(others, sort=False)) if others else [((), table)]
    columns = 2 if len(metrics) % 2 == 0 else 1
    rows = len(metrics) // columns
    figure, panels = style.canvas(axes, rows, 2.3 * rows + 0.3, columns)
    for ax, metric in zip(panels, metrics, strict=True):
        for place, ((setting, line), look) in enumerate(
            zip(lines[:MOST_LINES], style.looks(), strict=False)
        ):
            label = style.literal(", ".join(map(str, setting)))
            if is_number:
                line = line.sort_values(key)
                draw_band(ax, line[key], line[metric], line[f"{metric}_ci95"], look, label)
            else:
                x = line[key].map(levels.index) + 0.4 * (
                    (place + 0.5) / min(len(lines), MOST_LINES) - 0.5
                )
                look |= {"linestyle": "", "capsize": 2, "label": label}
                ax.errorbar(x, line[metric], line[f"{metric}_ci95"], **look)
        if not is_number:
            ax.set_xticks(range(len(levels)), [style.literal(level, 18) for level in levels])
            ax.set_xlim(-0.5, len(levels) - 0.5)
        elif min(levels) > 0 and max(levels) >= 50 * min(levels):
            ax.set_xscale("log")
        ax.set(xlabel=style.literal(key), ylabel=style.literal(label_of(metric)))
        if table[metric].min() >= 0 > ax.get_ylim()[0]:
            ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    seeds = " to ".join(map(str, sorted({table["runs"].min(), table["runs"].max()})))
    panels[0].set_title(f"Means of {seeds} seeds, with 95% intervals", **style.ASIDE)
    if others:
        cut = f" (the first {MOST_LINES} of {len(lines)})" if len(lines) > MOST_LINES else ""
        title = style.literal(", ".join(others), 80) + cut
        entries = panels[0].get_legend_handles_labels()
        if axes is None:
            figure.legend(*entries, loc="outside upper center", ncols=4, title=title)
        else:
            panels[0].legend(*entries, title=title)
    return figure


def draw_band(
    ax: Axes, x: Any, mean: Any, half_width: Any, look: dict[str, Any], label: str
) -> None:
    ax.plot(x, mean, label=label, **look)
    ax.fill_between(
        x, mean - half_width, mean + half_width, color=look["color"], alpha=0.18, linewidth=0
    )


@style.styled
def plot_tradeoff(study: Study, *, ax: Axes | None = None) -> Figure:
    """Links admitted against drops. The 95% bars on links are paired with the first arm."""
    arms = _arms(study)
    table = study.summary.assign(
        y_error=study.differences["mean_admitted_ci95"],
        cost=[point.get("drop_cost", math.nan) for point in study.points],
    )
    figure, (ax,) = style.canvas(ax, 1, 3.6, width=5.6)
    curve = table.dropna(subset="cost").sort_values("cost")
    if len(curve) > 1:
        ax.plot(
            curve["drops_per_s"],
            curve["mean_admitted"],
            ".-",
            color=style.GREY,
            label="steady, by drop cost",
        )
        for point in curve.itertuples():
            place = (point.drops_per_s, point.mean_admitted)
            ax.annotate(
                f"{point.cost:g}",
                place,
                (6, -8),
                textcoords="offset points",
                fontsize=7,
                color="#555555",
            )
    for row, look in arms:
        arm = table.iloc[row]
        look["linestyle"] = ""
        if look["marker"] == "*":
            ax.axhline(arm["mean_admitted"], color=style.INK, linewidth=0.6, linestyle=":")
        ax.errorbar(
            arm["drops_per_s"], arm["mean_admitted"], arm["y_error"], arm["drops_per_s_ci95"],
            label=style.literal(arm["arm"]), elinewidth=0.8, zorder=3,
            markersize=10 if look["marker"] == "*" else 6, **look,
        )  # fmt: skip
    ax.set(xlabel="Drops per second", ylabel="Links admitted, mean")
    ax.set_title("95% intervals; those on links are paired with the first arm", **style.ASIDE)
    ax.legend(loc="best", ncols=2)
    return figure


@style.styled
def plot_overlay(study: Study, *, axes: Sequence[Axes] | None = None) -> Figure:
    """Each arm's time series, averaged over the seeds."""
    arms, points = _arms(study), study.points
    figure, panels = style.canvas(axes, 3, 5.4, sharex=True)
    runs = {
        row: [r["series"] for _, r in study.records_at(points[row]) if "series" in r]
        for row, _ in arms
    }
    first = next(iter(runs.values()))[0]
    factor, unit = style.power_unit(max(max(each[0]["total_power_w"]) for each in runs.values()))
    labels = {
        "admitted": "Links admitted",
        "drops_per_s": "Drops per second",
        "total_power_w": f"Total power ({unit})",
    }
    for ax, (column, label) in zip(panels, labels.items(), strict=True):
        for row, look in arms:
            look["marker"] = ""
            mean = np.mean([series[column] for series in runs[row]], axis=0)
            time_s = (np.arange(len(mean)) + 0.5) * first["end_s"] / len(mean)
            scale, name = factor if column == "total_power_w" else 1, points[row]["values"]["arm"]
            ax.plot(time_s, mean * scale, label=style.literal(name), **look)
        style.shade_warmup(ax, first["warmup_s"], 0)
        ax.set(ylabel=label, xlim=(0, first["end_s"]))
    style.legend_above(panels[0], columns=5)
    panels[-1].set_xlabel("Time (s)")
    figure.align_ylabels(panels)
    return figure


def _arms(study: Study) -> list[tuple[int, dict[str, Any]]]:
    """The row and look of each arm that finished and is more than a point of the trade-off."""
    if study.kind != "compare":
        raise InputError("this figure is of a comparison, and the study is a sweep")
    looks, star = style.looks(), {"color": style.INK, "linestyle": ":", "marker": "*"}
    arms = [
        (row, star if point.get("role") == "optimum" else next(looks))
        for row, point in enumerate(study.points)
        if point.get("role") != "trade-off" and study.summary["runs"][row]
    ]
    if not arms:
        raise style.NothingToDraw("no run finished")
    return arms
