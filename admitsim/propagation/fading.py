"""Rayleigh and Rician fading with Clarke's correlation in time, on every gain.

The scattered part is a sum of sinusoids (Zheng and Xiao's model) whose phases are looked up by the
pair of nodes. A fade is therefore a function of the pair and the time alone: it is the same
whoever else is present, and however often it is asked for. Each band has its own phases.

Such a sum has lighter tails than a Gaussian, so deep Rician fades would be too rare. Each part is
therefore mapped to the Gaussian value that has the same probability.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from admitsim.agenda import every
from admitsim.arrays import RX, TX, Bits, Floats, Ints
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import cos_turns, polynomial, sin_turns
from admitsim.compiled.threads import ONE_THREAD, ThreadPool
from admitsim.propagation.stage import Ends, Stage
from admitsim.propagation.tiles import Tile, stale_tiles
from admitsim.randomness import pair_key, subkey, uniform

SINUSOIDS = 16  # in each of the in-phase and quadrature parts
_SECTOR = math.pi / 2 / SINUSOIDS
_COS, _SIN = np.cos(_SECTOR * np.arange(SINUSOIDS)), np.sin(_SECTOR * np.arange(SINUSOIDS))

# A sinusoid's phase is a random one, plus a pair's *coordinates* times a row of one of these
# tables. There are two coordinates in time, and four in space. The rows go to the parts by turns.
_IN_TIME = np.column_stack([_COS, -_SIN, _SIN, _COS]).reshape(-1, 2)

# Headings over half a circle, since a wave and its reverse are one. They leave in another order.
_HEADINGS = math.pi * np.arange(2 * SINUSOIDS) / (2 * SINUSOIDS)
_IN_SPACE = np.column_stack([wave(n * _HEADINGS) for n in (1, 13) for wave in (np.cos, np.sin)])

# Taylor's series in x², which are exact to the last bit within a sector.
_SMALL_COS = np.array([(-1) ** n / math.factorial(2 * n) for n in range(5, -1, -1)])
_SMALL_SIN = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(5, -1, -1)])
_PAIRS_AT_ONCE = 256

# The map to a Gaussian value, as an odd polynomial. It is a least-squares fit to the sum's exact
# distribution, whose characteristic function is J₀(t √(2/16))¹⁶, and keeps each tail
# within 0.6% down to 10⁻⁶.
_TO_GAUSSIAN = np.array([5.206436e-6, -2.691594e-5, 4.270131e-3, 0.9872257])


@dataclass
class Fading(Stage):
    """``k_factor`` is the steady path's power over the scattered power: 0 for Rayleigh.

    The fades are those of ``time_s``, which is moved on every ``update_s``.
    """

    doppler_hz: float
    k_factor: float
    key: np.uint64
    time_s: float = 0.0
    update_s: float | None = None
    pool: ThreadPool = ONE_THREAD

    def change_times_s(self, end_s: float) -> Iterator[float]:
        return every(self.update_s if self.doppler_hz else None, end_s)

    def change(self, time_s: float, ends: Ends) -> bool:
        self.time_s = time_s
        return True

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        cycles, key = self.doppler_hz * self.time_s, _key_of_band(self.key, band)

        def fade(tile: Tile) -> None:
            gain[tile.block] *= tile.shaped(_in_time(*tile, ends.node, key, cycles, self.k_factor))

        self.pool.map(fade, stale_tiles(start, ends.shape))


@dataclass
class FadingInSpace(Stage):
    """Fades that are fixed to the ground, so that the Doppler shift is the speed over ``λ``.

    Each sinusoid is a wave that leaves the transmitter on one heading and reaches the receiver on
    another. If they move ``d₁`` and ``d₂``, the correlation is ``J₀(2π d₁ / λ) J₀(2π d₂ / λ)``.
    """

    wavelength_m: float
    k_factor: float
    key: np.uint64
    pool: ThreadPool = ONE_THREAD

    @property
    def correlation_distance_m(self) -> float:
        return self.wavelength_m

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        wavelengths, key = ends.position_m / self.wavelength_m, _key_of_band(self.key, band)

        def fade(tile: Tile) -> None:
            fades = _in_space(*tile, ends.node, key, wavelengths, self.k_factor)
            gain[tile.block] *= tile.shaped(fades)

        self.pool.map(fade, stale_tiles(start, ends.shape))


def _key_of_band(key: np.uint64, band: int) -> np.uint64:
    return subkey(key, f"band {band}") if band else key


@kernel
def _in_time(
    top: int,
    bottom: int,
    left: int,
    right: int,
    node: Ints,
    key: np.uint64,
    cycles: float,
    k_factor: float,
) -> Floats:
    """The waves of a pair all arrive turned by one random angle, within a sector."""
    pairs = _keys_of_pairs(top, bottom, left, right, node, key)
    along, across = np.empty(len(pairs)), np.empty(len(pairs))
    for i in range(len(pairs)):
        angle = _SECTOR * uniform(pairs[i], 2 * SINUSOIDS)
        along[i] = cycles * polynomial(_SMALL_COS, angle * angle)
        across[i] = cycles * angle * polynomial(_SMALL_SIN, angle * angle)
    return _fades(pairs, (along, across), _IN_TIME, k_factor)


@kernel
def _in_space(
    top: int,
    bottom: int,
    left: int,
    right: int,
    node: Ints,
    key: np.uint64,
    wavelengths: Floats,
    k_factor: float,
) -> Floats:
    """``wavelengths`` has the ends' positions. A pair turns each by a random angle of its own."""
    pairs = _keys_of_pairs(top, bottom, left, right, node, key)
    coordinates, i = np.empty((4, len(pairs))), 0
    for k in range(top, bottom):
        for j in range(left, right):
            coordinates[0, i], coordinates[1, i] = wavelengths[k, RX, 0], wavelengths[k, RX, 1]
            coordinates[2, i], coordinates[3, i] = wavelengths[j, TX, 0], wavelengths[j, TX, 1]
            i += 1
    for end in range(2):
        x, y = coordinates[2 * end], coordinates[2 * end + 1]
        for i in range(len(pairs)):
            turns = uniform(pairs[i], 2 * SINUSOIDS + end)
            cos, sin = cos_turns(turns), sin_turns(turns)
            x[i], y[i] = cos * x[i] - sin * y[i], sin * x[i] + cos * y[i]
    rows = coordinates[0], coordinates[1], coordinates[2], coordinates[3]
    return _fades(pairs, rows, _IN_SPACE, k_factor)


