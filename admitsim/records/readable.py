"""The summary's numbers and the scenario's keys in words, for the terminal, figures and reports."""

import math
from collections.abc import Iterable
from typing import Any

from admitsim.errors import listing
from admitsim.records.statistics import Summary

_SHOWN = {
    "measured_s": "Time measured (s)",
    "arrivals": "Arrivals",
    "decisions": "Decisions",
    "mean_present": "Links present, mean",
    "mean_admitted": "Links admitted, mean",
    "mean_throughput_bps": "Throughput, mean (bit/s)",
    "mean_spectral_efficiency": "Spectral efficiency of a link, mean (bit/s/Hz)",
    "mean_optimum": "Links in the best set found, mean",
    "share_of_optimum": "Links admitted over links in that set",
    "mean_regret_power_w": "Excess power at equal links, mean (W)",
    "unproved_optima": "Best sets not proved optimal",
    "unproved_decisions": "Decisions of the exact solver not proved optimal",
    "mean_power_w": "Least power needed, mean (W)",
    "mean_transmitted_w": "Power sent, mean (W)",
    "blocking_probability": "Share blocked on arrival",
    "never_served_fraction": "Share never served",
    "starved_fraction": "Share starved",
    "mean_wait_s": "Wait of those served, mean (s)",
    "drops": "Drops",
    "forced_drops": "Fewest drops that the channel forced",
    "drops_per_s": "Drops per second",
    "switches": "Switches of band",
    "ping_pong_fraction": "Ping-pong share (drops soon re-admitted)",
    "handovers": "Handovers",
    "handover_failure_probability": "Share of handovers that ended in a drop",
    "handover_ping_pong_fraction": "Share of handovers soon undone",
    "wrong_admissions": "Admissions of links that did not fit",
    "wrong_refusals": "Refusals of links that would have fitted",
    "dropping_probability": "Share of admitted arrivals dropped",
    "ever_dropped_fraction": "Share of arrivals ever dropped",
    "mean_service_s": "Unbroken admission, mean (s)",
    "jain_fairness": "Jain's index of share served",
    "outage_fraction": "Share of admitted time in outage",
    "mean_slots_after_admission": "Slots to converge after an admission",
    "unconverged_fraction": "Share of decisions not converged",
}
LABELS = _SHOWN | {
    "admissions": "Admissions",
    "blocks": "Links blocked on arrival",
    "channel_drops": "Drops when the incumbents no longer fitted",
    "policy_drops": "Drops when the incumbents still fitted",
    "handover_drops": "Drops that a handover brought about",
    "drops_per_decision": "Drops per decision",
    "ping_pongs": "Ping-pongs (drops soon re-admitted)",
    "cut_short": "Arrivals still present at the end",
    "median_wait_s": "Wait of those served, median (s)",
    "p95_wait_s": "Wait of those served, 95th percentile (s)",
    "median_service_s": "Unbroken admission, median (s)",
    "p95_service_s": "Unbroken admission, 95th percentile (s)",
    "incumbent_outage_fraction": "Incumbents' outage, share of admitted time",
    "newcomer_outage_fraction": "Newcomers' outage, share of admitted time",
    "energy_j": "Energy sent (J)",
    "mean_jaccard": "Jaccard distance between decisions, mean",
    "mean_slots_to_converge": "Slots to converge, with idle decisions",
    "mean_regret_links": "Links short of the best set found, mean",
}
_OF_HANDOVERS = ("handovers", "handover_failure_probability", "handover_ping_pong_fraction")
_SHOWN_IF_ANY = ("switches", "mean_throughput_bps")
_PER_CLASS = ("mean_admitted", "blocking_probability", "never_served_fraction", "drops")

