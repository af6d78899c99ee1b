"""Spectral efficiency: Shannon's rate over the band, at the powers being sent.

    efficiency = log₂(1 + SINR / processing gain)     bit/s/Hz

A sender's own SINR is that after despreading, so this is the SINR over the whole band.

A logarithm for each sender would cost as much as the rest of a slot. Whole slots are equally long,
so their terms are multiplied together instead, and the logarithm is taken of the product.
"""

import math

import numpy as np

from admitsim.arrays import Records
from admitsim.compiled import helper

EFFICIENCY_FIELDS = [
    ("band_target", np.float64),  # its target, as a SINR over the band
    ("slot_product", np.float64),  # Π (1 + SINR) − 1, which keeps the digits of a low SINR
]

_MOST_PRODUCT = 1e100  # far from overflow, whatever the next term is


@helper
def count_slot(senders: Records, slot_s: float) -> None:
    """Count one whole slot at the present powers."""
    for i in range(len(senders)):
        sinr = _band_sinr(senders, i)
        senders[i]["slot_product"] += sinr * (1 + senders[i]["slot_product"])
        if senders[i]["slot_product"] > _MOST_PRODUCT:
            empty_product(senders, i, slot_s)


@helper
def count_span(senders: Records, span_s: float) -> None:
    """Count any length of time at the present powers."""
    for i in range(len(senders)):
        senders[i]["measured_bits_per_hz"] += span_s * _efficiency(_band_sinr(senders, i))


@helper
def empty_product(senders: Records, i: int, slot_s: float) -> None:
    """Move the whole slots that a sender has counted to its ``measured_bits_per_hz``."""
    senders[i]["measured_bits_per_hz"] += slot_s * _efficiency(senders[i]["slot_product"])
    senders[i]["slot_product"] = 0


@helper
def _band_sinr(senders: Records, i: int) -> float:
    return float(senders[i]["band_target"] * (senders[i]["power_w"] / senders[i]["need_w"]))


@helper
def _efficiency(sinr: float) -> float:
    return math.log1p(sinr) / math.log(2)
