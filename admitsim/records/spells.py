"""From a link's events to the spells between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from admitsim.arrays import OFF
from admitsim.network.link import RANDOM_ID
from admitsim.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_STATE_AFTER = {"arrive": "waiting", "admit": "served", "switch": "served", "drop": "dropped"}


def counts(scenario: Scenario, link: Series[str], start_s: Series[float]) -> Series[bool]:
    """Whether spells count: those after the warm-up, but not those under way as a run starts."""
    starts_full = scenario.traffic.start == "steady" or scenario.population > 0
    were_under_way = (start_s == 0) & link.str.fullmatch(RANDOM_ID.pattern) & starts_full
    return (start_s >= scenario.warmup_s) & ~were_under_way


def spells_of(events: DataFrame, end_s: float) -> DataFrame:
    """Columns: ``link``, ``state``, ``start_s``, ``end_s``, and ``ended_by`` an event or ``end``.

    A link that is admitted as it arrives has a waiting spell of no length. Neither a switch of
    band nor a handover ends a spell of service.
    """
    spells = spells_by_band(events[events["event"] != "switch"], end_s)
    return spells[["link", "state", "start_s", "end_s", "ended_by"]]


def spells_by_band(events: DataFrame, end_s: float) -> DataFrame:
    """As ``spells_of``, but a switch begins a new spell, and the events' ``band`` is kept."""
    changes = with_bands(events[~events["event"].isin(["block", "handover"])])
    following = changes.groupby("link", sort=False)[["time_s", "event"]].shift(-1)
    spells = changes.assign(
        state=changes["event"].map(_STATE_AFTER),
        start_s=changes["time_s"],
        end_s=following["time_s"].fillna(end_s),
        ended_by=following["event"].fillna("end"),
    )
    return spells[changes["event"] != "depart"].reset_index(drop=True)


def with_bands(events: DataFrame) -> DataFrame:
    """The events with a ``band`` column, which a run on one band does not record."""
    if "band" in events:
        return events
    return events.assign(band=np.where(events["event"] == "admit", 0, OFF))
