"""The methods for large sets, against those for small ones and against NumPy."""

import numpy as np
import pytest

from admitsim import Problem, solve
from admitsim.jpac.algebra.large_fill import fill_beside_many
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.thresholds import ITERATE_FROM
from tests.helpers import paper_radio


@pytest.mark.parametrize("radius", [0.0, 0.3, 0.6, 0.999, 1.001, 3.0])
def test_least_powers_are_exact_however_slowly_the_iteration_converges(radius):
    size, rng = ITERATE_FROM + 3, np.random.default_rng(0)
    coupled = rng.random((size, size)) ** 20 * (1 - np.eye(size))
    coupled *= radius / coupled.sum(axis=1, keepdims=True)
    noise_w, everyone = rng.uniform(0.1, 1, size), np.ones(size, bool)

    def least_power(budget_w):
        return Problem(coupled + np.eye(size), noise_w, 1, budget_w).least_power(everyone)

    if radius > 1:
        assert least_power(1e30) is None
        return
    expected_w = np.linalg.solve(np.eye(size) - coupled, noise_w)
    assert least_power(expected_w.max() * (1 + 1e-8)) == pytest.approx(expected_w, rel=1e-11)
    assert least_power(expected_w.max() * (1 - 1e-8)) is None


def test_a_large_set_with_a_link_that_has_no_gain_does_not_fit():
    direct = np.r_[0, np.ones(ITERATE_FROM)]
    assert Problem(np.diag(direct), 1, 1, 2).least_power(direct >= 0) is None


@pytest.mark.parametrize("kind", ["paper", "generous", "cells", "conflicts"])
def test_step_5_in_blocks_admits_the_same_links(kind):
    gain, noise, target, budget = paper_radio(500, 0, side_m=6300)
    more = {
        "cells": {"cell": np.arange(500) % 20, "cell_budget_w": 0.04},
        "conflicts": {"conflicts": np.arange(500).reshape(-1, 2)},
    }.get(kind, {})
    problem = Problem(gain, noise, target, budget * (1e3 if kind == "generous" else 1), **more)
    before = solve(problem, "greedy").admitted & (np.arange(500) % 10 > 0)
    found, expected = before.copy(), before.copy()
    fill_beside_many(problem.normalised, found)
    fill_cheapest_first(*problem.normalised, expected, ~before)
    assert found.tolist() == expected.tolist() != before.tolist()
