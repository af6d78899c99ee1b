"""Figures of a comparison: what each arm gains and costs, and their series overlaid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.arrays import Floats
from admitsim.errors import InputError, listing
from admitsim.plots import style
from admitsim.plots.axes import CAPTION, add_caption
from admitsim.plots.seeds import SeedCount, say_what_is_missing
from admitsim.records.intervals import half_widths_within_seeds, mean_and_half_width
from admitsim.records.metrics import checked_metrics, label_of
from admitsim.records.study import Study

_METRICS: tuple[str, ...] = ("mean_admitted", "never_served_fraction", "jain_fairness")
_OF_A_LOSS_SYSTEM = ("blocking_probability", "mean_admitted")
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

    @property
    def is_under_the_bound(self) -> bool:
        return bool(self.point["is_bounded"] and self.point["must_fit"])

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
        elif point.get("role") == "hindsight":
            line_style = {"color": style.INK, "linestyle": "-", "marker": "X", "markersize": 5}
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
def plot_tradeoff(
    study: Study,
    *,
    metrics: Sequence[str] | None = None,
    against: str | None = None,
    ax: Axes | None = None,
    width: style.Width = "page",
) -> Figure:
    """Links admitted against drops and, beside it, fairness. Your own ``ax`` gets the first alone.

    Other ``metrics`` may be drawn ``against`` another. With hindsight, what no policy can reach is
    shaded where links admitted are drawn against drops per second.

    The arms share their seeds, so the vertical 95% intervals are paired: they leave out the
    variation from seed to seed that all arms have in common. The horizontal ones are the table's.
    An arm is left out of a panel, and named above it, where under 80% of its seeds have a value.
    """
    arms = arms_of(study)
    metrics, against = _metrics_to_draw(study, metrics, against)
    metrics = metrics if ax is None else metrics[:1]
    columns = min(len(metrics), 3) if width == "page" else 1
    rows = -(-len(metrics) // columns)
    size = (style.PAGE, 0.9 + 2.3 * rows) if width == "page" else (style.COLUMN, 1.2 + 1.6 * rows)
    figure, panels = style.figure_and_axes(ax, (rows, columns), size, sharex=True)
    for spare in panels[len(metrics) :]:
        spare.remove()
    del panels[len(metrics) :]
    x, x_error = study.summary[[against, f"{against}_ci95"]].to_numpy(float).T
    on_curve = [arm for arm in arms if "drop_cost" in arm.point]
    curve = [arm.row for arm in sorted(on_curve, key=lambda arm: arm.point["drop_cost"])]
    for panel, metric in zip(panels, metrics, strict=True):
        samples = [study.values_at(arm.point, metric) for arm in arms]
        counts = [arm.count(len(sample)) for arm, sample in zip(arms, samples, strict=True)]
        counts = [
            min(count, arm.count(len(study.values_at(arm.point, against))), key=lambda n: n.found)
            for arm, count in zip(arms, counts, strict=True)
        ]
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
        if (metric, against) == ("mean_admitted", "drops_per_s") and study.bounds():
            _shade_what_is_out_of_reach(panel, study.bounds())
            if exempt := [arm.label for arm in arms if not arm.is_under_the_bound]:
                add_caption(panel, f"The shading does not apply to {listing(exempt, 3)}.")
        panel.set_ylabel(style.wrapped(label_of(metric), 36))
        if panel in panels[-columns:]:
            panel.set_xlabel(style.wrapped(label_of(against), 36))
            panel.tick_params(labelbottom=True)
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


def _metrics_to_draw(
    study: Study, metrics: Sequence[str] | None, against: str | None
) -> tuple[list[str], str]:
    """A loss system shows blocking against dropping, unless there is a bound to shade."""
    usual, usual_against = _METRICS, "drops_per_s"
    if study.manifest.get("is_loss_system"):
        usual = _OF_A_LOSS_SYSTEM
        usual_against = usual_against if study.bounds() else "dropping_probability"
    against = against or study.manifest.get("against") or usual_against
    chosen = (study.manifest.get("metrics") or usual) if metrics is None else metrics
    metrics = checked_metrics(chosen, study.counts)
    (against,) = checked_metrics(against, study.counts)
    return [each for each in metrics if each != against] or metrics, against


def _shade_what_is_out_of_reach(ax: Axes, bounds: list[dict[str, Any]]) -> None:
    """On each seed, links ≤ bound + price × drops per second, and so it is for the means."""
    at_no_drops, most, price_s = (
        np.mean([each[key] for each in bounds])
        for key in ("upper_bound", "most_admitted", "drop_price_s")
    )
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    top = max(top, most + 0.12 * (most - bottom))
    x = np.sort([left, 0, (most - at_no_drops) / price_s if price_s else 0, right])
    lowest = np.minimum(at_no_drops + price_s * np.maximum(x, 0), most)
    ax.fill_between(x, lowest, top, color=style.SHADE, linewidth=0, zorder=0)
    ax.text(
        0.97,
        0.98,
        "no policy reaches here",
        ha="right",
        va="top",
        transform=ax.transAxes,
        **CAPTION,
    )
    ax.set(xlim=(left, right), ylim=(bottom, top))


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
    most_w = max(max(series[0]["total_power_w"]) for _, series in drawn)
    factor, unit = style.power_unit(panels[-1], most_w)
    columns = {
        "admitted": ("Links admitted", 1.0),
        "drops_per_s": ("Drops per second", 1.0),
        "total_power_w": (f"Least power needed ({unit})", factor),
    }
    for arm, series in drawn:
        first, bins = series[0], len(series[0]["admitted"])  # an arm may have its own duration
        time_s = _rebinned((np.arange(bins) + 0.5) * first["end_s"] / bins, first)
        for ax, (column, (_, scale)) in zip(panels, columns.items(), strict=True):
            mean = np.mean([each[column] for each in series], axis=0)
            ax.plot(time_s, scale * _rebinned(mean, first), label=arm.label, **arm.line_style)
    start_s = min(series[0]["warmup_s"] for _, series in drawn)
    end_s = max(series[0]["end_s"] for _, series in drawn)
    for ax, (label, _) in zip(panels, columns.values(), strict=True):
        ax.set(ylabel=label, xlim=(start_s, end_s))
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
