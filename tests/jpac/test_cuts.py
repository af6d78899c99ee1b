"""The branch and cut, against enumeration, the branch and bound, and plain cutting planes."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from admitsim import Problem, solve
from admitsim.jpac.algebra.tableau import build_tableau
from admitsim.jpac.cuts import tree
from admitsim.jpac.cuts.best_set import BestSet
from admitsim.jpac.cuts.candidates import Candidates
from admitsim.jpac.cuts.goals import MostWeight
from admitsim.jpac.cuts.relaxation import LinearRelaxation, dual_bound
from admitsim.jpac.cuts.separation import broken_guards, separate
from admitsim.jpac.cuts.weights import common_step, rounded_down
from admitsim.jpac.search import exact
from admitsim.thresholds import CUTS_FROM_NODES
from tests import plain
from tests.helpers import at_paper_density, d2d_radio, paper_radio, plain_power

WEIGHTS = {
    "equal": lambda rng, size: np.ones(size),
    "classes": lambda rng, size: rng.choice([0.1, 0.15, 0.3], size),
    "real": lambda rng, size: rng.uniform(1, 3, size),
    "closer than the tolerances of HiGHS": lambda rng, size: 1 + 1e-8 * rng.integers(5, size=size),
    "spread": lambda rng, size: 1e20 * 10 ** rng.uniform(-8, 0, size),
}


def mixed_problem(size, rng):
    """With or without conflicts, cells, copies of links and ample budgets; and required links."""
    gain, noise, target, budget = paper_radio(size, rng.integers(999), side_m=350 * size**0.5)
    budget, keys = budget * rng.choice([1, 4, 1e4]), {}
    if rng.random() < 0.5:
        keys["conflicts"] = [rng.choice(size, 2, replace=False) for _ in range(size // 4)]
    if rng.random() < 0.5:
        keys |= {"cell": rng.integers(-1, 2, size), "cell_budget_w": size / 200}
    if rng.random() < 0.3:
        gain[1], budget[1] = gain[0], budget[0]
        gain[:, 1] = gain[:, 0]
    problem = Problem(gain, noise, target, budget, **keys)
    return problem, solve(problem, "greedy").admitted & (rng.random(size) < rng.choice([0, 0.3]))


def every_set(problem, required):
    """Those that fit and hold the required links, (sets, K), and the watts of each."""
    sets = np.array(list(product([False, True], repeat=len(problem))))
    sets = sets[sets[:, required].all(axis=1)]
    powers = [problem.least_power(each) for each in sets]
    fit = [each is not None for each in powers]
    return sets[fit], np.array([each.sum() for each in powers if each is not None])


def by_cuts_alone(problem, required, weights, work=10**9):
    best = BestSet(problem, required, weights, required)
    search = tree.BranchAndCut(best, work)
    bound = min(search.bound_at_root(), search.bound_weight())
    return best, bound, best.reaches(bound) and search.prove_power()


@pytest.fixture
def unaided(monkeypatch):
    """Otherwise ``refine`` or the branch and bound would settle every small problem."""
    monkeypatch.setattr(tree, "_FEW_CANDIDATES", 0)
    monkeypatch.setattr(BestSet, "offer_refined", lambda self, start: 0)


def test_no_cut_excludes_a_set_that_fits():
    rng, limits = np.random.default_rng(0), []
    for _ in range(25):
        problem, required = mixed_problem(11, rng)
        sets, _ = every_set(problem, required)
        tableau = build_tableau(*problem.normalised, *map(np.flatnonzero, (required, ~required)))
        links, candidates = tableau[1], Candidates.of(tableau)
        for most in (0.5, 0.5, 0.8, 1.5):
            z = np.minimum(most * rng.random(len(links)) ** 0.2, 1) * (rng.random(len(links)) < 0.9)
            cuts, _ = separate(candidates, z, MostWeight.reach)
            rows = np.concatenate([cuts, broken_guards(tableau, z)])
            assert (sets[:, links] @ rows[:, :-1].T <= rows[:, -1] * (1 + 1e-12)).all()
            assert (rows[:, :-1] @ z > rows[:, -1]).all()
            limits += cuts[:, -1].tolist()
    assert set(limits) >= {1, 2, 3, 4}


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("kind", WEIGHTS)
def test_cuts_equal_enumeration(kind):
    rng = np.random.default_rng(1)
    for _ in range(12):
        (problem, required), weights = mixed_problem(10, rng), WEIGHTS[kind](rng, 10)
        sets, watts = every_set(problem, required)
        most = (sets @ weights).max()
        best, bound, is_proved = by_cuts_alone(problem, required, weights)
        assert is_proved
        assert (best.weight, bound) == pytest.approx((most, most), rel=1e-11)
        assert best.watts == pytest.approx(watts[sets @ weights >= most * (1 - 1e-11)].min())


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("count", [3, pytest.param(150, marks=pytest.mark.slow)])
def test_cuts_equal_the_branch_and_bound_and_bound_it_when_stopped(kind, count):
    rng = np.random.default_rng(2)
    for _ in range(count):
        (problem, required), weights = mixed_problem(32, rng), WEIGHTS[kind](rng, 32)
        expected = solve(problem, "exact", weights=weights, required=required)
        best, _, is_proved = by_cuts_alone(problem, required, weights)
        assert is_proved
        assert best.weight == pytest.approx(expected.upper_bound, rel=1e-11)
        assert best.watts == pytest.approx(expected.total_power_w, rel=1e-9)
        for work in (1, 2000, 10_000):
            _, bound, _ = by_cuts_alone(problem, required, weights, work)
            assert bound >= expected.upper_bound * (1 - 1e-11)


def test_a_bound_holds_whatever_the_duals_and_is_tight_with_those_of_highs():
    rng, relaxation = np.random.default_rng(3), LinearRelaxation()
    for _ in range(10):
        objective = rng.normal(size=12)
        rows = np.column_stack([rng.integers(3, size=(8, 12)), rng.integers(1, 5, 8)]) * 1.0
        optimum = -linprog(-objective, rows[:, :-1], rows[:, -1], bounds=(0, 1)).fun
        relaxation.start(objective, rows)
        assert relaxation.solve().bound == pytest.approx(optimum)
        for duals in (rng.normal(size=8), rng.choice([np.nan, np.inf, 0.2], 8)):
            assert dual_bound(objective, rows, duals)[0] >= optimum


def test_a_bound_counts_the_weights_that_highs_would_take_for_nothing():
    objective, relaxation = np.append(1, np.full(100, 1e-10)), LinearRelaxation()
    relaxation.start(objective, np.ones((1, 102)) * np.append(np.ones(101), 101))
    assert relaxation.solve().bound >= 1 + 1e-8


@pytest.mark.parametrize(
    ("weights", "bound", "most"),
    [([1, 1], 7.99, 7), ([2, 3], 7.5, 7), ([0.1, 0.3], 0.1 * 7, 0.7), ([1, np.pi], 7.99, 7.99)],
)
def test_a_bound_is_rounded_down_to_what_the_weights_can_sum_to(weights, bound, most):
    assert rounded_down(bound, common_step(np.array(weights, float))) == pytest.approx(most)


@pytest.mark.parametrize(("pairs", "seed"), [(100, 1), (100, 2), (150, 0)])
def test_exact_proves_the_count_that_plain_cutting_planes_do(pairs, seed):
    radio = d2d_radio(pairs, seed)
    solution = solve(Problem(*radio), "exact")
    count = solution.admitted.sum()
    assert (solution.proved_optimal, solution.proved_count) == (True, True)
    assert solution.upper_bound == count
    assert plain.cutting_planes(*plain.normalise(*radio), radio[3], in_hand=count) == count
    assert plain_power(radio, np.flatnonzero(solution.admitted)) is not None


def test_the_count_can_be_proved_without_the_power():
    problem = Problem(*at_paper_density(200, 1))
    stopped, best = solve(problem, "exact", node_limit=175_000), solve(problem, "exact")
    assert (stopped.proved_count, stopped.proved_optimal, best.proved_optimal) == (
        True,
        False,
        True,
    )
    assert stopped.upper_bound == stopped.admitted.sum() == best.admitted.sum()
    assert best.total_power_w <= stopped.total_power_w


def test_stopped_cuts_are_repeatable_and_no_worse_than_refine():
    problem = Problem(*at_paper_density(200, 0))
    first, second = (solve(problem, "exact", node_limit=CUTS_FROM_NODES) for _ in range(2))
    refined = solve(problem, "refine")
    assert (first.admitted == second.admitted).all()
    assert first.upper_bound == second.upper_bound > first.admitted.sum()
    assert not first.proved_count
    assert (first.admitted.sum(), -first.total_power_w) >= (
        refined.admitted.sum(),
        -refined.total_power_w,
    )


def test_the_cheapest_links_of_two_cells_are_proved_the_most():
    """No pair conflicts, so the branch and bound alone would have to try every set."""
    need_w, cell = np.random.default_rng(0).uniform(0.01, 0.1, 80), np.arange(80) % 2
    problem = Problem(np.eye(80), need_w, 1, 1, cell=cell, cell_budget_w=0.5)
    sums_w = [np.sort(need_w[cell == number]).cumsum() for number in (0, 1)]
    solution = solve(problem, "exact", node_limit=200_000)
    assert solution.proved_optimal
    assert solution.total_power_w == pytest.approx(sum(each[each <= 0.5][-1] for each in sums_w))


def test_where_cuts_are_loose_the_branch_and_bound_takes_over(monkeypatch):
    """Links of one receiver all fit while there are fewer than 1 + 1 / target."""
    monkeypatch.setattr(exact, "SEARCH_FIRST_UP_TO", 0)
    monkeypatch.setattr(exact, "_TRIAL_WORK", 18**3)
    monkeypatch.setattr(MostWeight, "root_rounds", 0)
    gain = np.tile(np.linspace(1, 2, 18), (18, 1))
    solution = solve(Problem(gain, 1e-3, 1 / 6.5, 1), "exact")
    assert (solution.proved_optimal, solution.upper_bound) == (True, 7)
    assert solution.admitted[-7:].all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_bound_on_500_links_is_within_three_percent(seed):
    solution = solve(Problem(*at_paper_density(500, seed)), "exact")
    assert solution.admitted.sum() <= solution.upper_bound <= 1.03 * solution.admitted.sum()
