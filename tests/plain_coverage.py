"""3GPP's large-scale calibration of urban macro cells at 6 GHz, in plain NumPy.

It has the formulas of TR 38.901 that ``macro`` has, but draws sight and shadowing independently for
each device and site. What the sectors of a site share is worked out once.
"""

import numpy as np

SPACING_M, MAST_M, LEAST_M, GHZ, ROWS, TILT_DEG = 500, 25, 35, 6, 10, 12
NOISE_OVER_POWER = 10 ** ((-174 + 10 * np.log10(20e6) + 9 - 49) / 10)
TURNS = np.exp(1j * np.pi / 3 * np.arange(6))
SITES = SPACING_M * np.concatenate([[0], TURNS, 2 * TURNS, (1 + TURNS[1]) * TURNS])
COPIES = SPACING_M * np.append(0, (3 + 2 * TURNS[1]) * TURNS)


def drop(count, rng):
    """Uniform in the hexagons, as complex numbers."""
    offset = SPACING_M / 3**0.5 * (rng.uniform(-1, 1, (2 * count, 2)) @ [1, 1j])
    is_inside = (offset[:, None] * TURNS).real.max(axis=1) <= SPACING_M / 2
    return rng.choice(SITES, count) + offset[is_inside & (abs(offset) >= LEAST_M)][:count]


def wall_db(count, rng):
    glass, coated, concrete = 10 ** (-np.array([2 + 0.2 * GHZ, 23 + 0.3 * GHZ, 5 + 4 * GHZ]) / 10)
    normal = rng.normal(size=count)
    low_db = 5 - 10 * np.log10(0.3 * glass + 0.7 * concrete) + 4.4 * normal
    high_db = 5 - 10 * np.log10(0.7 * coated + 0.3 * concrete) + 6.5 * normal
    inside_db = 0.5 * rng.uniform(0, 25, (2, count)).min(axis=0)
    return np.where(rng.random(count) < 0.5, high_db, low_db) + inside_db


def loss_db(flat_m, slant_m, height_m, rng):
    """With shadowing. The surroundings are 1 m high, as they always are for a device under 13 m."""
    high = (np.maximum(height_m - 13, 0) / 10) ** 1.5
    chance = 18 / flat_m + np.exp(-flat_m / 63) * (1 - 18 / flat_m)
    chance *= 1 + high * 1.25 * (flat_m / 100) ** 3 * np.exp(-flat_m / 150)
    decades, carrier_db = np.log10(slant_m), 20 * np.log10(GHZ)
    break_m = 4 * (MAST_M - 1) * (height_m - 1) * GHZ / 0.3
    beyond_db = 40 * decades - 9 * np.log10(break_m**2 + (MAST_M - height_m) ** 2)
    clear_db = 28 + carrier_db + np.maximum(22 * decades, beyond_db)
    blocked_db = np.maximum(clear_db, 13.54 + 39.08 * decades + carrier_db - 0.6 * (height_m - 1.5))
    normal = rng.normal(size=flat_m.shape)
    in_sight = rng.random(flat_m.shape) < chance
    return np.where(in_sight, clear_db + 4 * normal, blocked_db + 6 * normal)


def antenna_db(offset, sine_of_dip):
    """(devices, sites, sectors)."""
    turn_deg = (np.angle(offset, deg=True)[..., None] - [0, 120, 240] + 180) % 360 - 180
    dip_deg = np.degrees(np.arcsin(sine_of_dip))[..., None]
    element_db = 8 - np.minimum(12 * (dip_deg / 65) ** 2 + 12 * (turn_deg / 65) ** 2, 30)
    half = np.pi / 2 * (np.sin(np.radians(TILT_DEG)) - sine_of_dip)
    return element_db + 10 * np.log10((np.sin(ROWS * half) / np.sin(half)) ** 2 / ROWS)[..., None]


def coverage(count=20_000, seed=0):
    """Each device's coupling loss and geometry SINR, in dB."""
    rng = np.random.default_rng(seed)
    copies = drop(count, rng)[:, None, None] - (SITES[:, None] + COPIES)
    offset = np.take_along_axis(copies, abs(copies).argmin(axis=2)[..., None], 2)[..., 0]
    is_indoors = rng.random(count) < 0.8
    height_m = (1.5 + 3 * is_indoors * rng.integers(rng.integers(4, 9, count)))[:, None]
    flat_m = abs(offset)
    slant_m = np.hypot(flat_m, MAST_M - height_m)
    site_db = loss_db(flat_m, slant_m, height_m, rng) + (is_indoors * wall_db(count, rng))[:, None]
    gain_db = antenna_db(offset, (MAST_M - height_m) / slant_m) - site_db[..., None]
    gain = 10 ** (gain_db.reshape(count, -1) / 10)
    best = gain.max(axis=1)
    return -10 * np.log10(best), 10 * np.log10(best / (gain.sum(axis=1) - best + NOISE_OVER_POWER))
