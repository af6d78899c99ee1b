"""The vector kernels: their values against plain sums, their assembly, and other processors."""

import math
import os
import platform
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from admitsim.arrays import RX, TX
from admitsim.propagation.fading import Fading, gaussian
from admitsim.propagation.shadowing import Shadowing
from tests.helpers import ROOT
from tests.propagation.losses import ends_at

KEY, SIZE = 7, 11
ENDS = ends_at(*np.random.default_rng(0).uniform(0, 3000, (2, SIZE, 2)))


def mix(key, value):
    """SplitMix64."""
    bits = (key + (int(value) + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def uniform(key, draw):
    return (mix(key, draw) >> 11) / 2**53


def plain_shadow(k, j):
    own, level = mix(KEY, ENDS.node[j, TX]), 0.0
    x, y = ENDS.position_m[k, RX] - ENDS.position_m[j, TX]
    for n in range(32):
        number = math.sqrt(((n + 1 - uniform(own, 3 * n)) / 32) ** -2 - 1) / 50
        heading, phase = (math.tau * uniform(own, 3 * n + draw) for draw in (1, 2))
        level += math.cos(number * (x * math.cos(heading) + y * math.sin(heading)) + phase)
    return 10 ** (0.6 * level / 4)


def plain_fade(k, j, normal=numba.njit(lambda value: gaussian(value))):  # noqa: B008
    pair, parts = mix(mix(KEY, ENDS.node[k, RX]), ENDS.node[j, TX]), [0.0, 0.0]
    for n in range(16):
        angle = math.pi / 32 * (n + uniform(pair, 32))
        for part, wave in enumerate((math.cos, math.sin)):
            parts[part] += math.cos(math.tau * (3333 * wave(angle) + uniform(pair, 2 * n + part)))
    return (0.8**0.5 + 0.1**0.5 * normal(parts[0])) ** 2 + 0.1 * normal(parts[1]) ** 2


@pytest.mark.parametrize(
    ("stage", "plain"),
    [
        (Shadowing(6.0, 50.0, np.uint64(KEY)), plain_shadow),
        (Fading(10.0, 4.0, np.uint64(KEY), 333.3), plain_fade),
    ],
)
def test_the_values_are_those_of_the_plain_sums(stage, plain):
    gain = np.ones((SIZE, SIZE))
    stage.apply(gain, type(ENDS)(*(column[:4] for column in ENDS[:5])), 0, 0)
    stage.apply(gain, ENDS, 4, 0)
    expected = [[plain(k, j) for j in range(SIZE)] for k in range(SIZE)]
    np.testing.assert_allclose(gain, expected, rtol=1e-9)


# It works out every model with an empty cache, and prints the gains and each kernel's assembly.
PROGRAM = """
import sys, numpy as np
from admitsim.propagation import LOSSES, antennas, fading, maps, power_law
from admitsim.propagation.stage import Setting
from admitsim.propagation.standards import p1411, standard, tr37885, tr38901
from tests.propagation.losses import ends_at
ends = ends_at(*np.random.default_rng(0).uniform(0, 400, (2, 21, 2)), 25.0, np.arange(2, 23))
stages = [model(Setting()) for model in LOSSES.values()]
stages += [fading.Fading(9.0, 2.0, np.uint64(1), 7.0), fading.FadingInSpace(0.1, 0.0, np.uint64(1))]
stages += [antennas.SectorAntennas(np.array([[0.6, 0.8]]), np.array([12.0]), 10)]
gains = np.ones((len(stages), 21, 21))
for stage, gain in zip(stages, gains):
    stage.apply(gain, ends, 0, 0)
np.save(sys.argv[1], gains)
no_formulas = "_follow", "_has_a_high_terminal", "_keys_of_pairs", "_add_cells"
for module in (antennas, fading, maps, power_law, p1411, standard, tr37885, tr38901):
    for name, kernel in vars(module).items():
        is_own = hasattr(kernel, "py_func") and name[0] == "_"
        if is_own and kernel.stats.cache_path and name not in no_formulas:
            print("KERNEL", name, *kernel.inspect_asm().values())
"""


def compiled_for(name, **processor):
    settings = os.environ | processor | {"NUMBA_CACHE_DIR": name, "PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output(
        [sys.executable, "-c", PROGRAM, name], env=settings, text=True
    )
    kernels = dict(each.split(maxsplit=1) for each in printed.split("KERNEL ")[1:])
    return np.load(f"{name}.npy"), kernels


@pytest.mark.slow
def test_every_model_is_on_vectors_and_gives_the_same_on_older_processors():
    gains, kernels = compiled_for("here")
    expected = {"_urban_macro", "_in_time", "_read", "_any_power", "_two_slopes", "_write_pattern"}
    assert expected <= kernels.keys()
    for name, assembly in kernels.items():
        on_vectors = re.findall(r"(?:mul|add\d*|div)pd\b|f(?:mul|mla|div)\s+v\d+\.2d", assembly)
        assert len(on_vectors) >= 4, name
    older = {"generic": ""}
    if platform.machine() == "x86_64" and "ymm" in "".join(kernels.values()):
        older["haswell"] = "+avx,+avx2,+fma"
    for name, features in older.items():
        theirs, _ = compiled_for(name, NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
        np.testing.assert_allclose(theirs, gains, rtol=1e-9)
