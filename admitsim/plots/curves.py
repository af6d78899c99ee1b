"""A study's means as lines along one key, and the panels that hold them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from admitsim.arrays import Floats
from admitsim.errors import refuse_unknown
from admitsim.plots import style
from admitsim.plots.axes import add_caption
from admitsim.plots.seeds import SeedCount, say_what_is_missing
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.metrics import checked_metrics
from admitsim.records.readable import label_of_key
from admitsim.records.study import ARM, Study

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_LINES = 12
_INCHES_PER_LETTER = 0.062  # of a legend
_LOGARITHMIC_FROM = 50  # the ratio of a key's largest value to its least

Sampler = Callable[[dict[str, Any], str], dict[int, float]]
"""Gives the values of a metric at a point, by seed."""


class Line(NamedTuple):
    """The ``rows`` of a study's tables that have one setting of the other keys."""

    label: str
    rows: DataFrame
    line_style: dict[str, Any]


@dataclass(frozen=True)
class Curve:
    """A metric at each of a key's ``levels``. It is NaN where too few seeds have a value."""

    levels: list[Any]
    mean: Floats
    half_width: Floats
    counts: list[SeedCount]
    label: str
    line_style: dict[str, Any]


class Panels:
    """One for each metric, with a line for each setting of the keys other than ``key``."""

    def __init__(
        self,
        study: Study,
        key: str | None,
        metrics: Sequence[str],
        axes: Sequence[Axes] | None,
        width: style.Width,
    ) -> None:
        table = study.summary
        if not study.keys or not table["runs"].any():
            raise style.NothingToDraw("nothing was varied, or no run finished")
        self.key, self.metrics = key or study.keys[0], checked_metrics(metrics, study.counts)
        refuse_unknown("key", [self.key], study.keys)
        self._study, self._width, self._is_own_figure = study, width, axes is None
        self._columns = 2 if width == "page" and len(self.metrics) > 1 else 1
        self.figure, self.axes = self._laid_out(axes)
        self._others = [each for each in study.keys if each != self.key]
        groups = [((), table)]
        if self._others:
            groups = list(table.groupby(self._others, sort=False, dropna=False))
        self._settings = len(groups)
        line_styles = islice(style.unused_line_styles(self.axes[0]), MOST_LINES)
        self.lines = [
            Line(style.literal(", ".join(map(str, setting))), rows, line_style)
            for (setting, rows), line_style in zip(groups, line_styles, strict=False)
        ]

    def curves(self, metric: str, sampler: Sampler) -> list[Curve]:
        return [self._curve(line, metric, sampler) for line in self.lines]

    def draw_along_key(self, ax: Axes, curves: list[Curve]) -> None:
        is_numeric = self._study.summary[self.key].dtype.kind in "fiu"
        (_draw_against_numbers if is_numeric else _draw_against_names)(ax, curves)
        say_what_is_missing(ax, [count for curve in curves for count in curve.counts])

    def finish(self, x_label: str, y_labels: Sequence[str], caption: str) -> Figure:
        add_caption(self.axes[0], caption)
        characters = 20 if self._width == "column" and len(self.axes) > 1 else 32
        for index, (ax, y_label) in enumerate(zip(self.axes, y_labels, strict=True)):
            ax.set_ylabel(style.wrapped(y_label, characters))
            if not self._is_own_figure or index >= len(self.axes) - self._columns:
                ax.set_xlabel(style.literal(x_label, 60))
                ax.tick_params(labelbottom=True)
        if self._others:
            self._add_legend()
        self.figure.align_ylabels(self.axes)
        return self.figure

    def _laid_out(self, axes: Sequence[Axes] | None) -> tuple[Figure, list[Axes]]:
        count = len(self.metrics)
        rows = math.ceil(count / self._columns)
        size = (style.PAGE, 2.1 * rows + 0.7) if count > 1 else (5.6, 3.7)
        if self._width == "column":
            size = (style.COLUMN, max(1.3 * rows + 0.9, 2.6))
        shape = (rows, self._columns) if axes is None else (count, 1)
        figure, panels = style.figure_and_axes(axes, shape, size, sharex=True)
        for spare in panels[count:]:
            spare.remove()
        return figure, panels[:count]

    def _curve(self, line: Line, metric: str, sampler: Sampler) -> Curve:
        points, counts, means = self._study.points, [], []
        for row, level in line.rows[self.key].items():
            name = f"{line.label or 'the mean'} at {style.literal(level, 18)}"
            sample = list(sampler(points[row], metric).values())
            counts.append(SeedCount(name, len(sample), len(points[row]["seeds"])))
            means.append(mean_and_half_width(sample if counts[-1].is_enough else []))
        mean, half_width = np.transpose(means)
        levels = line.rows[self.key].tolist()
        return Curve(levels, mean, half_width, counts, line.label, line.line_style)

    def _add_legend(self) -> None:
        """The names of arms need no title."""
        keys = [] if self._others == [ARM] else self._others
        title = style.literal(", ".join(map(label_of_key, keys)), 80)
        if self._settings > MOST_LINES:
            title += f" (the first {MOST_LINES} of {self._settings})"
        entries = self.axes[0].get_legend_handles_labels()
        if self._is_own_figure:
            longest = max(map(len, entries[1]), default=0)
            fitting = int(self.figure.get_figwidth() / (0.55 + _INCHES_PER_LETTER * longest))
            columns = max(min(fitting, 4), 1)
            self.figure.legend(*entries, loc="outside upper center", ncols=columns, title=title)
        else:
            self.axes[0].legend(*entries, title=title)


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


def caption_on_seeds(study: Study, what: str = "Means of") -> str:
    planned = sorted({len(point["seeds"]) for point in study.points})
    if planned == [1]:
        return "One seed, so no intervals"
    seeds = planned[0] if len(planned) == 1 else f"{planned[0]} to {planned[-1]}"
    return f"{what} {seeds} seeds, with 95% intervals"


def _draw_against_numbers(ax: Axes, curves: list[Curve]) -> None:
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


def _draw_against_names(ax: Axes, curves: list[Curve]) -> None:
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