_UNITS = {  # by how a key ends, the longer endings first
    "_per_s": "per second",
    "_m_s": "m/s",
    "_bps": "bit/s",
    "_dbi": "dBi",
    "_dbm": "dBm",
    "_db": "dB",
    "_hz": "Hz",
    "_s": "s",
    "_m": "m",
}
_KEY_WORDS = {  # where a key's own words would not say what it is
    "admission.drop_cost": "cost of a drop, in links",
    "admission.margin_db": "admission margin",
    "admission.min_gain": "links that a new set must gain",
    "admission.neighbourhood": "links decided anew at once",
    "admission.switch_cost": "cost of a switch, in links",
    "area.height_m": "height of the area",
    "area.width_m": "width of the area",
    "channel.carrier_hz": "carrier frequency",
    "channel.exponent": "path-loss exponent",
    "channel.model": "channel model",
    "fading.doppler_hz": "Doppler shift",
    "fading.k_factor_db": "Rician K-factor",
    "fading.model": "fading",
    "fading.update_s": "time between fades",
    "mobility.model": "mobility model",
    "mobility.update_s": "time between position updates",
    "power.algorithm": "power rule",
    "power.delta": "protection margin δ",
    "power.step_db": "power step",
    "power.tolerance_db": "outage tolerance",
    "shadowing.correlation_m": "shadowing correlation distance",
    "shadowing.sigma_db": "shadowing deviation",
    "sites.height_m": "height of the sites",
    "sites.hysteresis_db": "handover hysteresis",
    "admission.noise_rise_db": "threshold of noise rise",
    "admission.failure_s": "outage before a drop",
    "sites.spacing_m": "distance between sites",
    "traffic.population": "links present",
    "traffic.holding": "distribution of holding times",
    "traffic.holding_sigma": "deviation of log holding time",
    "budget_dbm": "power budget",
    "budget_factor": "power budget, in needs against noise",
    "max_distance_m": "greatest link length",
    "mean_holding_s": "mean holding time",
    "min_distance_m": "least distance",
    "rx_height_m": "height of the receiver",
    "tx_height_m": "height of the transmitter",
    "target_db": "SINR target",
    "warmup_s": "warm-up",
}


def label_of(metric: str) -> str:
    if metric.startswith("class."):
        name, _, metric = metric.removeprefix("class.").rpartition(".")
        return f"{LABELS.get(metric, metric)}: {name}"
    return LABELS.get(metric, metric)


def labels_of(metrics: Iterable[str]) -> str:
    """For a message: the first few labels, each in quotes, since some have commas."""
    return listing([f'"{label_of(metric)}"' for metric in metrics], 3)


def label_of_key(key: str) -> str:
    """A dotted scenario key as words and a unit: ``links.target_db`` is "SINR target (dB)"."""
    table, _, name = key.rpartition(".")
    ending = next((each for each in _UNITS if name.endswith(each)), "")
    words = (
        _KEY_WORDS.get(key) or _KEY_WORDS.get(name) or name.removesuffix(ending).replace("_", " ")
    )
    if table == "admission.options":
        words = f"solver option {name}"
    elif table.startswith(("class.", "link.")):
        words += f" of {table.replace('.', ' ', 1)}"
    return words[:1].upper() + words[1:] + (f" ({_UNITS[ending]})" if ending else "")


def summary_rows(summary: Summary) -> list[tuple[str, str]]:
    """The label and value of each headline number."""
    by_class = [k for k in summary if k.startswith("class.") and k.rpartition(".")[2] in _PER_CLASS]
    shown = [k for k in _SHOWN if k in summary and (summary[k] or k not in _SHOWN_IF_ANY)]
    if not summary.get("handovers"):
        shown = [k for k in shown if k not in _OF_HANDOVERS]
    return [(label_of(k), show(summary[k])) for k in (*shown, *by_class)]


def show(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
    return str(value)


def show_interval(mean: float, half_width: float, sign: str = "") -> str:
    """``mean ± half_width``, both to the place of the half-width's second digit.

    A positive mean gets the ``sign``.
    """
    if math.isnan(mean) or not half_width > 1e-9 * abs(mean):  # no spread, or none but rounding
        text = show(float(mean))
        return (sign if mean > 0 else "") + (text if math.isnan(half_width) else f"{text} ± 0")
    places = 1 - math.floor(math.log10(float(f"{half_width:.2g}")))
    mean, half_width = round(mean, places) + 0.0, round(half_width, places)  # + 0.0 clears a −0
    digits = max(places, 0)
    return f"{sign if mean > 0 else ''}{mean:,.{digits}f} ± {half_width:,.{digits}f}"
