"""Which links a map marks as just handed over."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from admitsim.arrays import Mask
from admitsim.records.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_RECENT_SAMPLES = 5


def recent_s(result: Result) -> float:
    """For how long after a handover the link is marked."""
    return _RECENT_SAMPLES * result.scenario.record.sample_s


def label_of_recent(result: Result) -> str:
    return f"handover in the last {recent_s(result):g} s"


def were_just_handed_over(result: Result, samples: DataFrame) -> Mask:
    """For each of the ``samples``, whether its link changed cell within ``recent_s`` up to then."""
    is_recent = np.zeros(len(samples), np.bool_)
    if not result.scenario.sites.handover or samples.empty:
        return is_recent
    window_s, times_s = recent_s(result), samples["time_s"].to_numpy()
    span = [("time_s", ">", times_s.min() - window_s), ("time_s", "<=", times_s.max())]
    events = result.read("events", ["time_s", "link"], [*span, ("event", "==", "handover")])
    rows_of = samples.groupby("link").indices
    for link, handovers_s in events[events["link"].isin(rows_of)].groupby("link")["time_s"]:
        rows = rows_of[link]
        ends_s = np.round([times_s[rows] - window_s, times_s[rows]], 9)
        before, until = np.searchsorted(handovers_s.round(9), ends_s, side="right")
        is_recent[rows] = until > before
    return is_recent
