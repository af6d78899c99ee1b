"""The summary of a run, tallied as it goes. ``docs/model.md`` defines each number."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from admitsim.records.survival import MOST_UNSEEN, Ended, Estimate, Spells

Summary = dict[str, Any]
"""Plain numbers by name. One with nothing to divide by, or too little to go on, is None."""

STARVED_UNDER = 0.1  # of its stay served


def _sums() -> defaultdict[str, float]:
    return defaultdict(int)


@dataclass
class ClassTotals:
    """Sums and spells from after the warm-up. All but ``service`` have a spell per arrival."""

    sums: defaultdict[str, float] = field(default_factory=_sums)
    until_served: Spells = field(default_factory=Spells)
    until_dropped: Spells = field(default_factory=Spells)
    starved_stay: Spells = field(default_factory=Spells)  # the event is leaving starved
    service: Spells = field(default_factory=Spells)

    def __add__(self, other: "ClassTotals") -> "ClassTotals":
        sums = _sums()
        for name in (*self.sums, *other.sums):
            sums[name] = self.sums.get(name, 0) + other.sums.get(name, 0)
        return ClassTotals(
            sums,
            self.until_served + other.until_served,
            self.until_dropped + other.until_dropped,
            self.starved_stay + other.starved_stay,
            self.service + other.service,
        )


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

    def overall(self, decisions: Mapping[str, float], classes: Iterable[ClassTotals]) -> Summary:
        sums, links = decisions, self.of_links(sum(classes, ClassTotals()))
        return {
            "measured_s": self._measured_s,
            "decisions": sums["decisions"],
            **links,
            "mean_power_w": _ratio(sums["least_energy_j"], self._measured_s),
            "drops_per_decision": _ratio(links["drops"], sums["decisions"]),
            "forced_drops": sums["forced_drops"],
            "mean_jaccard": _ratio(sums["jaccard"], sums["decisions"]),
            "mean_slots_to_converge": _ratio(sums["slots"], sums["converged"]),
            "mean_slots_after_admission": _ratio(sums["entry_slots"], sums["entries_converged"]),
            "unconverged_fraction": _ratio(
                sums["iterations"] - sums["converged"], sums["iterations"]
            ),
        }

    def of_links(self, totals: ClassTotals, class_name: str | None = None) -> Summary:
        prefix = "" if class_name is None else f"class.{class_name}."
        sums, measured_s = totals.sums, self._measured_s
        drops = sums["channel_drops"] + sums["policy_drops"]
        summary = {
            "arrivals": sums["arrivals"],
            "admissions": sums["admissions"],
            "blocks": sums["blocks"],
            "drops": drops,
            "channel_drops": sums["channel_drops"],
            "policy_drops": sums["policy_drops"],
            "switches": sums["switches"],
            "ping_pongs": sums["ping_pongs"],
            "cut_short": sums["cut_short"],
            "mean_present": _ratio(sums["present_s"], measured_s),
            "mean_admitted": _ratio(sums["served_s"], measured_s),
            "blocking_probability": _ratio(sums["blocks"], sums["arrivals"]),
            "drops_per_s": _ratio(drops, measured_s),
            "ping_pong_fraction": _ratio(sums["ping_pongs"], drops),
            **self._of_spells(totals, prefix, self._holding_unseen(class_name)),
            "jain_fairness": _ratio(sums["share"] ** 2, sums["sharers"] * sums["share_squared"]),
            "outage_fraction": _ratio(sums["outage_s"], sums["served_s"]),
            "incumbent_outage_fraction": _ratio(sums["incumbent_outage_s"], sums["served_s"]),
            "newcomer_outage_fraction": _ratio(sums["newcomer_outage_s"], sums["served_s"]),
            "energy_j": float(sums["energy_j"]),
            "mean_transmitted_w": _ratio(sums["energy_j"], measured_s),
            "mean_throughput_bps": _ratio(sums["bits"], measured_s) if self._has_rates else None,
        }
        return {prefix + key: value for key, value in summary.items()}

    def _of_spells(self, totals: ClassTotals, prefix: str, holding_unseen: float) -> Summary:
        served, dropped = totals.until_served.estimate(), totals.until_dropped.estimate()
        starved, service = totals.starved_stay.estimate(), totals.service.estimate()
        figures: dict[str, tuple[float | None, Estimate]] = {
            "ever_dropped_fraction": (_share(dropped), dropped),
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


def warnings_on_age(summary: Summary) -> list[str]:
    """A summary from before the corrections is told by a key that came with them."""
    if "starved_fraction" in summary:
        return []
    return [
        "an earlier release saved this summary, so its waits, spells of service and shares never "
        "served or ever dropped do not allow for the end of the run: run it again to correct them"
    ]


def summarise_regret(sums: Mapping[str, float]) -> Summary:
    return {
        "mean_optimum": _ratio(sums["optimum_s"], sums["compared_s"]),
        "mean_regret_links": _ratio(sums["regret_s"], sums["compared_s"]),
        "share_of_optimum": _ratio(sums["optimum_s"] - sums["regret_s"], sums["optimum_s"]),
        "mean_regret_power_w": _ratio(sums["regret_j"], sums["tied_s"]),
        "unproved_optima": sums["unproved"],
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
