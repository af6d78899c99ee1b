"""Warnings that a study's runs are too short, or have not settled."""

import numpy as np

from admitsim.records.intervals import mean_and_half_width
from admitsim.records.study import Record
from admitsim.scenario import Scenario

_HOLDINGS_TO_SETTLE = 3  # the network is then within 5% of its steady size
_HOLDINGS_TO_MEASURE = 5
_FEW_DECISIONS = 100


def doubts(scenario: Scenario, records: list[Record]) -> list[str]:
    """Only steady Poisson traffic has a steady state to reach."""
    traffic, found = scenario.traffic, []
    if not records or not traffic.arrival_rate_per_s or traffic.rate_profile:
        return []
    holding_s = max(
        [c.mean_holding_s or traffic.mean_holding_s for c in scenario.classes if c.share],
        default=traffic.mean_holding_s,
    )
    settle_s = holding_s * (1 if traffic.holding == "fixed" else _HOLDINGS_TO_SETTLE)
    if scenario.warmup_s < settle_s:
        found.append(
            f"the warm-up of {scenario.warmup_s:g} s has not reached steady state: "
            f"raise warmup_s to {settle_s:g} or more"
        )
    elif _drifts(records):
        found.append("the admitted count still drifts after the warm-up: raise warmup_s")
    measured_s = scenario.duration_s - scenario.warmup_s
    few = min(record["summary"]["decisions"] for record in records) < _FEW_DECISIONS
    if few or measured_s < _HOLDINGS_TO_MEASURE * holding_s:
        found.append(
            f"a run is too short: its {measured_s:g} s after the warm-up should hold "
            f"{_HOLDINGS_TO_MEASURE} holding times and {_FEW_DECISIONS} decisions; raise duration_s"
        )
    return found


def _drifts(records: list[Record]) -> bool:
    """Whether the first quarter after the warm-up is clearly, and by 5%, unlike the last half."""
    first = records[0]["series"]
    admitted = np.array([record["series"]["admitted"] for record in records])
    measured = admitted[:, int(np.ceil(admitted.shape[1] * first["warmup_s"] / first["end_s"])) :]
    if (bins := measured.shape[1]) < 4:
        return False
    early, late = measured[:, : bins // 4].mean(axis=1), measured[:, bins // 2 :].mean(axis=1)
    change, half_width = mean_and_half_width(early - late)
    return bool(abs(change) > max(2 * half_width, 0.05 * late.mean()))
