"""Log-normal shadowing that is correlated along a receiver's path (Gudmundson's model)."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats
from admitsim.propagation.maps import Correlation, carried_by_transmitters, on_the_ground
from admitsim.propagation.spans import Spans, stale_spans
from admitsim.propagation.stage import Ends, Stage
from admitsim.space import NO_WRAP, Wrap
from admitsim.units import from_db


@dataclass(frozen=True)
class Shadowing(Stage):
    """Its level in dB has the correlation ``exp(−distance / correlation_m)``."""

    sigma_db: float
    correlation_m: float
    key: np.uint64
    wrap: Wrap = NO_WRAP

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        for spans in stale_spans(ends, start, self.wrap):
            gain[spans.block] *= from_db(self.sigma_db * self._levels(spans))

    def _levels(self, spans: Spans) -> Floats:
        return carried_by_transmitters(spans, self.key, self.correlation_m)


class GroundShadowing(Shadowing):
    """It also changes as a transmitter moves, and is the same both ways on a path to a site."""

    def _levels(self, spans: Spans) -> Floats:
        return on_the_ground(spans, self.key, self.correlation_m, Correlation.EXPONENTIAL)
