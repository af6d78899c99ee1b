"""A sweep's metrics against one of its keys."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.errors import refuse_unknown
from admitsim.plots import style
from admitsim.records.readable import label_of, label_of_key
from admitsim.records.study import Study

MOST_LINES = 12
USUAL = ("mean_admitted", "drops_per_decision", "blocking_probability", "mean_power_w")


@style.styled
def plot_sweep(
    study: Study,
    key: str | None = None,
    metrics: Sequence[str] = USUAL,
    *,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Means with 95% bands against one varied key, with a line for each setting of the others."""
    table = study.summary
    if not study.keys or not table["runs"].any():
        raise style.NothingToDraw("nothing was varied, or no run finished")
    key, metrics = key or study.keys[0], [metrics] if isinstance(metrics, str) else metrics
    refuse_unknown("key", [key], study.keys)
    refuse_unknown("metric", metrics, table)
    others = [each for each in study.keys if each != key]
    lines = list(table.groupby(others, sort=False)) if others else [((), table)]
    columns = 2 if width == "page" and len(metrics) % 2 == 0 else 1
    rows = len(metrics) // columns
    size = (style.PAGE, 2.1 * rows + 0.5) if width == "page" else (style.COLUMN, 1.3 * rows + 0.9)
    figure, panels = style.canvas(axes, (rows, columns), size, sharex=True)
    for place, (ax, metric) in enumerate(zip(panels, metrics, strict=True)):
        if table[key].dtype.kind in "fiu":
            _draw_against_numbers(ax, lines[:MOST_LINES], key, metric)
        else:
            _draw_against_names(ax, lines[:MOST_LINES], key, metric)
        ax.set_ylabel(style.wrapped(label_of(metric), 32 if width == "page" else 20))
        if axes is not None or place >= len(panels) - columns:
            ax.set_xlabel(style.literal(label_of_key(key), 60))
        if table[metric].min() >= 0 > ax.get_ylim()[0]:
            ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    seeds = " to ".join(map(str, sorted({table["runs"].min(), table["runs"].max()})))
    panels[0].set_title(f"Means of {seeds} seeds, with 95% intervals", **style.ASIDE)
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
    ax: Axes, x: Any, mean: Any, half_width: Any, look: dict[str, Any], label: str
) -> None:
    ax.plot(x, mean, label=label, **look)
    ax.fill_between(
        x, mean - half_width, mean + half_width, color=look["color"], alpha=0.18, linewidth=0
    )


def _draw_against_numbers(ax: Axes, lines: list[Any], key: str, metric: str) -> None:
    for (setting, line), look in zip(lines, style.looks(), strict=False):
        line = line.sort_values(key)
        draw_band(ax, line[key], line[metric], line[f"{metric}_ci95"], look, _named(setting))
    levels = lines[0][1][key]
    if levels.min() > 0 and levels.max() >= 50 * levels.min():
        ax.set_xscale("log")


def _draw_against_names(ax: Axes, lines: list[Any], key: str, metric: str) -> None:
    levels = list(dict.fromkeys(lines[0][1][key]))
    for place, ((setting, line), look) in enumerate(zip(lines, style.looks(), strict=False)):
        x = line[key].map(levels.index) + 0.4 * ((place + 0.5) / len(lines) - 0.5)
        look |= {"linestyle": "", "capsize": 2, "label": _named(setting)}
        ax.errorbar(x, line[metric], line[f"{metric}_ci95"], **look)
    ax.set_xticks(range(len(levels)), [style.literal(level, 18) for level in levels])
    ax.set_xlim(-0.5, len(levels) - 0.5)


def _named(setting: Sequence[object]) -> str:
    return style.literal(", ".join(map(str, setting)))
