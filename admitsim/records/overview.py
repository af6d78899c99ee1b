"""A run's main numbers, in groups and with its classes side by side."""

from html import escape
from typing import Any, NamedTuple

from admitsim.records.metrics import GROUPS, split_class
from admitsim.records.readable import show
from admitsim.records.statistics import Summary

_MAIN = {
    *("measured_s", "arrivals", "decisions", "mean_present"),
    *("mean_admitted", "blocking_probability", "mean_spectral_efficiency"),
    *("wrong_admissions", "wrong_refusals"),
    *("drops", "drops_per_s", "dropping_probability"),
    *("mean_transmitted_w", "mean_power_w", "outage_fraction", "unconverged_fraction"),
    *("mean_slots_after_admission", "mean_optimum", "share_of_optimum", "mean_regret_power_w"),
    *("unproved_optima", "unproved_powers", "unproved_decisions"),
}
_WHERE_LINKS_WAIT = {"never_served_fraction", "starved_fraction", "jain_fairness", "mean_wait_s"}
_ONLY_WITH = {  # each is shown where the other is neither 0 nor null
    "mean_throughput_bps": "mean_throughput_bps",
    "forced_drops": "forced_drops",
    "ping_pong_fraction": "ping_pongs",
    "mean_service_s": "drops",
    "switches": "switches",
    "handovers": "handovers",
    "handover_failure_probability": "handovers",
    "handover_ping_pong_fraction": "handovers",
}


class Overview(NamedTuple):
    """A row of the ``groups`` has a label, and a value for each of the ``columns``."""

    columns: list[str]
    groups: dict[str, list[list[str]]]

    @property
    def has_classes(self) -> bool:
        return len(self.columns) > 1

    def rows(self, indent: str = "") -> list[list[str]]:
        """As one table, in which each group has a row for its heading."""
        blanks, rows = [""] * len(self.columns), []
        for heading, group in self.groups.items():
            rows += [[heading, *blanks], *([indent + label, *values] for label, *values in group)]
        return rows

    def as_html(self) -> str:
        """A table for each group."""
        names = self.columns if self.has_classes else [""]
        tables = (
            _html_row("th", [heading, *names]) + "".join(_html_row("td", row) for row in group)
            for heading, group in self.groups.items()
        )
        return "".join(f"<table>{rows}</table>" for rows in tables)


def overview_of(summary: Summary, scenario: dict[str, Any]) -> Overview:
    """``scenario`` has the keys of the run, as its manifest holds them."""
    shown = _MAIN | {key for key, other in _ONLY_WITH.items() if summary.get(other)}
    if scenario["traffic"]["rejected"] != "leave":
        shown |= _WHERE_LINKS_WAIT
    classes = list(dict.fromkeys(name for name, _ in map(split_class, summary) if name is not None))
    prefixes = ["", *(f"class.{name}." for name in classes)]
    groups = {
        heading: [
            _row(metric.label, [summary.get(prefix + key, "") for prefix in prefixes])
            for key, metric in metrics.items()
            if key in shown and key in summary
        ]
        for heading, metrics in GROUPS.items()
    }
    return Overview(["All", *classes], {heading: rows for heading, rows in groups.items() if rows})


def _row(label: str, values: list[Any]) -> list[str]:
    if label.endswith("(bit/s)"):
        label = label.replace("(bit/s)", "(Mbit/s)")
        values = [value and value / 1e6 for value in values]
    return [label, *map(show, values)]


def _html_row(tag: str, cells: list[str]) -> str:
    sides = ["left", *["right"] * (len(cells) - 1)]
    inside = (
        f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
        for side, cell in zip(sides, cells, strict=True)
    )
    return f"<tr>{''.join(inside)}</tr>"
