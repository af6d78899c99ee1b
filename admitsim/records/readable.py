"""Numbers and the scenario's keys in words, for the terminal, figures and reports."""

import math
from typing import Any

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
