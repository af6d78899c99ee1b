"""The summary's numbers in words, for the terminal, notebooks, figures and the report."""

import math
from typing import Any

from admitsim.records.statistics import Summary

LABELS = {
    "measured_s": "Time measured (s)",
    "arrivals": "Arrivals",
    "decisions": "Decisions",
    "mean_present": "Links present, mean",
    "mean_admitted": "Links admitted, mean",
    "mean_optimum": "Optimum, mean",
    "share_of_optimum": "Share of the optimum",
    "mean_regret_power_w": "Power regret, mean (W)",
    "unproved_optima": "Optima not proved",
    "mean_power_w": "Total power, mean (W)",
    "energy_j": "Energy (J)",
    "blocking_probability": "Blocking probability",
    "never_served_fraction": "Share never served",
    "mean_wait_s": "Wait until served, mean (s)",
    "drops": "Drops",
    "channel_drops": "Drops forced by the channel",
    "drops_per_decision": "Drops per decision",
    "ping_pong_fraction": "Share of drops soon undone",
    "ever_dropped_fraction": "Share ever dropped",
    "mean_service_s": "Unbroken service, mean (s)",
    "jain_fairness": "Jain's fairness",
    "outage_fraction": "Share of service in outage",
    "mean_slots_to_converge": "Slots to converge, mean",
}
_PER_CLASS = ("mean_admitted", "blocking_probability", "drops")


def label_of(metric: str) -> str:
    if metric.startswith("class."):
        name, _, metric = metric.removeprefix("class.").rpartition(".")
        return f"{LABELS.get(metric, metric)}: {name}"
    return LABELS.get(metric, metric)


def summary_rows(summary: Summary) -> list[tuple[str, str]]:
    """The label and value of each headline number."""
    by_class = [k for k in summary if k.startswith("class.") and k.rpartition(".")[2] in _PER_CLASS]
    return [(label_of(k), show(summary[k])) for k in (*LABELS, *by_class) if k in summary]


def show(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
    return str(value)


def show_interval(mean: float, half_width: float, sign: str = "") -> str:
    """``mean ± half_width``, with a ``+`` before a positive mean if that is the ``sign``."""
    text = (sign if mean > 0 else "") + show(float(mean))
    return text if math.isnan(half_width) else f"{text} ± {float(f'{half_width:.2g}'):g}"
