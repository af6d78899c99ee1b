"""From where the nodes are to the gains between them: loss, then shadowing, then fading."""

from admitsim.propagation.log_distance import LogDistance
from admitsim.propagation.power_law import PowerLaw
from admitsim.propagation.stage import PathLoss

LOSSES: dict[str, type[PathLoss]] = {
    "power-law": PowerLaw,
    "log-distance": LogDistance,
}
"""The choices of ``channel.model`` that work the loss out from positions."""
