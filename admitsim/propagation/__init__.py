"""From where the nodes are to the gains between them: loss, then shadowing, then fading."""

from admitsim.propagation.log_distance import LogDistance
from admitsim.propagation.power_law import PowerLaw
from admitsim.propagation.stage import PathLoss
from admitsim.propagation.standards import p1411, tr37885, tr38901

LOSSES: dict[str, type[PathLoss]] = {
    "power-law": PowerLaw,
    "log-distance": LogDistance,
    "3gpp-uma": tr38901.UrbanMacro,
    "3gpp-umi": tr38901.UrbanMicro,
    "3gpp-rma": tr38901.RuralMacro,
    "3gpp-inh": tr38901.IndoorOffice,
    "v2v-urban": tr37885.UrbanVehicles,
    "v2v-highway": tr37885.HighwayVehicles,
    "itu-p1411": p1411.StreetCanyon,
}
"""The choices of ``channel.model`` that work the loss out from positions."""
