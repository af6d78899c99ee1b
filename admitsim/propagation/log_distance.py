"""A loss at a reference distance ``d₀``, and the power law from there."""

import math
from dataclasses import dataclass

from admitsim.keys import scenario_key
from admitsim.propagation.power_law import PowerLaw
from admitsim.propagation.stage import LIGHT_M_S, carrier_key
from admitsim.units import from_db


@dataclass
class LogDistance(PowerLaw):
    """With a stated loss, it is ``reference_loss_db + 10 × exponent × log₁₀(d / d₀)`` throughout.

    Otherwise the gain is Friis's ``(λ / 4πd)²`` up to ``d₀``, and ``(λ / 4πd₀)² (d₀ / d)^exponent``
    beyond.
    """

    carrier_hz: float = carrier_key()
    reference_m: float = scenario_key(1.0, "The reference distance.", ge=1e-3, le=1e6)
    reference_loss_db: float | None = scenario_key(
        None, "The loss there. Unset, it is that of free space up to there.", ge=-100, le=400
    )

    def scale_and_free_space_m(self) -> tuple[float, float]:
        reference_m = self.reference_m
        if self.reference_loss_db is not None:
            return from_db(-self.reference_loss_db) * reference_m**self.exponent, 0.0
        at_reference = (LIGHT_M_S / (4 * math.pi * self.carrier_hz * reference_m)) ** 2
        return at_reference * reference_m**self.exponent, reference_m
