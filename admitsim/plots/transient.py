"""Every admitted link's power and SINR, slot by slot, around one decision."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from pandas import DataFrame

from admitsim.plots import style
from admitsim.plots.axes import CAPTION
from admitsim.records.result import Result
from admitsim.sim.replay import replay_decision
from admitsim.units import to_dbm

_MOST_LINKS = 60
_BEFORE = 2  # slots of the earlier state to show
_ROLES: dict[str, dict[str, Any]] = {
    "incumbent": {"color": style.BLUE, "linewidth": 0.9, "alpha": 0.8},
    "newcomer": {"color": style.VERMILION, "linewidth": 1.6, "linestyle": "--", "zorder": 3},
    "switched band": {"color": style.GREEN, "linewidth": 1.6, "linestyle": "-.", "zorder": 3},
    "dropped or departed": {
        "color": style.GREY,
        "linewidth": 1.2,
        "marker": "x",
        "markevery": [-1],
    },
}


@style.styled
def plot_transient(
    result: Result,
    time_s: float | None = None,
    *,
    axes: Sequence[Axes] | None = None,
    width: style.Width = "page",
) -> Figure:
    """Powers and SINRs slot by slot, after the first decision from ``time_s``.

    A decision that was not recorded is found by a replay.
    """
    slots = (result if time_s is None else replay_decision(result, time_s)).read("slots")
    if slots.empty:
        raise style.NothingToDraw("no link is admitted at that decision")
    slots = slots.assign(
        power_dbm=to_dbm(slots["power_w"].to_numpy()),
        margin_db=slots["sinr_db"] - slots["target_db"],
    )
    changing = slots.loc[slots.groupby("link")["power_dbm"].diff().abs() > 0.002, "slot"]
    last = int(min(max(changing.max() if len(changing) else 0, 4) + 2, max(slots["slot"].max(), 0)))
    figure, (power, sinr) = style.figure_and_axes(
        axes, (2, 1), (style.inches(width), 4.4), sharex=True
    )
    shown, roles = _most_changed(slots[slots["slot"] <= last]), {}
    for _, rows in shown.groupby("link", sort=False):
        first, final = rows["slot"].iloc[[0, -1]]
        if final < 0:
            role = "dropped or departed"
        elif first == 0:
            role = "newcomer"
        elif rows["band"].nunique() > 1:
            role = "switched band"
        else:
            role = "incumbent"
        roles[role] = Line2D([], [], **_ROLES[role])
        ticks = np.append(rows["slot"].replace(-1, -_BEFORE), final + 1)
        for ax, column in ((power, "power_dbm"), (sinr, "margin_db")):
            ax.step(
                ticks, np.append(rows[column], rows[column].iloc[-1]), where="post", **_ROLES[role]
            )

    if (count := slots["link"].nunique()) > _MOST_LINKS:
        sinr.set_title(f"The {_MOST_LINKS} of {count:,} links that change most", **CAPTION)

    scenario = result.scenario
    limit = sinr.axhline(
        -scenario.power.tolerance_db, color=style.INK, linewidth=0.7, linestyle=":"
    )
    for ax in (power, sinr):
        ax.axvline(0, color=style.GREY, linewidth=0.6, zorder=0)
    power.set_ylabel("Power (dBm)")
    sinr.set(ylabel="SINR above target (dB)", xlim=(-_BEFORE, last + 1))
    slot_ms, decision_s = 1000 * scenario.power.slot_s, slots["decision_s"].iloc[0]
    sinr.set_xlabel(f"Slots of {slot_ms:g} ms since the decision at {decision_s:.7g} s")
    sinr.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_above(
        power, list(roles.values()), list(roles), columns=4 if width == "page" else 2
    )
    style.legend_above(sinr, [limit], ["outage below this"])
    figure.align_ylabels([power, sinr])
    return figure


def _most_changed(slots: DataFrame) -> DataFrame:
    """The rows of the links that come or go, and then of those whose power moves furthest."""
    links = slots.groupby("link", sort=False)
    change_db = links["power_dbm"].max() - links["power_dbm"].min()
    change_db[links.size() < slots["slot"].nunique()] = np.inf
    return slots[slots["link"].isin(change_db.fillna(0).nlargest(_MOST_LINKS).index)]
