"""Every metric, with its label and its meaning. ``docs/metrics.md`` has the full definitions."""

from collections.abc import Iterable
from typing import NamedTuple

from admitsim.errors import InputError, brief, listing, refuse_unknown


class Metric(NamedTuple):
    label: str
    meaning: str


GROUPS = {
    "Traffic": {
        "measured_s": Metric("Time measured (s)", "The time from the warm-up to the end."),
        "arrivals": Metric("Arrivals", "The links that arrived after the warm-up."),
        "decisions": Metric("Decisions", "The instants at which admission was decided."),
        "mean_present": Metric("Links present, mean", "The links present, averaged over time."),
        "cut_short": Metric(
            "Arrivals still present at the end",
            "The arrivals that had not left when the run ended.",
        ),
    },
    "Service": {
        "mean_admitted": Metric("Links admitted, mean", "The links admitted, averaged over time."),
        "admissions": Metric("Admissions", "The times that a link was put on the air."),
        "blocks": Metric(
            "Links blocked on arrival", "The arrivals that were not admitted at once."
        ),
        "blocking_probability": Metric("Share blocked on arrival", "Blocks per arrival."),
        "never_served_fraction": Metric(
            "Share never served", "The share of arrivals that leave without being admitted."
        ),
        "starved_fraction": Metric(
            "Share starved", "The share of arrivals admitted for under a tenth of their stay."
        ),
        "jain_fairness": Metric(
            "Jain's index of share served",
            "It is 1 if all links are served for equal shares of their stays.",
        ),
        "mean_wait_s": Metric(
            "Wait of those served, mean (s)", "The mean time from arrival to first admission."
        ),
        "median_wait_s": Metric("Wait of those served, median (s)", "The median of that time."),
        "p95_wait_s": Metric("Wait of those served, 95th percentile (s)", "Its 95th percentile."),
        "mean_throughput_bps": Metric(
            "Throughput, mean (bit/s)",
            "The sum of the target rates of the links that are not in outage.",
        ),
        "mean_spectral_efficiency": Metric(
            "Spectral efficiency of a link, mean (bit/s/Hz)",
            "log2(1 + SINR) at the powers sent, averaged over admitted link-time.",
        ),
        "wrong_admissions": Metric(
            "Admissions of links that did not fit",
            "The links that the policy threshold admitted though they did not fit.",
        ),
        "wrong_refusals": Metric(
            "Refusals of links that would have fitted",
            "The links that the policy threshold refused though they fitted.",
        ),
    },
    "Churn": {
        "drops": Metric(
            "Drops", "The times that a link was put off the air before it had finished."
        ),
        "channel_drops": Metric(
            "Drops when the incumbents no longer fitted",
            "The drops at decisions where the admitted links no longer fitted.",
        ),
        "policy_drops": Metric("Drops when the incumbents still fitted", "All other drops."),
        "forced_drops": Metric(
            "Fewest drops that the channel forced",
            "The fewest drops that would have made the admitted links fit.",
        ),
        "drops_per_s": Metric("Drops per second", "Drops over the time measured."),
        "drops_per_decision": Metric("Drops per decision", "Drops over decisions."),
        "dropping_probability": Metric(
            "Share of admitted arrivals dropped",
            "The share of the admitted arrivals that are dropped at least once.",
        ),
        "ever_dropped_fraction": Metric(
            "Share of arrivals ever dropped", "The same, as a share of all arrivals."
        ),
        "ping_pongs": Metric(
            "Ping-pongs (drops soon re-admitted)",
            "The admissions within record.ping_pong_s of the link's drop.",
        ),
        "ping_pong_fraction": Metric(
            "Ping-pong share (drops soon re-admitted)", "Ping-pongs per drop."
        ),
        "mean_service_s": Metric(
            "Unbroken admission, mean (s)",
            "The mean time from an admission to the next drop or the departure.",
        ),
        "median_service_s": Metric("Unbroken admission, median (s)", "The median of that time."),
        "p95_service_s": Metric("Unbroken admission, 95th percentile (s)", "Its 95th percentile."),
        "mean_jaccard": Metric(
            "Jaccard distance between decisions, mean",
            "The share of the links of two successive sets that are not in both.",
        ),
        "switches": Metric("Switches of band", "The changes of band by links on the air."),
        "handovers": Metric("Handovers", "The changes of cell by links on the air."),
        "handover_failure_probability": Metric(
            "Share of handovers that ended in a drop",
            "The share of handovers at which the link was dropped.",
        ),
        "handover_ping_pong_fraction": Metric(
            "Share of handovers soon undone",
            "The share that went back within record.handover_return_s.",
        ),
        "handover_drops": Metric(
            "Drops that a handover brought about",
            "The channel_drops whose cause is a handover, of any link.",
        ),
    },
    "Power": {
        "mean_transmitted_w": Metric("Power sent, mean (W)", "The total power really sent."),
        "mean_power_w": Metric(
            "Least power needed, mean (W)",
            "The least total power that would meet the admitted links' targets.",
        ),
        "energy_j": Metric("Energy sent (J)", "The power sent, integrated over time."),
        "outage_fraction": Metric(
            "Share of admitted time in outage",
            "Link-time under the target by over power.tolerance_db, per link-time admitted.",
        ),
        "incumbent_outage_fraction": Metric(
            "Incumbents' outage, share of admitted time",
            "The part of that after a link has first reached its target.",
        ),
        "newcomer_outage_fraction": Metric(
            "Newcomers' outage, share of admitted time", "The part of it before then."
        ),
        "mean_slots_after_admission": Metric(
            "Slots to converge after an admission",
            "The mean slots that the powers took to settle after an admission.",
        ),
        "mean_slots_to_converge": Metric(
            "Slots to converge, with idle decisions", "The same over all decisions."
        ),
        "unconverged_fraction": Metric(
            "Share of decisions not converged",
            "The share of decisions whose powers had not settled by the next.",
        ),
    },
    "Optimum": {
        "mean_optimum": Metric(
            "Links in the best set found, mean",
            "The most links that fit at a decision. It needs record.optimum_every.",
        ),
        "mean_regret_links": Metric(
            "Links short of the best set found, mean", "That, less the links admitted."
        ),
        "share_of_optimum": Metric(
            "Links admitted over links in that set", "The links admitted, over that."
        ),
        "mean_regret_power_w": Metric(
            "Excess power at equal links, mean (W)",
            "The power above the optimum's, where as many links were admitted.",
        ),
        "unproved_optima": Metric(
            "Best sets not proved optimal",
            "The searches for the optimum that record.optimum_nodes stopped short of the count.",
        ),
        "unproved_powers": Metric(
            "Best sets with only their count proved",
            "The searches that proved the most links, and were stopped short of the least power.",
        ),
        "unproved_decisions": Metric(
            "Decisions of the exact solver not proved optimal",
            "The decisions at which the solver exact did not prove the count.",
        ),
    },
    "Hindsight": {
        "score": Metric(
            "Score (links, less the price of drops)",
            "mean_admitted, less the price of a drop times drops_per_s.",
        ),
        "upper_bound": Metric(
            "Bound on the score",
            "No policy scores more on the same seed. It needs compare --hindsight.",
        ),
        "share_of_bound": Metric("Share of the bound", "The score over that bound."),
    },
}
METRICS = {key: metric for group in GROUPS.values() for key, metric in group.items()}


def split_class(metric: str) -> tuple[str | None, str]:
    """``class.NAME.KEY`` as the name and the key. Any other metric has no class."""
    if not metric.startswith("class."):
        return None, metric
    name, _, key = metric.removeprefix("class.").rpartition(".")
    return name, key


def label_of(metric: str) -> str:
    class_name, key = split_class(metric)
    label = METRICS[key].label if key in METRICS else key
    return label if class_name is None else f"{label}: {class_name}"


def labels_of(metrics: Iterable[str]) -> str:
    """For a message: the first few labels, each in quotes, since some have commas."""
    return listing([f'"{label_of(metric)}"' for metric in metrics], 3)


def checked_metrics(metrics: str | Iterable[str], known: Iterable[str]) -> list[str]:
    """One or more of the ``known``, each once."""
    names, known = [metrics] if isinstance(metrics, str) else list(metrics), list(known)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"metrics = {brief(metrics)}: give the names of one or more")
    for name in names:
        if name in METRICS and name not in known:
            raise InputError(f"these runs have no metric {name!r}: admitsim metrics says which do")
    refuse_unknown("metric", names, known)
    return list(dict.fromkeys(names))
