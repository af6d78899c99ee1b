"""Warnings that a study's runs are too short, or have not settled."""

import numpy as np

from admitsim.records.intervals import mean_and_half_width
from admitsim.records.metrics import labels_of
from admitsim.records.study import RunRecord
from admitsim.scenario import Scenario
from admitsim.scenario.settling import has_steady_state, mean_holdings, warmup_warning

_HOLDINGS_TO_MEASURE = 5
_FEW_DECISIONS = 100


def run_length_warnings(
    scenario: Scenario, records: list[RunRecord], unestimated: list[str]
) -> list[str]:
    """For the ``records`` of one point of a study.

    ``unestimated`` has the metrics that any run of the study was too short for, so that its points
    share one warning.
    """
    if not records:
        return []
    found = []
    if warning := warmup_warning(scenario, scenario.duration_s):
        found.append(warning)
    elif has_steady_state(scenario) and _drifts(records):
        found.append("the admitted count still drifts after the warm-up: raise warmup_s")
    if reasons := _why_too_short(scenario, records, unestimated):
        found.append(f"a run is too short: {'; and '.join(reasons)}; raise duration_s")
    return found


def _why_too_short(
    scenario: Scenario, records: list[RunRecord], unestimated: list[str]
) -> list[str]:
    reasons, measured_s = [], scenario.duration_s - scenario.warmup_s
    holding_s = max(mean_s for _, mean_s in mean_holdings(scenario))
    few = min(record["summary"]["decisions"] for record in records) < _FEW_DECISIONS
    if has_steady_state(scenario) and (few or measured_s < _HOLDINGS_TO_MEASURE * holding_s):
        reasons.append(
            f"its {measured_s:g} s after the warm-up should hold "
            f"{_HOLDINGS_TO_MEASURE} holding times and {_FEW_DECISIONS} decisions"
        )
    if any(record["too_short_for"] for record in records):
        metrics = labels_of(unestimated)
        reasons.append(f"the means of {metrics} leave out the runs that had no estimate")
    return reasons


def _drifts(records: list[RunRecord]) -> bool:
    """Whether the first quarter after the warm-up is clearly, and by 5%, unlike the last half."""
    first = records[0]["series"]
    admitted = np.array([record["series"]["admitted"] for record in records])
    measured = admitted[:, int(np.ceil(admitted.shape[1] * first["warmup_s"] / first["end_s"])) :]
    if (bins := measured.shape[1]) < 4:
        return False
    early, late = measured[:, : bins // 4].mean(axis=1), measured[:, bins // 2 :].mean(axis=1)
    change, half_width = mean_and_half_width(early - late)
    return bool(abs(change) > max(2 * half_width, 0.05 * late.mean()))
