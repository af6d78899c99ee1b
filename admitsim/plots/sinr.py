"""The distribution of the admitted links' SINR."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.errors import counted
from admitsim.plots import style
from admitsim.plots.axes import add_caption
from admitsim.records.probes import probe_times_s
from admitsim.records.result import Result


@style.styled
def plot_sinr(
    result: Result, *, axes: Sequence[Axes] | None = None, width: style.Width = "page"
) -> Figure:
    """The distribution of the SINR, in dB and against each link's own target.

    It is over the admitted time after the warm-up, and is estimated from readings at some moments.
    The second panel is logarithmic, and has the exact share in outage beside that estimate.
    """
    quantiles = result.manifest.get("sinr")
    if not quantiles:
        raise style.NothingToDraw("the run has no readings of an admitted link after the warm-up")
    size = (style.PAGE, 2.6) if width == "page" else (style.COLUMN, 4.0)
    figure, (plain, relative) = style.figure_and_axes(
        axes, (1, 2) if width == "page" else (2, 1), size
    )
    least = quantiles["share"][0]  # the readings say nothing of rarer values
    for ax, column, foot in ((plain, "sinr_db", 0), (relative, "above_target_db", least)):
        levels_db = quantiles[column]
        ax.plot([levels_db[0], *levels_db], [foot, *quantiles["share"]], color=style.BLUE)
        ax.set_xlim(min(levels_db) - 0.5, max(levels_db) + 0.5)
        ax.set_ylabel("Share of admitted\ntime below")
    plain.set(xlabel="SINR (dB)", ylim=(0, 1.02))
    relative.set(xlabel="SINR above target (dB)", yscale="log", ylim=(least, 1.1))
    moments = sum(time_s < result.end_s for time_s in probe_times_s(result.scenario))
    add_caption(plain, f"Estimated from readings at {counted(moments, 'moments')}")
    limit_db = -result.scenario.power.tolerance_db
    limit = relative.axvline(limit_db, color=style.INK, linewidth=0.7, linestyle=":")
    relative.set_xlim(left=min(relative.get_xlim()[0], limit_db - 0.5))
    keys = {"outage left of this": limit}
    if outage := result.summary["outage_fraction"]:
        (keys["its exact share"],) = relative.plot(limit_db, outage, "o", color=style.INK)
        relative.set_ylim(bottom=min(least, outage / 2))
    style.legend_above(relative, list(keys.values()), list(keys))
    return figure
