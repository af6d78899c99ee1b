"""Friis's loss in free space up to a reference distance, and the power law beyond it."""

import math
from dataclasses import dataclass

from admitsim.arrays import Floats
from admitsim.keys import scenario_key
from admitsim.propagation.power_law import PowerLaw, fall_with_distance
from admitsim.propagation.stage import Ends

LIGHT_M_S = 299_792_458.0


@dataclass
class LogDistance(PowerLaw):
    """The gain is ``(λ / 4πd)²`` up to ``d₀``, and ``(λ / 4πd₀)² (d₀ / d)^exponent`` beyond."""

    carrier_hz: float = scenario_key(2.4e9, "The carrier frequency.", ge=1e3, le=1e15)
    reference_m: float = scenario_key(
        1.0, "Loss is that of free space up to here.", ge=1e-3, le=1e6
    )

    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        reference_m, exponent = self.reference_m, self.exponent
        at_reference = (LIGHT_M_S / (4 * math.pi * self.carrier_hz * reference_m)) ** 2
        scale = at_reference * reference_m**exponent
        fall_with_distance(
            gain, ends.position_m, start, exponent, self.min_distance_m, scale, reference_m
        )
