"""Who is served: the share of their stay that links spend admitted, against their length."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.plots.axes import add_caption
from admitsim.plots.comparison import arms_of
from admitsim.plots.curves import draw_band
from admitsim.plots.seeds import say_what_is_missing
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.lengths import admissions_of, service_by_length, stays_of
from admitsim.records.result import Result
from admitsim.records.study import Study

_MOST_DOTS = 2000
_OF_A_STAY = "Share of stay admitted"


@style.styled
def plot_service(
    source: Result | Study, *, ax: Axes | None = None, width: style.Width = "page"
) -> Figure:
    """The share of its stay that a link is served, against its length in metres.

    It is for a run, or each arm of a comparison. A line joins the deciles of length. For a run
    of a loss system, it is the share of the arrivals that are admitted.
    """
    figure, (ax,) = style.figure_and_axes(
        ax, (1, 1), (5.6, 3.3) if width == "page" else (style.COLUMN, 2.7)
    )
    if isinstance(source, Study):
        _draw_arms(ax, source)
    else:
        _draw_run(ax, source)
    ax.set(xlabel="Link length at arrival (m)", ylim=(-0.03, 1.03))
    ax.set_xlim(left=0)
    columns = 3 if width == "page" else 2
    if ax.get_title("left"):  # a caption has the legend's usual place
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.8, ncols=columns)
    else:
        style.legend_above(ax, columns=columns)
    return figure


def _draw_run(ax: Axes, result: Result) -> None:
    is_loss_system = result.scenario.traffic.rejected == "leave"
    stays = admissions_of(result) if is_loss_system else stays_of(result)
    ax.set_ylabel("Share of arrivals admitted" if is_loss_system else _OF_A_STAY)
    if stays.empty:
        raise style.NothingToDraw("no link with a recorded length arrived after the warm-up")
    dots = stays.iloc[:: len(stays) // _MOST_DOTS + 1]
    label = "a link" if len(dots) == len(stays) else f"{len(dots):,} of {len(stays):,} links"
    shares = dots["served_s"] / dots["stay_s"]
    ax.scatter(dots["length_m"], shares, 9, style.GREY, alpha=0.6, linewidths=0, label=label)
    if (groups := service_by_length(stays))["length_m"]:
        line = groups["length_m"], groups["served_share"]
        ax.plot(*line, "o-", color=style.BLUE, label="by decile of length")


def _draw_arms(ax: Axes, study: Study) -> None:
    counts = []
    for arm in arms_of(study):
        if arm.is_on_curve:
            continue
        runs = [record.get("by_length") for _, record in study.records_at(arm.point)]
        found = [groups for groups in runs if groups and groups["length_m"]]
        counts.append(arm.count(len(found)))
        if counts[-1].is_enough:
            length_m = np.mean([groups["length_m"] for groups in found], axis=0)
            by_group = np.transpose([groups["served_share"] for groups in found])
            mean, half_width = np.transpose([mean_and_half_width(each) for each in by_group])
            draw_band(ax, length_m, mean, half_width, arm.line_style, arm.label)
    if not any(count.is_enough for count in counts):
        raise style.NothingToDraw("too few links with a recorded length arrived after the warm-up")
    ax.set_ylabel(_OF_A_STAY)
    say_what_is_missing(ax, counts)
    if study.manifest.get("is_loss_system"):
        add_caption(ax, "Blocked and dropped links leave at once, so neither shows here.")
