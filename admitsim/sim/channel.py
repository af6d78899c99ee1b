"""A scenario's channel: loss, then shadowing, then fading."""

from admitsim.arrays import Floats
from admitsim.models.channel.fading import Fading
from admitsim.models.channel.measured import Measured
from admitsim.models.channel.path_loss import PathLoss, log_distance
from admitsim.models.channel.shadowing import Shadowing
from admitsim.models.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.scenario.inputs import Inputs
from admitsim.units import from_db


class Channel:
    """``loss`` is None where a host supplies the gains. Fades hold as at ``faded_s``."""

    def __init__(self, scenario: Scenario, inputs: Inputs, randomness: Randomness) -> None:
        keys, shadowing, fading = scenario.channel, scenario.shadowing, scenario.fading
        self.loss: PathLoss | Measured | None = None
        if inputs.gains:
            self.loss = Measured(inputs.gains, keys.backfill)
        elif keys.model == "power-law":
            self.loss = PathLoss(keys.exponent, keys.min_distance_m)
        elif keys.model == "log-distance":
            self.loss = log_distance(
                keys.exponent, keys.min_distance_m, keys.carrier_hz, keys.reference_m
            )
        self.shadowing = self.fading = None
        if shadowing.sigma_db:
            key = randomness.keys["shadowing"]
            self.shadowing = Shadowing(shadowing.sigma_db, shadowing.correlation_m, key)
        if fading.model != "none":
            k_factor = from_db(fading.k_factor_db) if fading.model == "rician" else 0.0
            self.fading = Fading(fading.doppler_hz, k_factor, randomness.keys["fading"])
        self.faded_s = 0.0
        self.sees_fades = fading.controller_sees == "faded"
        has_nodes = bool(inputs.gains or inputs.sites or inputs.trace) or self.loss is None
        self.keeps_nodes_apart = scenario.links.half_duplex and has_nodes

    def update(
        self, mean: Floats, gain: Floats, ends: Floats, moved_from: int, faded_from: int, size: int
    ) -> None:
        if moved_from < size and self.loss:
            self.loss.fill(mean, ends, moved_from, size)
            if self.shadowing:
                self.shadowing.apply(mean, ends, moved_from, size)
        if self.fading:
            self.fading.apply(mean, gain, ends, faded_from, size, self.faded_s)
