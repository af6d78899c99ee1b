"""A sweep's metrics against one of its keys, or against another metric."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.plots.curves import Curve, Panels, caption_on_seeds
from admitsim.plots.seeds import say_what_is_missing
from admitsim.records.metrics import checked_metrics, label_of
from admitsim.records.readable import label_of_key, show
from admitsim.records.study import Study

USUAL = ("mean_admitted", "drops_per_decision", "blocking_probability", "mean_power_w")


@style.styled
def plot_sweep(
    study: Study,
    key: str | None = None,
    metrics: Sequence[str] | None = None,
    *,
    against: str | None = None,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Means with 95% bands against one varied key, with a line for each setting of the others.

    The ``metrics`` are by default those chosen for the study, if any were. With ``against``, they
    are drawn against that metric, and each line runs through the key's values. A mean is left out,
    and named above its panel, where under 80% of its seeds have a value.
    """
    if metrics is None:
        metrics = study.manifest.get("metrics") or USUAL
    panels = Panels(study, key, metrics, axes, width)
    x_label, caption = label_of_key(panels.key), caption_on_seeds(study)
    if against is not None:
        (against,) = checked_metrics(against, study.counts)
        x_label, caption = label_of(against), f"{caption}. Labels: {style.literal(x_label, 60)}"
    for ax, metric in zip(panels.axes, panels.metrics, strict=True):
        curves = panels.curves(metric, study.values_at)
        if against is None:
            panels.draw_along_key(ax, curves)
        else:
            _draw_against(ax, panels.curves(against, study.values_at), curves)
        _trim_bands_below_zero(ax)
    return panels.finish(x_label, [label_of(metric) for metric in panels.metrics], caption)


def _draw_against(ax: Axes, xs: list[Curve], ys: list[Curve]) -> None:
    """The line that is spread the widest has each point labelled with its value of the key."""
    for x, y in zip(xs, ys, strict=True):
        is_numeric = not any(isinstance(level, str) for level in x.levels)
        order = np.argsort(x.levels) if is_numeric else np.arange(len(x.levels))
        line_style: dict[str, Any] = y.line_style | ({} if is_numeric else {"linestyle": ""})
        bars: dict[str, Any] = {"fmt": "none", "ecolor": line_style["color"], "elinewidth": 0.6}
        ax.errorbar(x.mean, y.mean, y.half_width, x.half_width, alpha=0.5, **bars)
        ax.plot(x.mean[order], y.mean[order], label=y.label, **line_style)
    x, y = max(zip(xs, ys, strict=True), key=lambda pair: _spread(ax, *pair))
    for level, point in zip(x.levels, zip(x.mean, y.mean, strict=True), strict=True):
        name, colour = style.literal(show(level), 18), y.line_style["color"]
        ax.annotate(name, point, (4, -9), textcoords="offset points", fontsize=7, color=colour)
    pairs = (
        pair for x, y in zip(xs, ys, strict=True) for pair in zip(x.counts, y.counts, strict=True)
    )
    say_what_is_missing(ax, [min(pair, key=lambda count: count.found) for pair in pairs])


def _spread(ax: Axes, x: Curve, y: Curve) -> float:
    """The length of a line, as a share of the panel."""
    across, up = (max(each, 1e-300) for each in ax.dataLim.size)
    return float(np.nansum(np.hypot(np.diff(x.mean) / across, np.diff(y.mean) / up)))


def _trim_bands_below_zero(ax: Axes) -> None:
    """Where no mean is negative, as of a count or a share."""
    bottom, top = ax.get_ylim()
    means = [line.get_ydata() for line in ax.lines if line.get_marker() != "_"]  # not the caps
    if bottom < 0 < top and not any(np.less(each, 0).any() for each in means):
        ax.set_ylim(bottom=-0.02 * top, auto=None)
