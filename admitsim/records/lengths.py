"""Who is served: the share of their time that links of each length spend admitted."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from admitsim.records.result import Result
from admitsim.records.spells import counts

if TYPE_CHECKING:
    from pandas import DataFrame

GROUPS = 10


def stays_of(result: Result) -> DataFrame:
    """``length_m``, ``stay_s`` and ``served_s`` of the links that arrive after the warm-up."""
    links = result.read("links", ["link", "length_m", "arrive_s", "depart_s", "served_s"])
    links = links.assign(stay_s=links["depart_s"] - links["arrive_s"]).dropna()
    return links[counts(result.scenario, links["link"], links["arrive_s"]) & (links["stay_s"] > 0)]


def admissions_of(result: Result) -> DataFrame:
    """As ``stays_of`` for a loss system, where a blocked link has no stay to take a share of.

    Each link counts as one second's stay, which is served if it was admitted.
    """
    links = result.read("links", ["link", "length_m", "arrive_s", "admissions"]).dropna()
    links = links.assign(stay_s=1.0, served_s=links["admissions"].clip(upper=1).astype(float))
    return links[counts(result.scenario, links["link"], links["arrive_s"])]


def service_by_length(stays: DataFrame) -> dict[str, list[float]]:
    """For each tenth of the links by length, their mean ``length_m`` and their ``served_share``."""
    ordered = stays.sort_values("length_m")[["length_m", "served_s", "stay_s"]].to_numpy()
    groups = np.array_split(ordered, GROUPS) if len(ordered) >= GROUPS else []
    return {
        "length_m": [float(group[:, 0].mean()) for group in groups],
        "served_share": [float(group[:, 1].sum() / group[:, 2].sum()) for group in groups],
    }
