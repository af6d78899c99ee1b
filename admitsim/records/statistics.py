"""The summary of a run, added up as it goes. ``docs/metrics.md`` defines each number."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from admitsim.records.survival import MOST_UNSEEN, Ended, Estimate, Spells

Summary = dict[str, Any]
"""Plain numbers by name. One with nothing to divide by, or too little to go on, is None."""

STARVED_UNDER = 0.1  # of its stay served


@dataclass(slots=True)
class ClassTotals:
    """Sums and spells of one class's links, from after the warm-up.

    Attributes:
        sharers: the links that were present for some of that time.
        share: the sum over those of the share of their time present that they were served.
        starved_stay: a spell for each arrival, whose event is leaving starved.
    """

    arrivals: int = 0
    admissions: int = 0
    blocks: int = 0
    channel_drops: int = 0
    policy_drops: int = 0
    switches: int = 0
    ping_pongs: int = 0
    handovers: int = 0
    handover_failures: int = 0
    handover_ping_pongs: int = 0
    handover_drops: int = 0
    cut_short: int = 0
    present_s: float = 0.0
    served_s: float = 0.0
    sharers: int = 0
    share: float = 0.0
    share_squared: float = 0.0
    outage_s: float = 0.0
    newcomer_outage_s: float = 0.0
    incumbent_outage_s: float = 0.0
    bits: float = 0.0
    bits_per_hz: float = 0.0
    energy_j: float = 0.0
    until_served: Spells = field(default_factory=Spells)
    until_dropped: Spells = field(default_factory=Spells)
    starved_stay: Spells = field(default_factory=Spells)
    service: Spells = field(default_factory=Spells)

    def __add__(self, other: "ClassTotals") -> "ClassTotals":
        names = [each.name for each in fields(self)]
        return ClassTotals(**{name: getattr(self, name) + getattr(other, name) for name in names})


@dataclass(slots=True)
class DecisionTotals:
    """Sums over the decisions, from after the warm-up.

    Attributes:
        least_energy_j: the least power needed, over time.
        iterations: the decisions that left some link on the air.
        slots: those that the ``converged`` ones took.
        entry_slots: the same for the ``entries_converged``, which admitted a link.
    """

    decisions: int = 0
    forced_drops: int = 0
    jaccard: float = 0.0
    least_energy_j: float = 0.0
    iterations: int = 0
    converged: int = 0
    slots: int = 0
    entries_converged: int = 0
    entry_slots: int = 0


@dataclass(slots=True)
class RegretTotals:
    """Sums over the decisions that were set beside the optimum, each weighted by its duration.

    Attributes:
        compared_s: the sum of those durations.
        optimum_s: the optimum's links, over time.
        regret_s: the links by which the decisions fell short, over time.
        regret_j: the power above the optimum's, over the ``tied_s`` in which they had as many.
        unproved, unproved_powers: the optima whose count is not proved, and only whose count is.
    """

    compared_s: float = 0.0
    optimum_s: float = 0.0
    regret_s: float = 0.0
    tied_s: float = 0.0
    regret_j: float = 0.0
    unproved: int = 0
    unproved_powers: int = 0


class Summariser:
    """``too_short_for`` gathers the keys that are None because the run is too short for them."""

    def __init__(
        self, measured_s: float, holding_unseen: Callable[[str | None], float], *, has_rates: bool
    ) -> None:
        """``holding_unseen`` gives the share of holding time that outlasts the measured time.

        It takes the name of a class, or None for all links.
        """
        self.too_short_for: list[str] = []
        self._measured_s, self._holding_unseen = measured_s, holding_unseen
        self._has_rates = has_rates

    def overall(self, totals: DecisionTotals, classes: Iterable[ClassTotals]) -> Summary:
        links = self.of_links(sum(classes, ClassTotals()))
        return {
            "measured_s": self._measured_s,
            "decisions": totals.decisions,
            **links,
            "mean_power_w": _ratio(totals.least_energy_j, self._measured_s),
            "drops_per_decision": _ratio(links["drops"], totals.decisions),
            "forced_drops": totals.forced_drops,
            "mean_jaccard": _ratio(totals.jaccard, totals.decisions),
            "mean_slots_to_converge": _ratio(totals.slots, totals.converged),
            "mean_slots_after_admission": _ratio(totals.entry_slots, totals.entries_converged),
            "unconverged_fraction": _ratio(totals.iterations - totals.converged, totals.iterations),
        }

    def of_links(self, totals: ClassTotals, class_name: str | None = None) -> Summary:
        prefix = "" if class_name is None else f"class.{class_name}."
        measured_s = self._measured_s
        drops = totals.channel_drops + totals.policy_drops
        summary = {
            "arrivals": totals.arrivals,
            "admissions": totals.admissions,
            "blocks": totals.blocks,
            "drops": drops,
            "channel_drops": totals.channel_drops,
            "policy_drops": totals.policy_drops,
            "switches": totals.switches,
            "ping_pongs": totals.ping_pongs,
            "handovers": totals.handovers,
            "handover_drops": totals.handover_drops,
            "handover_failure_probability": _ratio(totals.handover_failures, totals.handovers),
            "handover_ping_pong_fraction": _ratio(totals.handover_ping_pongs, totals.handovers),
            "cut_short": totals.cut_short,
            "mean_present": _ratio(totals.present_s, measured_s),
            "mean_admitted": _ratio(totals.served_s, measured_s),
            "blocking_probability": _ratio(totals.blocks, totals.arrivals),
            "drops_per_s": _ratio(drops, measured_s),
            "ping_pong_fraction": _ratio(totals.ping_pongs, drops),
            **self._of_spells(totals, prefix, self._holding_unseen(class_name)),
            "jain_fairness": _ratio(totals.share**2, totals.sharers * totals.share_squared),
            "outage_fraction": _ratio(totals.outage_s, totals.served_s),
            "incumbent_outage_fraction": _ratio(totals.incumbent_outage_s, totals.served_s),
            "newcomer_outage_fraction": _ratio(totals.newcomer_outage_s, totals.served_s),
            "energy_j": totals.energy_j,
            "mean_transmitted_w": _ratio(totals.energy_j, measured_s),
            "mean_throughput_bps": _ratio(totals.bits, measured_s) if self._has_rates else None,
            "mean_spectral_efficiency": _ratio(totals.bits_per_hz, totals.served_s),
        }
        return {prefix + key: value for key, value in summary.items()}

    def _of_spells(self, totals: ClassTotals, prefix: str, holding_unseen: float) -> Summary:
        served, dropped = totals.until_served.estimate(), totals.until_dropped.estimate()
        starved, service = totals.starved_stay.estimate(), totals.service.estimate()
        figures: dict[str, tuple[float | None, Estimate]] = {
            "ever_dropped_fraction": (_share(dropped), dropped),
            "dropping_probability": (
                min(dropped.share / served.share, 1.0) if served.share else None,
                max(dropped, served, key=lambda each: each.unseen),
            ),
            "never_served_fraction": (1 - served.share if served.count else None, served),
            "starved_fraction": (
                _ratio(starved.share, 1 - starved.outlasting) if starved.count else None,
                starved,
            ),
            **{key: (value, served) for key, value in _distribution("wait", served).items()},
            **{
                key: (value, service)
                for key, value in _distribution("service", service.completed()).items()
            },
        }
        summary: Summary = {}
        has_unfinished_stays = Ended.NOT_YET in totals.starved_stay.endings
        for key, (value, source) in figures.items():
            # A few very long stays can carry a mean, and then no sample shows what it is missing.
            misses_a_tail = key.startswith("mean") and holding_unseen > MOST_UNSEEN
            could_have_one = value is not None or (source.is_too_short and has_unfinished_stays)
            if could_have_one and (source.is_too_short or misses_a_tail):
                self.too_short_for.append(prefix + key)
                value = None
            summary[key] = value
        return summary


def after_warmup_s(from_s: float, to_s: float, warmup_s: float) -> float:
    """How much of an interval is measured."""
    return to_s - from_s if from_s >= warmup_s else max(to_s - warmup_s, 0.0)


def warnings_on_age(summary: Summary) -> list[str]:
    """A summary from before the corrections is told by a key that came with them."""
    if "starved_fraction" in summary:
        return []
    return [
        "an earlier release saved this summary, so its waits, spells of service and shares never "
        "served or ever dropped do not allow for the end of the run: run it again to correct them"
    ]


def summarise_regret(totals: RegretTotals) -> Summary:
    return {
        "mean_optimum": _ratio(totals.optimum_s, totals.compared_s),
        "mean_regret_links": _ratio(totals.regret_s, totals.compared_s),
        "share_of_optimum": _ratio(totals.optimum_s - totals.regret_s, totals.optimum_s),
        "mean_regret_power_w": _ratio(totals.regret_j, totals.tied_s),
        "unproved_optima": totals.unproved,
        "unproved_powers": totals.unproved_powers,
    }


def _share(estimate: Estimate) -> float | None:
    return estimate.share if estimate.count else None


def _distribution(name: str, estimate: Estimate) -> dict[str, float | None]:
    keys = f"mean_{name}_s", f"median_{name}_s", f"p95_{name}_s"
    if not len(estimate.lengths_s):
        return dict.fromkeys(keys)
    figures = estimate.mean_s(), estimate.quantile_s(0.5), estimate.quantile_s(0.95)
    return dict(zip(keys, figures, strict=True))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
