"""The summary of a run, tallied as it goes. ``docs/model.md`` defines each number."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Summary = dict[str, Any]
"""Plain numbers by name. A ratio with nothing to divide by is None."""


@dataclass
class Tally:
    """Sums and durations from after the warm-up."""

    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))
    waits_s: "array[float]" = field(default_factory=lambda: array("d"))
    services_s: "array[float]" = field(default_factory=lambda: array("d"))


def summarise(decisions: Tally, classes: Mapping[str, Tally], measured_s: float) -> Summary:
    """``decisions`` tallies the controller's decisions, and ``classes`` the links of each class."""
    sums = decisions.sums
    links = _of_links(classes.values(), measured_s)
    return {
        "measured_s": measured_s,
        "decisions": sums["decisions"],
        **links,
        "mean_power_w": _ratio(sums["least_energy_j"], measured_s),
        "drops_per_decision": _ratio(links["drops"], sums["decisions"]),
        "mean_jaccard": _ratio(sums["jaccard"], sums["decisions"]),
        "mean_slots_to_converge": _ratio(sums["slots"], sums["converged"]),
        "unconverged_fraction": _ratio(sums["iterations"] - sums["converged"], sums["iterations"]),
    }


def summarise_regret(decisions: Tally) -> Summary:
    sums = decisions.sums
    return {
        "mean_optimum": _ratio(sums["optimum_s"], sums["compared_s"]),
        "mean_regret_links": _ratio(sums["regret_s"], sums["compared_s"]),
        "share_of_optimum": _ratio(sums["optimum_s"] - sums["regret_s"], sums["optimum_s"]),
        "mean_regret_power_w": _ratio(sums["regret_j"], sums["tied_s"]),
        "unproved_optima": sums["unproved"],
    }


def summarise_classes(classes: Mapping[str, Tally], measured_s: float) -> Summary:
    return {
        f"class.{name}.{key}": value
        for name, tally in classes.items()
        for key, value in _of_links([tally], measured_s).items()
    }


def _of_links(tallies: Iterable[Tally], measured_s: float) -> Summary:
    total = Tally()
    for tally in tallies:
        for name, amount in tally.sums.items():
            total.sums[name] += amount
        total.waits_s += tally.waits_s
        total.services_s += tally.services_s
    sums = total.sums
    drops = sums["channel_drops"] + sums["policy_drops"]
    return {
        "arrivals": sums["arrivals"],
        "admissions": sums["admissions"],
        "blocks": sums["blocks"],
        "drops": drops,
        "channel_drops": sums["channel_drops"],
        "policy_drops": sums["policy_drops"],
        "ping_pongs": sums["ping_pongs"],
        "cut_short": sums["cut_short"],
        "mean_present": _ratio(sums["present_s"], measured_s),
        "mean_admitted": _ratio(sums["served_s"], measured_s),
        "blocking_probability": _ratio(sums["blocks"], sums["arrivals"]),
        "drops_per_s": _ratio(drops, measured_s),
        "ping_pong_fraction": _ratio(sums["ping_pongs"], drops),
        "ever_dropped_fraction": _ratio(sums["ever_dropped"], sums["arrivals"]),
        "never_served_fraction": _ratio(sums["never_served"], sums["arrivals"]),
        **_distribution("wait", total.waits_s),
        **_distribution("service", total.services_s),
        "jain_fairness": _ratio(sums["share"] ** 2, sums["sharers"] * sums["share_squared"]),
        "outage_fraction": _ratio(sums["outage_s"], sums["served_s"]),
        "incumbent_outage_fraction": _ratio(sums["incumbent_outage_s"], sums["served_s"]),
        "newcomer_outage_fraction": _ratio(sums["newcomer_outage_s"], sums["served_s"]),
        "energy_j": float(sums["energy_j"]),
    }


def _distribution(name: str, values_s: "array[float]") -> Summary:
    figures = [np.mean(values_s), *np.quantile(values_s, [0.5, 0.95])] if values_s else [None] * 3
    return {
        f"{kind}_{name}_s": None if figure is None else float(figure)
        for kind, figure in zip(("mean", "median", "p95"), figures, strict=True)
    }


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
