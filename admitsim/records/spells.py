"""From a link's events to the spells between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from admitsim.arrays import OFF
from admitsim.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

_STATE_AFTER = {"arrive": "waiting", "admit": "served", "switch": "served", "drop": "dropped"}


def counted_from_s(scenario: Scenario) -> float:
    """When the first spell that counts can begin. Those under way as a run starts full do not."""
    starts_full = scenario.traffic.start == "steady" or scenario.population
    return max(scenario.warmup_s, math.ulp(0) if starts_full else 0)


def spells_of(events: DataFrame, end_s: float) -> DataFrame:
    """Columns: ``link``, ``state``, ``start_s``, ``end_s``, and ``ended_by`` an event or ``end``.

    A link that is admitted as it arrives has a waiting spell of no length. A switch of band does
    not end a spell of service.
    """
    spells = spells_by_band(events[events["event"] != "switch"], end_s)
    return spells[["link", "state", "start_s", "end_s", "ended_by"]]


def spells_by_band(events: DataFrame, end_s: float) -> DataFrame:
    """As ``spells_of``, but a switch begins a new spell, and the events' ``band`` is kept."""
    changes = with_bands(events[events["event"] != "block"])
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
