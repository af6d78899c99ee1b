"""Links, power, churn and outage on one time axis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from pandas import DataFrame

from admitsim.arrays import Floats
from admitsim.plots import style
from admitsim.plots.axes import CAPTION, add_caption, say_why_empty
from admitsim.plots.bands import band_colours, band_legend
from admitsim.records.result import Result
from admitsim.records.series import Series, Steps

MOST_STEPS = 2500  # past this, a line is a mean within a band of the extremes
_LINE_BINS, _BAR_BINS = 500, 120


@style.styled
def plot_timeseries(
    result: Result,
    start_s: float | None = None,
    end_s: float | None = None,
    *,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Links, power, drops and outage against time, and the regret if the run recorded it."""
    series, regret = Series(result, start_s, end_s), result.read("regret")
    panels = 4 if regret.empty or (axes is not None and len(axes) == 4) else 6
    ratios = [3, 2, 2, 1.6, 1.6, 1.6][:panels]
    figure, all_axes = style.figure_and_axes(
        axes, (panels, 1), (style.inches(width), 1.4 * panels), sharex=True, height_ratios=ratios
    )
    links, power, churn, outage = all_axes[:4]

    draw_links(links, series)
    if not regret.empty:
        best = Steps(regret["time_s"].to_numpy(), regret["optimum"].to_numpy(float))
        _line(links, series, best, style.GREEN, "best found")
    _draw_power(power, series)
    draw_churn(churn, series)
    edges_s = np.unique(np.minimum(_round_bins(series)[0], series.end_s))
    if series.decisions < _BAR_BINS:
        edges_s = series.steps("admitted").within(series.start_s, series.end_s)[0]
        outage.set_title("Mean from each decision to the next", **CAPTION)
    outage_percent = 100 * series.outage(edges_s)
    outage.stairs(outage_percent, edges_s, fill=True, color=style.PURPLE)
    outage.set(ylabel="Outage\n(% of admitted)", ylim=(0, None))
    _clip_first_bar(outage, series, outage_percent)
    if not series.steps("admitted").extremes(series.edges(1))[1].any():
        add_caption(outage, "No link is admitted")
    if panels == 6:
        _draw_regret(all_axes[4], all_axes[5], series, regret)

    for ax in all_axes:
        style.shade_warmup(
            ax, result.scenario.warmup_s, series.start_s, "warm-up" if ax is links else ""
        )
        ax.set_xlim(series.start_s, series.end_s)
    style.legend_above(links, columns=8 if width == "page" else 3)
    if series.decisions > MOST_STEPS and width == "page" and series.bands == 1:
        links.set_title("Means, shaded to the extremes", **CAPTION)
    all_axes[-1].set_xlabel("Time (s)")
    figure.align_ylabels(all_axes)
    return figure


def draw_links(ax: Axes, series: Series) -> None:
    _line(ax, series, series.steps("present"), style.INK, "present")
    if series.bands == 1:
        _line(ax, series, series.steps("admitted"), style.BLUE, "admitted")
    else:
        _stack_bands(ax, series)
    ax.set(ylabel="Links", ylim=(0, ax.get_ylim()[1] * 1.05))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _stack_bands(ax: Axes, series: Series) -> None:
    """The admitted links, as one layer for each band."""
    edges_s = series.edges(_LINE_BINS)
    if series.decisions <= _LINE_BINS:
        edges_s = series.steps("admitted").within(series.start_s, series.end_s)[0]
    below, named = np.zeros(len(edges_s) - 1), band_legend(series.bands)
    for band, steps in enumerate(series.on_each_band()):
        above, colour = below + steps.means(edges_s), band_colours(series.bands)[band]
        label = f"band {band}" if f"band {band}" in named else None
        ax.stairs(above, edges_s, baseline=below, fill=True, color=colour, label=label)
        below = above