@kernel
def _keys_of_pairs(
    top: int, bottom: int, left: int, right: int, node: Ints, key: np.uint64
) -> Bits:
    width = right - left
    pairs, senders = np.empty((bottom - top) * width, np.uint64), np.empty(width, np.int64)
    for j in range(width):
        senders[j] = node[left + j, TX]
    for k in range(top, bottom):
        receiver, row = node[k, RX], pairs[(k - top) * width :]
        for j in range(width):
            row[j] = pair_key(key, receiver, senders[j])
    return pairs


@kernel
def _fades(pairs: Bits, coordinates: tuple[Floats, ...], table: Floats, k_factor: float) -> Floats:
    """Each pair's power gain. The pairs are in the innermost loop, which puts them on vectors."""
    steady, scattered = math.sqrt(k_factor / (k_factor + 1)), math.sqrt(0.5 / (k_factor + 1))
    sums = np.zeros((2, len(pairs)))
    for first in range(0, len(pairs), _PAIRS_AT_ONCE):
        some = range(np.uint64(first), np.uint64(min(first + _PAIRS_AT_ONCE, len(pairs))))
        for n in range(2 * SINUSOIDS):
            part, a, b = sums[n % 2], table[n, 0], table[n, 1]
            c, d = table[n, -2], table[n, -1]
            for i in some:
                turns = uniform(pairs[i], n) + a * coordinates[0][i] + b * coordinates[1][i]
                if len(coordinates) == 4:  # which is known when this is compiled
                    turns = turns + c * coordinates[-2][i] + d * coordinates[-1][i]
                part[i] += cos_turns(turns)
    power: Floats = sums[0]
    imaginary = sums[1]
    for i in range(len(pairs)):
        in_phase = steady + scattered * gaussian(power[i])
        power[i] = in_phase**2 + (scattered * gaussian(imaginary[i])) ** 2
    return power


@inlined
def gaussian(cosines: float) -> float:
    """A standard normal value, from a sum of ``SINUSOIDS`` cosines of random phase."""
    x = cosines * math.sqrt(2 / SINUSOIDS)
    return x * polynomial(_TO_GAUSSIAN, x * x)
