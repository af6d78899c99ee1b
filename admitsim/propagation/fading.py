"""Rayleigh and Rician fading with Clarke's correlation in time, on every gain.

The scattered part is a sum of sinusoids (Zheng and Xiao's model) whose phases are looked up by the
pair of nodes. A fade is therefore a function of the pair and the time alone: it is the same
whoever else is present, and however often it is asked for. Each band has its own phases.

Such a sum has lighter tails than a Gaussian, so deep Rician fades would be too rare. Each part is
therefore mapped to the Gaussian value that has the same probability.
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.compiled import inner, kernel
from admitsim.compiled.cosine import cos_turns, sin_turns
from admitsim.propagation.stage import Ends, Stage
from admitsim.randomness import mix, subkey, uniform

SINUSOIDS = 16  # in each of the in-phase and quadrature parts
_SECTOR = math.pi / 2 / SINUSOIDS
_COS, _SIN = np.cos(_SECTOR * np.arange(SINUSOIDS)), np.sin(_SECTOR * np.arange(SINUSOIDS))

# Headings over half a circle, since a wave and its reverse are one. They leave in another order.
_HEADINGS = math.pi * np.arange(2 * SINUSOIDS) / (2 * SINUSOIDS)
_ARRIVING = np.array([np.cos(_HEADINGS), np.sin(_HEADINGS)])
_LEAVING = np.array([np.cos(13 * _HEADINGS), np.sin(13 * _HEADINGS)])

# The map to a Gaussian value, as an odd polynomial. It is a least-squares fit to the sum's exact
# distribution, whose characteristic function is J₀(t √(2/16))¹⁶, and keeps each tail
# within 0.6% down to 10⁻⁶.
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

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        cycles = self.doppler_hz * self.time_s
        _apply(gain, ends.node, start, cycles, self.k_factor, _key_of_band(self.key, band))


@dataclass
class FadingInSpace(Stage):
    """Fades that are fixed to the ground, so that the Doppler shift is the speed over ``λ``.

    Each sinusoid is a wave that leaves the transmitter on one heading and reaches the receiver on
    another. If they move ``d₁`` and ``d₂``, the correlation is ``J₀(2π d₁ / λ) J₀(2π d₂ / λ)``.
    """

    wavelength_m: float
    k_factor: float
    key: np.uint64

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        wavelengths = ends.position_m / self.wavelength_m
        _apply_in_space(
            gain, ends.node, wavelengths, start, self.k_factor, _key_of_band(self.key, band)
        )


def _key_of_band(key: np.uint64, band: int) -> np.uint64:
    return subkey(key, f"band {band}") if band else key


@kernel
def _apply(
    gain: Floats, node: Ints, start: int, cycles: float, k_factor: float, key: np.uint64
) -> None:
    size = len(node)
    for k in range(size):
        receiver = mix(key, np.uint64(node[k, RX]))
        for j in range(start if k < start else 0, size):
            pair = mix(receiver, np.uint64(node[j, TX]))
            offset = _SECTOR * uniform(pair, 2 * SINUSOIDS)
            along, across = cycles * math.cos(offset), cycles * math.sin(offset)
            real = imaginary = 0.0
            for n in range(SINUSOIDS):
                turns = along * _COS[n] - across * _SIN[n] + uniform(pair, 2 * n)
                real += cos_turns(turns)
                turns = along * _SIN[n] + across * _COS[n] + uniform(pair, 2 * n + 1)
                imaginary += cos_turns(turns)
            gain[k, j] *= _power(real, imaginary, k_factor)


@kernel
def _apply_in_space(
    gain: Floats, node: Ints, wavelengths: Floats, start: int, k_factor: float, key: np.uint64
) -> None:
    """``wavelengths`` has the ends' positions. The two parts take alternate headings."""
    size, waves = len(node), np.empty(2 * SINUSOIDS)
    for k in range(size):
        receiver = mix(key, np.uint64(node[k, RX]))
        for j in range(start if k < start else 0, size):
            pair = mix(receiver, np.uint64(node[j, TX]))
            rx_x, rx_y = _turned(wavelengths[k, RX], uniform(pair, 2 * SINUSOIDS))
            tx_x, tx_y = _turned(wavelengths[j, TX], uniform(pair, 2 * SINUSOIDS + 1))
            for n in range(2 * SINUSOIDS):
                arriving = rx_x * _ARRIVING[0, n] + rx_y * _ARRIVING[1, n]
                leaving = tx_x * _LEAVING[0, n] + tx_y * _LEAVING[1, n]
                waves[n] = cos_turns(arriving + leaving + uniform(pair, n))
            real = imaginary = 0.0
            for n in range(SINUSOIDS):
                real, imaginary = real + waves[2 * n], imaginary + waves[2 * n + 1]
            gain[k, j] *= _power(real, imaginary, k_factor)


@inner
def _turned(point: Floats, turns: float) -> tuple[float, float]:
    cos, sin = cos_turns(turns), sin_turns(turns)
    return cos * point[0] - sin * point[1], sin * point[0] + cos * point[1]


@inner
def _power(real: float, imaginary: float, k_factor: float) -> float:
    """The fade's power gain, from its two sums of cosines."""
    steady, scattered = math.sqrt(k_factor / (k_factor + 1)), math.sqrt(0.5 / (k_factor + 1))
    return (steady + scattered * gaussian(real)) ** 2 + (scattered * gaussian(imaginary)) ** 2


@inner
def gaussian(cosines: float) -> float:
    """A standard normal value, from a sum of ``SINUSOIDS`` cosines of random phase."""
    x = cosines * math.sqrt(2 / SINUSOIDS)
    first, third, fifth, seventh = _TO_GAUSSIAN
    return x * (first + x * x * (third + x * x * (fifth + x * x * seventh)))
