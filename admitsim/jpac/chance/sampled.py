"""Chance-constrained admission: the most links that keep to an outage probability."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Ints, Mask
from admitsim.errors import InputError, listing
from admitsim.jpac.arguments import numbers
from admitsim.jpac.bands.assignment import band_after_band, on_one_band
from admitsim.jpac.chance.outage import MOST_VALUES, OutageTest, refuse_too_few
from admitsim.jpac.chance.swaps import heaviest
from admitsim.jpac.options import between, link_weights, whole
from admitsim.jpac.problem import Problem, check_range
from admitsim.jpac.solution import Answer

PASSES = 4


def sampled(
    problem: Problem,
    required: Mask,
    *,
    samples: ArrayLike | None = None,
    outage_probability: float = 0.05,
    weights: ArrayLike | None = None,
    passes: int = PASSES,
) -> Answer:
    """``samples`` is (n, K, K): linear gains, each matrix as the problem's might turn out."""
    worth, passes = link_weights(weights, len(problem)), whole("passes", passes, 0)
    probability = between("outage_probability", outage_probability, 0, 1)
    gains = _as_samples(samples, [(len(problem), len(problem))])
    refuse_too_few(len(gains), probability)
    test = OutageTest(problem, gains.transpose(1, 2, 0).copy(), probability)
    if not test.passes(required):
        links = listing(np.flatnonzero(required), 30)
        raise InputError(f"the required links {links} do not keep to the outage probability")
    return Answer(on_one_band(heaviest(test, required.copy(), ~required, worth, passes)))


def sampled_bands(
    problem: Problem, required: Ints, *, samples: ArrayLike | None = None, **options: Any
) -> Answer:
    """Band after band. ``samples`` is (n, B, K, K), or (n, K, K) for bands of the same gains."""
    square = len(problem), len(problem)
    are_alike = (problem.gain == problem.gain[0]).all()
    gains = _as_samples(samples, [(problem.bands, *square), *([square] if are_alike else [])])
    by_band = [gains] * problem.bands if gains.ndim == 3 else gains.swapaxes(0, 1)
    solvers = [partial(sampled, samples=each, **options) for each in by_band]
    return band_after_band(problem, required, solvers)


def _as_samples(samples: ArrayLike | None, shapes: list[tuple[int, ...]]) -> Floats:
    wanted = " or ".join(f"(n, {', '.join(map(str, shape))})" for shape in shapes)
    if samples is None:
        raise InputError(f"solver 'sampled' needs samples: linear gains of shape {wanted}")
    gains = numbers("samples", samples)
    if gains.shape[1:] not in shapes:
        raise InputError(f"samples has shape {gains.shape}: it must be {wanted}")
    if gains.size > MOST_VALUES:
        raise InputError(f"samples has {gains.size:,} values, past the limit of {MOST_VALUES:,.0f}")
    check_range("samples", gains, 0.0)
    return gains
