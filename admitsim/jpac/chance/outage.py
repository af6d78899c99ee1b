"""Does a set of links keep to an outage probability over sampled fades?

Admission is slow and power control fast. So in each sample the powers are those to which the
capped iteration comes, the one solution of ``x = min(1, b + F x)``. A link is in outage there if
``b + F x > 1``. A set *passes* if each of its links is in outage in at most a share ε of the
samples. Adding a link lowers no power, so every part of a set that passes also passes.

A sample in which a cell would pass its budget counts as outage for all that cell's links.
"""

import math

import numpy as np

from admitsim.arrays import NO_CELL, Floats, Ints, Mask, Records
from admitsim.compiled import helper, kernel
from admitsim.errors import InputError
from admitsim.jpac.algebra.cells import has_cells, number_cells, weight_in_cell
from admitsim.jpac.algebra.support import FULL, fits, is_servable
from admitsim.jpac.problem import Problem

LEAST_OUTAGES = 5  # that the samples must have room for, to say anything of a probability
MOST_VALUES = 2e8  # samples × links²
_MOST_SWEEPS = 200
_STRONGEST = 1e100  # stands in for the coupling of a link that has no direct gain


def refuse_too_few(samples: int, outage_probability: float) -> None:
    if samples < (least := math.ceil(LEAST_OUTAGES / outage_probability - 1e-9)):
        raise InputError(
            f"{samples} samples are too few for an outage probability of "
            f"{outage_probability:g}: it takes at least {least}"
        )


class OutageTest:
    """The test for the links of a problem of one band. A set must also be supportable in that.

    Attributes:
        clashes: (K, K), True for two links that fail together, and on the diagonal for one that
            fails alone.
    """

    def __init__(self, problem: Problem, gains: Floats, outage_probability: float) -> None:
        """``gains`` is (K, K, n), with the samples last. It is written over."""
        self.problem, form = problem, problem.normalised
        self._allowed = math.floor(outage_probability * gains.shape[-1] + 1e-9)
        self._known: dict[bytes, bool] = {}
        self._system = gains
        _normalise(gains, problem.noise_w.copy(), problem.target.copy(), problem.budget_w.copy())
        self.clashes: Mask = _clashes(gains, form.radio, is_servable(form), self._allowed)
        if len(form.conflicts):
            self.clashes |= form.conflicts[: len(problem), : len(problem)]

    def passes(self, chosen: Mask) -> bool:
        if (key := chosen.tobytes()) not in self._known:
            self._known[key] = fits(self.problem.normalised, chosen) and _passes(
                self._system, self.problem.normalised.radio, chosen.nonzero()[0], self._allowed
            )
        return self._known[key]


@kernel
def _normalise(gains: Floats, noise_w: Floats, target: Floats, budget_w: Floats) -> None:
    """Turn each sample into its ``F``, with its ``b`` on the diagonal."""
    size, _, count = gains.shape
    scale = np.empty(count)
    for k in range(size):
        for s in range(count):
            scale[s] = min(target[k] / (gains[k, k, s] * budget_w[k]), _STRONGEST)
            gains[k, k, s] = noise_w[k]
        for j in range(size):
            sent_w = 1.0 if j == k else budget_w[j]
            for s in range(count):
                gains[k, j, s] *= scale[s] * sent_w


@kernel
def _clashes(system: Floats, radio: Records, servable: Mask, allowed: int) -> Mask:
    clashes = np.ones((len(system), len(system)), np.bool_)
    for k in range(len(system)):
        clashes[k, k] = not (servable[k] and _passes(system, radio, np.array([k]), allowed))
        for j in range(k):
            if not (clashes[k, k] or clashes[j, j]):
                clashes[k, j] = clashes[j, k] = not _passes(
                    system, radio, np.array([j, k]), allowed
                )
    return clashes


@kernel
def _passes(system: Floats, radio: Records, links: Ints, allowed: int) -> bool:
    """Close in on the powers from below and from above, until either side settles the matter.

    The rare set that is still in doubt after many sweeps fails.
    """
    count = system.shape[2]
    below, above, need = (
        np.empty((len(links), count)),
        np.ones((len(links), count)),
        np.empty(count),
    )
    for i in range(len(links)):
        for s in range(count):
            below[i, s] = min(system[links[i], links[i], s], 1.0)
    for _ in range(_MOST_SWEEPS):
        if (
            max(_sweep(system, links, below, need), _outages_in_cells(radio, links, below))
            > allowed
        ):
            return False
        if (
            max(_sweep(system, links, above, need), _outages_in_cells(radio, links, above))
            <= allowed
        ):
            return True
    return False


@helper
def _sweep(system: Floats, links: Ints, share: Floats, need: Floats) -> int:
    """Step each link's ``share`` in every sample, and return the most outages of any link."""
    most = 0
    for i in range(len(links)):
        k, outages = links[i], 0
        for s in range(len(need)):
            need[s] = system[k, k, s]
        for other in range(len(links)):
            if other != i:
                j = links[other]
                for s in range(len(need)):
                    need[s] += system[k, j, s] * share[other, s]
        for s in range(len(need)):
            outages += need[s] > FULL
            share[i, s] = min(need[s], 1.0)
        most = max(most, outages)
    return most


@kernel
def _outages_in_cells(radio: Records, links: Ints, share: Floats) -> int:
    """The most samples in which a link that shares a budget is at its own, or its cell is past."""
    if not has_cells(radio, links):
        return 0
    numbers, cells = number_cells(radio, links)
    used, most = np.zeros((cells, share.shape[1])), 0
    for i in range(len(links)):
        if numbers[i] != NO_CELL:
            for s in range(share.shape[1]):
                used[numbers[i], s] += weight_in_cell(radio, links[i]) * share[i, s]
    for i in range(len(links)):
        if numbers[i] != NO_CELL:
            outages = 0
            for s in range(share.shape[1]):
                outages += share[i, s] >= 1 or used[numbers[i], s] > FULL
            most = max(most, outages)
    return most
