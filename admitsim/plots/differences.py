"""Each arm less the first, paired seed by seed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.axes import CAPTION
from admitsim.plots.curves import Panels, caption_on_seeds
from admitsim.plots.seeds import SeedCount, say_what_is_missing
from admitsim.records.headline import headline_metrics
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.metrics import checked_metrics, label_of
from admitsim.records.readable import label_of_key
from admitsim.records.study import ARM, Study

_ZERO: dict[str, Any] = {"color": style.GREY, "linewidth": 0.6, "zorder": 1}
_MOST_BY_DEFAULT = 6
_INCHES_PER_LINE = 0.135


@style.styled
def plot_differences(
    study: Study,
    key: str | None = None,
    metrics: Sequence[str] | None = None,
    *,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Each arm's paired difference from the first, with 95% intervals.

    For a sweep it is drawn against one varied key, and for a comparison each arm has a row. The
    ``metrics`` are by default the first six of the study's ``headline``.
    """
    if not study.has_arms:
        raise InputError("this figure is of arms, and the sweep has none: give it arms")
    arms = study.summary[ARM].unique()
    if len(arms) < 2 or not study.summary["runs"].any():
        raise style.NothingToDraw("there is only one arm, or no run finished")
    if metrics is None:
        metrics = [each for each in headline_metrics(study.manifest) if each in study.counts]
        metrics = metrics[:_MOST_BY_DEFAULT]
    caption = caption_on_seeds(study, "Paired by")
    if study.keys == [ARM]:
        return _plot_rows(study, checked_metrics(metrics, study.counts), caption, axes, width)
    if key == ARM:
        raise InputError("differences are drawn against a varied key, with a line for each arm")
    panels = Panels(study, key, metrics, axes, width)
    panels.lines = [line for line in panels.lines if line.rows[ARM].iloc[0] != arms[0]]
    for ax, metric in zip(panels.axes, panels.metrics, strict=True):
        panels.draw_along_key(ax, panels.curves(metric, study.differences_at))
        ax.axhline(0, **_ZERO)
    labels = [_label(metric, arms[0]) for metric in panels.metrics]
    return panels.finish(label_of_key(panels.key), labels, caption)


def _plot_rows(
    study: Study, metrics: list[str], caption: str, axes: Sequence[Axes] | None, width: style.Width
) -> Figure:
    first, *points = study.points
    names = [style.literal(point["values"][ARM]) for point in points]
    labels = [style.wrapped(point["values"][ARM][:72], 24) for point in points]
    lines = max(label.count("\n") + 1 for label in labels)
    columns = 1 if width == "column" or axes is not None else _columns_for(len(metrics))
    rows = -(-len(metrics) // columns)
    size = style.inches(width), rows * (0.8 + _INCHES_PER_LINE * (lines + 0.5) * len(points)) + 0.4
    figure, panels = style.figure_and_axes(axes, (rows, columns), size, sharey=True)
    for spare in panels[len(metrics) :]:
        spare.remove()
    for ax, metric in zip(panels, metrics, strict=False):
        counts = []
        for row, (name, point) in enumerate(zip(names, points, strict=True)):
            sample = list(study.differences_at(point, metric).values())
            counts.append(SeedCount(name, len(sample), len(point["seeds"])))
            mean, half_width = mean_and_half_width(sample if counts[-1].is_enough else [])
            ax.errorbar(mean, row, xerr=half_width, fmt="o", color=style.BLUE, capsize=2)
        ax.axvline(0, **_ZERO)
        say_what_is_missing(ax, counts)
        ax.set_yticks(np.arange(len(names)), labels)
        ax.set_ylim(len(names) - 0.5, -0.5)
        label = f"Δ {label_of(metric)}" if axes is None else _label(metric, first["values"][ARM])
        ax.set_xlabel(style.wrapped(label, 26 if columns == 3 else 36))
        ax.locator_params(axis="x", nbins=4)
    if axes is None:
        text = f"Δ is the difference from {first['values'][ARM][:72]}. {caption}"
        figure.supxlabel(style.wrapped(text, 110 if width == "page" else 55), **CAPTION)
    return figure


def _columns_for(panels: int) -> int:
    return 2 if panels == 4 else min(panels, 3)


def _label(metric: str, first_arm: str) -> str:
    return f"{label_of(metric)}: difference from {first_arm[:24]}"
