"""Figures of a comparison: what each arm gains and costs, and their series overlaid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.arrays import Floats
from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.axes import CAPTION, add_caption
from admitsim.plots.seeds import SeedCount, say_what_is_missing
from admitsim.records.intervals import half_widths_within_seeds, mean_and_half_width
from admitsim.records.metrics import label_of
from admitsim.records.study import Study

_METRICS = ("mean_admitted", "never_served_fraction", "jain_fairness")
_BINS_PER_POINT = 5  # of the overlay
_LINE_INCHES = 0.125  # of the text above a panel
_COST_SHAPES = "osv^D<>ph"


@dataclass(frozen=True)
class Arm:
    """One that ``is_on_curve`` is only there to trace ``steady`` over its drop costs."""

    row: int
    point: dict[str, Any]
    line_style: dict[str, Any]

    @property
    def label(self) -> str:
        return style.literal(self.point["values"]["arm"])

    @property
    def is_on_curve(self) -> bool:
        return self.point.get("role") == "trade-off"

    def count(self, seeds_found: int) -> SeedCount:
        return SeedCount(self.label, seeds_found, len(self.point["seeds"]))


def arms_of(study: Study) -> list[Arm]:
    """Each has a line style that it keeps in every figure."""
    if study.kind != "compare":
        raise InputError("this figure is of a comparison, and the study is a sweep")
    costs = sorted(each["drop_cost"] for each in study.points if each.get("role") == "trade-off")
    line_styles, arms = style.line_styles(), []
    for row, point in enumerate(study.points):
        if point.get("role") == "optimum":
            line_style = {"color": style.INK, "linestyle": ":", "marker": "*", "markersize": 7}
        elif point.get("role") == "trade-off":
            shape = _COST_SHAPES[costs.index(point["drop_cost"]) % len(_COST_SHAPES)]
            line_style = {"color": "0.45", "marker": shape, "markerfacecolor": "white"}
        else:
            line_style = next(line_styles)
        arms.append(Arm(row, point, line_style))
    if not study.summary["runs"].any():
        raise style.NothingToDraw("no run finished")
    return arms


@style.styled
def plot_tradeoff(study: Study, *, ax: Axes | None = None, width: style.Width = "page") -> Figure:
    """Links admitted against drops and, beside it, fairness. Your own ``ax`` gets the first alone.

    The arms share their seeds, so the vertical 95% intervals are paired: they leave out the
    variation from seed to seed that all arms have in common. Those of the drops are the table's.
    An arm is left out of a panel, and named above it, where under 80% of its seeds have a value.
    """
    arms, metrics = arms_of(study), _METRICS if ax is None else _METRICS[:1]
    count = len(metrics)
    size = (style.PAGE, 3.2) if width == "page" else (style.COLUMN, 6.0)
    figure, panels = style.figure_and_axes(
        ax, (1, count) if width == "page" else (count, 1), size, sharex=True
    )
    x, x_error = study.summary[["drops_per_s", "drops_per_s_ci95"]].to_numpy(float).T
    on_curve = [arm for arm in arms if "drop_cost" in arm.point]
    curve = [arm.row for arm in sorted(on_curve, key=lambda arm: arm.point["drop_cost"])]
    for panel, metric in zip(panels, metrics, strict=True):
        samples = [study.values_at(arm.point, metric) for arm in arms]
        counts = [arm.count(len(sample)) for arm, sample in zip(arms, samples, strict=True)]
        drawn = [each if n.is_enough else {} for each, n in zip(samples, counts, strict=True)]
        y, y_error = np.transpose([mean_and_half_width(list(each.values())) for each in drawn])
        seeds = [frozenset(sample) for sample in drawn if sample]
        is_paired = len(seeds) > 1 and len(set(seeds)) == 1
        if is_paired:
            y_error = half_widths_within_seeds(drawn)
        panel.plot(x[curve], y[curve], color=style.GREY, linewidth=0.6, zorder=1)
        for arm in arms:
            row = arm.row
            line_style: dict[str, Any] = arm.line_style | {
                "linestyle": "",
                "elinewidth": 0.7,
                "capsize": 2,
                "markeredgewidth": 0.7,
                "zorder": 2 if arm.is_on_curve else 3,
            }
            panel.errorbar(
                x[row], y[row], y_error[row], x_error[row], label=arm.label, **line_style
            )
        say_what_is_missing(panel, counts)
        if not is_paired and len(arms) > 1 and np.isfinite(y_error).any():
            add_caption(panel, "Intervals are not paired.")
        panel.set_ylabel(label_of(metric))
        if width == "page" or panel is panels[-1]:
            panel.set_xlabel(label_of("drops_per_s"))
    title = "95% intervals; vertical ones are paired by seed"
    if len(arms[0].point["seeds"]) == 1:
        title = "One seed, so no intervals"
    bars, labels = panels[0].get_legend_handles_labels()
    entries = [bar[0] for bar in bars], labels  # type: ignore[index]  # the markers alone
    if ax is None:
        columns = 5 if width == "page" else 2
        figure.legend(*entries, loc="outside upper center", ncols=columns, columnspacing=1)
        figure.supxlabel(title, **CAPTION)
        lines = [len(panel.get_title("left").splitlines()) for panel in panels]
        more_lines = max(lines) if width == "page" else sum(lines)
        figure.set_figheight(size[1] + _LINE_INCHES * more_lines)
    else:
        ax.legend(*entries, loc="best", ncols=2)
        add_caption(ax, title)
    return figure


@style.styled
def plot_overlay(
    study: Study, *, axes: Sequence[Axes] | None = None, width: style.Width = "page"
) -> Figure:
    """Each arm's time series after the warm-up, averaged over seeds and stretches of time."""
    arms = [arm for arm in arms_of(study) if not arm.is_on_curve] or arms_of(study)
    figure, panels = style.figure_and_axes(axes, (3, 1), (style.inches(width), 5.4), sharex=True)
    runs = [
        [record["series"] for _, record in study.records_at(arm.point) if "series" in record]
        for arm in arms
    ]
    counts = [arm.count(len(series)) for arm, series in zip(arms, runs, strict=True)]
    drawn = [(arm, each) for arm, each, n in zip(arms, runs, counts, strict=True) if n.is_enough]
    if not drawn:
        raise style.NothingToDraw("too few of any arm's runs finished")
    first = drawn[0][1][0]
    most_w = max(max(series[0]["total_power_w"]) for _, series in drawn)
    factor, unit = style.power_unit(panels[-1], most_w)
    columns = {
        "admitted": ("Links admitted", 1.0),
        "drops_per_s": ("Drops per second", 1.0),
        "total_power_w": (f"Least power needed ({unit})", factor),
    }
    bins = len(first["admitted"])
    time_s = _rebinned((np.arange(bins) + 0.5) * first["end_s"] / bins, first)
    for ax, (column, (label, scale)) in zip(panels, columns.items(), strict=True):
        for arm, series in drawn:
            mean = np.mean([each[column] for each in series], axis=0)
            ax.plot(time_s, scale * _rebinned(mean, first), label=arm.label, **arm.line_style)
        ax.set(ylabel=label, xlim=(first["warmup_s"], first["end_s"]))
    style.legend_above(panels[0], columns=5 if width == "page" else 2)
    say_what_is_missing(panels[1], counts)  # the legend stands above the first
    panels[-1].set_xlabel("Time (s)")
    figure.align_ylabels(panels)
    return figure


def _rebinned(values: Floats, series: dict[str, Any]) -> Floats:
    """Means over a few bins at a time, from the end of the warm-up on."""
    first = min(int(np.ceil(len(values) * series["warmup_s"] / series["end_s"])), len(values) - 1)
    stretches = np.array_split(values[first:], max((len(values) - first) // _BINS_PER_POINT, 1))
    return np.array([stretch.mean() for stretch in stretches])
