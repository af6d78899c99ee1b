"""From a link's events to the spells between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

_STATE_AFTER = {"arrive": "waiting", "admit": "served", "drop": "dropped"}


def spells_of(events: DataFrame, end_s: float) -> DataFrame:
    """Columns: ``link``, ``state``, ``start_s``, ``end_s``, and ``ended_by`` an event or ``end``.

    A link that is admitted as it arrives has a waiting spell of no length.
    """
    changes = events[events["event"] != "block"]
    following = changes.groupby("link", sort=False)[["time_s", "event"]].shift(-1)
    spells = changes.assign(
        state=changes["event"].map(_STATE_AFTER),
        start_s=changes["time_s"],
        end_s=following["time_s"].fillna(end_s),
        ended_by=following["event"].fillna("end"),
    )
    columns = ["link", "state", "start_s", "end_s", "ended_by"]
    return spells.loc[changes["event"] != "depart", columns].reset_index(drop=True)
