"""A sweep's metrics against one of its keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from admitsim.arrays import Floats
from admitsim.errors import refuse_unknown
from admitsim.plots import style
from admitsim.plots.axes import add_caption
from admitsim.plots.seeds import SeedCount, say_what_is_missing
from admitsim.records.metrics import label_of
from admitsim.records.readable import label_of_key
from admitsim.records.study import Study

MOST_LINES = 12
USUAL = ("mean_admitted", "drops_per_decision", "blocking_probability", "mean_power_w")
_LOGARITHMIC_FROM = 50  # the ratio of a key's largest value to its least


@dataclass(frozen=True)
class _Curve:
    """A metric at each of a key's ``levels``. It is NaN where too few seeds have a value."""

    levels: list[Any]
    mean: Floats
    half_width: Floats
    counts: list[SeedCount]
    label: str
    line_style: dict[str, Any]


@style.styled
def plot_sweep(
    study: Study,
    key: str | None = None,
    metrics: Sequence[str] = USUAL,
    *,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Means with 95% bands against one varied key, with a line for each setting of the others.

    A mean is left out, and named above its panel, where under 80% of its seeds have a value.
    """
    table = study.summary
    if not study.keys or not table["runs"].any():
        raise style.NothingToDraw("nothing was varied, or no run finished")
    key, metrics = key or study.keys[0], [metrics] if isinstance(metrics, str) else metrics
    refuse_unknown("key", [key], study.keys)
    refuse_unknown("metric", metrics, [name for name in table if f"{name}_ci95" in table])
    others = [each for each in study.keys if each != key]
    lines = list(table.groupby(others, sort=False, dropna=False)) if others else [((), table)]
    columns = 2 if width == "page" and len(metrics) % 2 == 0 else 1
    rows = len(metrics) // columns
    size = (style.PAGE, 2.1 * rows + 0.5) if width == "page" else (style.COLUMN, 1.3 * rows + 0.9)
    figure, panels = style.figure_and_axes(axes, (rows, columns), size, sharex=True)
    add_caption(panels[0], _caption(study))
    line_styles = list(islice(style.unused_line_styles(panels[0]), MOST_LINES))
    draw = _draw_against_numbers if table[key].dtype.kind in "fiu" else _draw_against_names
    for index, (ax, metric) in enumerate(zip(panels, metrics, strict=True)):
        curves = [
            _curve(study, line, key, metric, _named(setting), line_style)
            for (setting, line), line_style in zip(lines, line_styles, strict=False)
        ]
        draw(ax, curves)
        say_what_is_missing(ax, [count for curve in curves for count in curve.counts])
        ax.set_ylabel(style.wrapped(label_of(metric), 32 if width == "page" else 20))
        if axes is not None or index >= len(panels) - columns:
            ax.set_xlabel(style.literal(label_of_key(key), 60))
        _trim_bands_below_zero(ax)
    if others:
        title = style.literal(", ".join(map(label_of_key, others)), 80)
        if len(lines) > MOST_LINES:
            title += f" (the first {MOST_LINES} of {len(lines)})"
        entries = panels[0].get_legend_handles_labels()
        if axes is None:
            figure.legend(*entries, loc="outside upper center", ncols=2 * columns, title=title)
        else:
            panels[0].legend(*entries, title=title)
    figure.align_ylabels(panels)
    return figure


def draw_band(
    ax: Axes, x: Any, mean: Any, half_width: Any, line_style: dict[str, Any], label: str
) -> None:
    """A point with no neighbour, where a band would have no width, gets a bar."""
    x, mean, half_width = (np.asarray(each, np.float64) for each in (x, mean, half_width))
    low, high, colour = mean - half_width, mean + half_width, line_style["color"]
    ax.plot(x, mean, label=label, **line_style)
    ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
    is_drawn = np.pad(~np.isnan(low), 1)
    if (alone := is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]).any():
        ax.vlines(x[alone], low[alone], high[alone], color=colour, alpha=0.18, linewidth=6)


def _caption(study: Study) -> str:
    planned = sorted({len(point["seeds"]) for point in study.points})
    if planned == [1]:
        return "One seed, so no intervals"
    seeds = planned[0] if len(planned) == 1 else f"{planned[0]} to {planned[-1]}"
    return f"Means of {seeds} seeds, with 95% intervals"


def _curve(
    study: Study, rows: Any, key: str, metric: str, label: str, line_style: dict[str, Any]
) -> _Curve:
    """``rows`` are those of the study's summary that make up one line."""
    points, counts = study.points, []
    for row, level in rows[key].items():
        name = f"{label or 'the mean'} at {style.literal(level, 18)}"
        point = points[row]
        counts.append(SeedCount(name, len(study.values_at(point, metric)), len(point["seeds"])))
    is_drawn = [count.is_enough for count in counts]
    mean, half_width = (
        np.where(is_drawn, rows[name], np.nan) for name in (metric, f"{metric}_ci95")
    )
    return _Curve(rows[key].tolist(), mean, half_width, counts, label, line_style)


def _draw_against_numbers(ax: Axes, curves: list[_Curve]) -> None:
    for curve in curves:
        order = np.argsort(curve.levels)
        x = np.array(curve.levels, np.float64)[order]
        draw_band(ax, x, curve.mean[order], curve.half_width[order], curve.line_style, curve.label)
        ax.update_datalim(np.column_stack([x, x]), updatey=False)  # so that a gap shows as one
    least, most = ax.dataLim.intervalx
    if least > 0 and most >= _LOGARITHMIC_FROM * least:
        ax.set_xscale("log")
    elif least <= 0 and ax.get_xscale() == "log":
        ax.set_xscale("linear")


def _draw_against_names(ax: Axes, curves: list[_Curve]) -> None:
    """The names of an earlier plot on these axes keep their positions."""
    has_names = isinstance(ax.xaxis.get_major_locator(), FixedLocator)
    earlier = (
        ax.xaxis.get_major_formatter().format_ticks(list(ax.get_xticks())) if has_names else []
    )
    names, position = list(earlier), {}
    for level in curves[0].levels:
        name = style.literal(level, 18)
        if name in earlier:
            position[level] = earlier.index(name)
            earlier[position[level]] = ""  # two long names may be cut to the same text
        else:
            position[level] = len(names)
            names.append(name)
    for index, curve in enumerate(curves):
        x = np.array([position[level] for level in curve.levels])
        shift = 0.4 * ((index + 0.5) / len(curves) - 0.5)
        line_style: dict[str, Any] = curve.line_style | {
            "linestyle": "",
            "capsize": 2,
            "label": curve.label,
        }
        ax.errorbar(x + shift, curve.mean, curve.half_width, **line_style)
    ax.set_xticks(range(len(names)), names)
    ax.set_xlim(-0.5, len(names) - 0.5)


def _trim_bands_below_zero(ax: Axes) -> None:
    """Where no mean is negative, as of a count or a share."""
    bottom, top = ax.get_ylim()
    means = [line.get_ydata() for line in ax.lines if line.get_marker() != "_"]  # not the caps
    if bottom < 0 < top and not any(np.less(each, 0).any() for each in means):
        ax.set_ylim(bottom=-0.02 * top, auto=None)


def _named(setting: Sequence[object]) -> str:
    return style.literal(", ".join(map(str, setting)))
