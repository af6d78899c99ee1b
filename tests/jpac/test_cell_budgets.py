"""A budget that the links of a cell share."""

from itertools import combinations, product

import numpy as np
import pytest

from admitsim import DecisionError, InputError, Problem, solve
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.bands.in_order import in_order
from admitsim.jpac.search.neighbourhood import improve
from admitsim.jpac.solvers import SOLVERS
from tests.helpers import faded, solve_with_any


def downlinks(seed, size=9, cells=2):
    """The arguments of a problem whose links would nearly all fit, but for the cells' budgets."""
    rng = np.random.default_rng(seed)
    cell = rng.integers(-1, cells, size)
    gain = rng.uniform(0, 0.8 / size, (size, size)) + np.diag(rng.uniform(0.3, 2, size))
    radio = gain, np.ones(size), rng.uniform(0.5, 1.5, size), rng.uniform(3, 9, size)
    return radio, {"cell": cell, "cell_budget_w": np.append(rng.uniform(2, 5, cells), 1)[cell]}


def plain_powers(radio, shared, links):
    """The least powers of some links by one linear solve, or None where they break a budget."""
    gain, noise, target, budget = radio
    links, power = list(links), np.zeros(len(noise))
    among = gain[np.ix_(links, links)]
    system = np.diag(among.diagonal() * (1 + 1 / target[links])) - among
    power[links] = np.linalg.solve(system, noise[links])
    totals = np.array([power[shared["cell"] == cell].sum() for cell in shared["cell"]])
    is_over = (totals > shared["cell_budget_w"]) & (shared["cell"] >= 0)
    return None if (power < 0).any() or (power > budget).any() or is_over.any() else power


@pytest.mark.parametrize("seed", range(20))
def test_exact_equals_enumeration(seed):
    (radio, shared), weights = downlinks(seed), 1 + np.arange(9) % (1 + seed % 3)
    subsets = [list(each) for count in range(10) for each in combinations(range(9), count)]
    powers = [(each, plain_powers(radio, shared, each)) for each in subsets]
    best = max((weights[each].sum(), -w.sum()) for each, w in powers if w is not None)
    solution = solve(Problem(*radio, **shared), "exact", weights=weights)
    assert (weights @ solution.admitted, -solution.total_power_w) == pytest.approx(best)
    assert solution.proved_optimal


@pytest.mark.parametrize("seed", range(4))
def test_exact_equals_enumeration_on_two_bands(seed):
    radio, shared = downlinks(seed, size=7, cells=1)
    best = 0
    for band in map(np.array, product((-1, 0, 1), repeat=7)):
        if all(plain_powers(radio, shared, np.flatnonzero(band == n)) is not None for n in (0, 1)):
            best = max(best, (band >= 0).sum())
    assert solve(Problem(*radio, **shared), "exact", bands=2).admitted.sum() == best


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_to_the_budgets_and_comes_near_the_optimum(solver):
    found = best = unshared = 0
    for seed in range(12):
        radio, shared = downlinks(seed, size=14, cells=3)
        solution = solve_with_any(Problem(*radio, **shared), solver)
        expected_w = plain_powers(radio, shared, np.flatnonzero(solution.admitted))
        assert solution.power_w == pytest.approx(expected_w)
        found += solution.admitted.sum()
        best += solve(Problem(*radio, **shared), "exact").admitted.sum()
        unshared += solve(Problem(*radio), "exact").admitted.sum()
    assert 0.93 * best <= found <= best < 0.8 * unshared


def test_the_kept_inverse_keeps_to_the_budgets(monkeypatch):
    monkeypatch.setattr("admitsim.jpac.search.neighbourhood.KEEP_INVERSE_FROM", 0)
    for seed in range(10):
        radio, shared = downlinks(seed, size=20, cells=3)
        problem, inverse, free = Problem(*radio, **shared), Inverse(), np.arange(5, 17)
        inverse.begin(np.arange(20), has_new_gains=True)
        start = in_order(problem, np.arange(20), np.full(20, -1)) == 0
        with_it, without = start.copy(), start.copy()
        improve(problem, with_it, free, np.ones(12), 10**5, inverse)
        improve(problem, without, free, np.ones(12), 10**5)
        assert (with_it == without).all()
        for link in np.flatnonzero(~with_it):
            larger = with_it | (np.arange(20) == link)
            fits = plain_powers(radio, shared, np.flatnonzero(larger)) is not None
            assert (inverse.least_total_w(problem.normalised, larger) is not None) == fits


def test_a_sample_in_which_a_cell_is_past_its_budget_is_an_outage():
    """Six links that do not interfere need 1 W each on average, and more in a fade."""
    samples = faded(np.eye(6), 2000, np.random.default_rng(0))
    problem = Problem(np.eye(6), 1, 1, 100, cell=0, cell_budget_w=12)
    admitted = solve(problem, "sampled", samples=samples, outage_probability=0.1).admitted
    sent_w = np.cumsum(1 / np.einsum("skk->sk", samples), axis=1)
    assert admitted.sum() == ((sent_w > 12).mean(axis=0) <= 0.1).sum() < 6


def test_a_problem_shows_its_budgets_and_keeps_them_in_a_part():
    problem = Problem(np.eye(3), 1, 1, [1.5, 9, 9], cell=[7, 7, -1], cell_budget_w=1.8)
    assert problem.cell_budget_w.tolist() == [1.8, 1.8, np.inf]
    assert problem.budget_w.tolist() == [1.5, 1.8, 9]
    part = problem.among([1, 0])
    again = Problem(part.gain, 1, 1, 9, cell=part.cell, cell_budget_w=part.cell_budget_w)
    assert part.least_power([0, 1]) is again.least_power([0, 1]) is None
    with pytest.raises(DecisionError, match=r"links 0, 1, within the budget that they share"):
        solve(problem, lambda problem: [0, 1, 2])


@pytest.mark.parametrize(
    ("shared", "message"),
    [
        ({"cell": 0}, "give both"),
        ({"cell": [0, 0.5], "cell_budget_w": 1}, "whole numbers"),
        ({"cell": [3, 3], "cell_budget_w": [1, 2]}, "links 0 and 1 share cell 3, but not a budget"),
        ({"cell": 0, "cell_budget_w": -3}, "cell_budget_w.*not dB"),
    ],
)
def test_bad_budgets_are_named(shared, message):
    with pytest.raises(InputError, match=message):
        Problem(np.eye(2), 1, 1, 1, **shared)
