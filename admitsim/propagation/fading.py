"""Rayleigh and Rician fading with Clarke's correlation in time, on every gain.

The scattered part is a sum of sinusoids (Zheng and Xiao's model) whose phases are looked up by the
pair of nodes. A fade is therefore a function of the pair and the time alone: it is the same
whoever else is present, and however often it is asked for.

Such a sum has lighter tails than a Gaussian, so deep Rician fades would be too rare. Each part is
therefore mapped to the Gaussian value that has the same probability.
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.compiled import inner, kernel
from admitsim.propagation.stage import Ends, Stage
from admitsim.randomness import mix, uniform

SINUSOIDS = 16  # in each of the in-phase and quadrature parts
_SECTOR = math.pi / 2 / SINUSOIDS
_COS, _SIN = np.cos(_SECTOR * np.arange(SINUSOIDS)), np.sin(_SECTOR * np.arange(SINUSOIDS))

# That map, as an odd polynomial. It is a least-squares fit to the sum's exact distribution, whose
# characteristic function is J₀(t √(2/16))¹⁶, and keeps each tail within 0.6% down to 10⁻⁶.
_TO_GAUSSIAN = (0.9872257, 4.270131e-3, -2.691594e-5, 5.206436e-6)


@dataclass
class Fading(Stage):
    """``k_factor`` is the steady path's power over the scattered power: 0 for Rayleigh.

    The fades hold as they are at ``time_s``, until that is moved on.
    """

    doppler_hz: float
    k_factor: float
    key: np.uint64
    time_s: float = 0.0

    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        _apply(gain, ends.node, start, self.doppler_hz * self.time_s, self.k_factor, self.key)


@kernel
def _apply(
    gain: Floats, node: Ints, start: int, cycles: float, k_factor: float, key: np.uint64
) -> None:
    size = len(node)
    steady, scattered = math.sqrt(k_factor / (k_factor + 1)), (2 * (k_factor + 1)) ** -0.5
    for k in range(size):
        receiver = mix(key, np.uint64(node[k, RX]))
        for j in range(start if k < start else 0, size):
            pair = mix(receiver, np.uint64(node[j, TX]))
            offset = _SECTOR * uniform(pair, 2 * SINUSOIDS)
            along, across = cycles * math.cos(offset), cycles * math.sin(offset)
            real = imaginary = 0.0
            for n in range(SINUSOIDS):
                turns = along * _COS[n] - across * _SIN[n] + uniform(pair, 2 * n)
                real += math.cos(2 * math.pi * (turns - math.floor(turns)))
                turns = along * _SIN[n] + across * _COS[n] + uniform(pair, 2 * n + 1)
                imaginary += math.cos(2 * math.pi * (turns - math.floor(turns)))
            in_phase = steady + scattered * gaussian(real)
            quadrature = scattered * gaussian(imaginary)
            gain[k, j] *= in_phase**2 + quadrature**2


@inner
def gaussian(cosines: float) -> float:
    """A standard normal value, from a sum of ``SINUSOIDS`` cosines of random phase."""
    x = cosines * math.sqrt(2 / SINUSOIDS)
    first, third, fifth, seventh = _TO_GAUSSIAN
    return x * (first + x * x * (third + x * x * (fifth + x * x * seventh)))