def draw_churn(ax: Axes, series: Series) -> None:
    """Admissions and any switches and handovers above the axis, and drops below it."""
    edges_s, width_s = _round_bins(series)
    admissions, drops = series.counts("admissions", edges_s), series.counts("drops", edges_s)
    ax.stairs(admissions, edges_s, fill=True, color=style.BLUE, label="admissions")
    ax.stairs(-drops, edges_s, fill=True, color=style.VERMILION, label="drops")
    if series.bands > 1:
        switches = series.counts("switches", edges_s)
        ax.stairs(
            switches, edges_s, baseline=None, color=style.INK, linewidth=0.8, label="switches"
        )
    highest = admissions
    if series.has_handovers:
        handovers = series.counts("handovers", edges_s)
        ax.stairs(handovers, edges_s, baseline=None, color=style.GREEN, label="handovers")
        highest = np.maximum(admissions, handovers)
    ax.axhline(0, color=style.INK, linewidth=0.5)
    _clip_first_bar(ax, series, highest)
    ax.set_ylabel(f"Count\nper {width_s:g} s")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    style.legend_above(ax)


def _clip_first_bar(ax: Axes, series: Series, bars: Floats) -> None:
    """A network that starts full does everything at once, which would flatten the other bars."""
    rest = np.nan_to_num(bars[1:]).max(initial=0)
    if series.start_s == 0 and series.decisions > _BAR_BINS and bars[0] > 5 * rest > 0:
        ax.set_ylim(min(1.1 * ax.dataLim.y0, 0), 1.3 * rest)
        ax.set_title(f"The first bar reaches {bars[0]:,.4g}", **CAPTION)


def _round_bins(series: Series) -> tuple[Floats, float]:
    """Edges that cover the window in steps of 1, 2 or 5 times a power of ten, and that step."""
    rough_s = (series.end_s - series.start_s) / _BAR_BINS
    decade = 10 ** np.floor(np.log10(rough_s))
    width_s = next(step * decade for step in (1, 2, 5, 10) if step * decade >= rough_s)
    return np.round(np.arange(series.start_s, series.end_s + width_s, width_s), 12), width_s


def _line(
    ax: Axes, series: Series, steps: Steps, colour: str, label: str = "", linewidth: float = 0.9
) -> None:
    if series.decisions <= MOST_STEPS:
        edges_s, values = steps.within(series.start_s, series.end_s)
    else:
        edges_s = series.edges(_LINE_BINS)
        (least, most), values = steps.extremes(edges_s), steps.means(edges_s)
        ax.stairs(most, edges_s, baseline=least, fill=True, color=colour, alpha=0.2, linewidth=0)
    ax.step(
        edges_s,
        np.append(values, values[-1]),
        where="post",
        color=colour,
        label=label,
        linewidth=linewidth,
    )


def _draw_power(ax: Axes, series: Series) -> None:
    lines = {  # a thin one on a thick one, since the two are most often equal
        "least needed": (series.steps("total_power_w"), style.ORANGE, 1.7),
        "sent": (series.sent_w(), style.INK, 0.5),
    }
    most_w = max(watts.extremes(series.edges(1))[1].max() for watts, *_ in lines.values())
    factor, unit = style.power_unit(ax, most_w)
    for label, (watts, colour, linewidth) in lines.items():
        _line(ax, series, Steps(watts.time_s, watts.values * factor), colour, label, linewidth)
    ax.set(ylabel=f"Total power\n({unit})", ylim=(0, None))
    style.legend_above(ax)


def _draw_watts(ax: Axes, series: Series, watts: Steps, label: str) -> None:
    factor, unit = style.power_unit(ax, watts.extremes(series.edges(1))[1].max())
    _line(ax, series, Steps(watts.time_s, watts.values * factor), style.ORANGE)
    ax.set(ylabel=f"{label}\n({unit})", ylim=(min(0, ax.dataLim.y0), None))


def _draw_regret(links: Axes, power: Axes, series: Series, regret: DataFrame) -> None:
    time_s = regret["time_s"].to_numpy()
    _line(links, series, Steps(time_s, regret["regret_links"].to_numpy(float)), style.GREEN)
    links.set_ylabel("Regret\n(links)")
    links.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    if len(unproved := regret[regret["upper_bound"] > regret["optimum"]]):
        marks = unproved.iloc[:: len(unproved) // 1000 + 1]
        links.plot(marks["time_s"], marks["regret_links"], "x", color=style.INK, label="not proved")
        style.legend_above(links)
    if regret["regret_power_w"].isna().all():
        power.set_ylabel("Excess at\nequal links")
        say_why_empty(power, "No decision admitted as many links as the best set")
        return
    extra_w = Steps(time_s, regret["regret_power_w"].fillna(0).to_numpy(float))
    _draw_watts(power, series, extra_w, "Excess at\nequal links")
