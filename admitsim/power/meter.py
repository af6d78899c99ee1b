"""What each link's time on the air has come to: its outage, its energy and its bits."""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Records
from admitsim.compiled import helper
from admitsim.power.efficiency import count_slot, count_span


class MeterReading(NamedTuple):
    """One link's totals. The ``measured`` ones leave out the warm-up."""

    served_s: float
    outage_s: float
    energy_j: float
    measured_outage_s: float
    measured_newcomer_outage_s: float
    measured_energy_j: float
    measured_bits_per_hz: float  # its spectral efficiency, over the time for which it was admitted
    is_newcomer: bool  # from its admission until it is first out of outage


METER_FIELDS = list(MeterReading.__annotations__.items())
METER = np.dtype(METER_FIELDS, align=True)


@helper
def in_outage(power_w: float, need_w: float, tolerance: float) -> bool:
    return power_w * tolerance < need_w


@helper
def reset(senders: Records, i: int) -> None:
    meter = senders[i]
    meter["outage_s"] = meter["measured_outage_s"] = meter["measured_newcomer_outage_s"] = 0
    meter["energy_j"] = meter["measured_energy_j"] = 0
    meter["measured_bits_per_hz"] = meter["slot_product"] = 0


@helper
def charge(senders: Records, clock: Records, until_s: float) -> None:
    """Charge the time from the clock's ``metered_s`` up to ``until_s`` to the present powers."""
    since_s, tolerance, slot_s = clock[0]["metered_s"], clock[0]["tolerance"], clock[0]["slot_s"]
    span_s = max(until_s - since_s, 0.0)
    measured_s = max(until_s - max(since_s, clock[0]["warmup_s"]), 0.0)
    for i in range(len(senders)):
        meter, power_w = senders[i], senders[i]["power_w"]
        meter["energy_j"] += power_w * span_s
        meter["measured_energy_j"] += power_w * measured_s
        if in_outage(power_w, senders[i]["need_w"], tolerance) and not senders[i]["is_trying"]:
            meter["outage_s"] += span_s
            meter["measured_outage_s"] += measured_s
            if meter["is_newcomer"]:
                meter["measured_newcomer_outage_s"] += measured_s
    is_whole_slot = since_s == (clock[0]["slot"] - 1) * slot_s
    if is_whole_slot and since_s >= clock[0]["warmup_s"]:
        count_slot(senders, slot_s)
    elif measured_s:
        count_span(senders, measured_s)
    clock[0]["metered_s"] = until_s


@helper
def carry(senders: Records, i: int, totals: Records, k: int, served_s: float) -> None:
    """Add what ``senders[i]`` has counted since the last decision to the link's ``totals[k]``."""
    meter, total = senders[i], totals[k]
    if not meter["is_trying"]:
        total["served_s"] += served_s
        total["measured_bits_per_hz"] += meter["measured_bits_per_hz"]
    total["outage_s"] += meter["outage_s"]
    total["energy_j"] += meter["energy_j"]
    total["measured_outage_s"] += meter["measured_outage_s"]
    total["measured_newcomer_outage_s"] += meter["measured_newcomer_outage_s"]
    total["measured_energy_j"] += meter["measured_energy_j"]
    total["is_newcomer"] = meter["is_newcomer"]
