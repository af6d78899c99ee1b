from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from admitsim import DecisionError, InputError, Problem, solve
from admitsim.jpac.solvers import SOLVERS
from tests import plain
from tests.helpers import paper_radio, plain_power, radios, solve_with_any

RIVALS = Problem([[1, 9, 0], [9, 1, 0], [0, 0, 1]], 1, 1, 2)


@pytest.mark.parametrize("solver", SOLVERS)
@given(radio=radios(most=12), require=st.booleans())
def test_every_answer_is_supportable_and_no_link_left_out_still_fits(solver, radio, require):
    required = [0] if require and plain_power(radio, [0]) is not None else []
    solution = solve_with_any(Problem(*radio), solver, required=required)
    chosen = np.flatnonzero(solution.admitted).tolist()
    assert set(required) <= set(chosen)
    assert solution.total_power_w == pytest.approx(plain_power(radio, chosen))
    assert not solution.power_w[~solution.admitted].any()
    assert all(plain_power(radio, [*chosen, k]) is None for k in np.flatnonzero(~solution.admitted))


@pytest.mark.parametrize("solver", SOLVERS)
def test_degenerate_problems_finish(solver):
    assert solve_with_any(Problem(np.empty((0, 0)), 1, 1, 1), solver).admitted.shape == (0,)
    assert solve_with_any(Problem([[1]], 1, 2, 2), solver).power_w.tolist() == [2]
    assert solve_with_any(Problem(np.ones((6, 6)), 1, 1, 99), solver).admitted.sum() == 1
    assert solve_with_any(Problem([[0, 1], [1, 1]], 1, 1, 2), solver).why_out(0) == "never servable"


@pytest.mark.parametrize("solver", SOLVERS)
def test_gains_spread_over_twenty_orders_give_powers_that_meet_the_targets(solver):
    for seed in range(25):
        gain = 10 ** np.random.default_rng(seed).uniform(-20, 0, (14, 14))
        problem = Problem(gain, 1e-20, 1.5, 1.0 if seed % 2 else 3e-20 / gain.diagonal())
        solution = solve_with_any(problem, solver)
        assert solution.admitted.any()
        assert problem.sinr(solution.power_w)[solution.admitted] == pytest.approx(1.5, rel=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_greedy_admits_the_cheapest_link_that_fits(seed):
    radio, chosen = paper_radio(30, seed), []
    while fits := [
        (w, k) for k in range(30) if k not in chosen and (w := plain_power(radio, [*chosen, k]))
    ]:
        chosen.append(min(fits)[1])
    assert np.flatnonzero(solve(Problem(*radio), "greedy").admitted).tolist() == sorted(chosen)


@pytest.mark.parametrize("seed", range(6))
def test_eigen_follows_the_eigenvalues(seed):
    radio, links = paper_radio(10, seed, side_m=900), list(range(10))
    a, b = plain.normalise(*radio)

    def multiple(kept):
        f, eye = (np.eye(10) - a)[np.ix_(kept, kept)], np.eye(len(kept))
        return 1 / max(np.abs(np.linalg.eigvals(f + np.outer(b[kept], e))).max() for e in eye)

    while multiple(links) < 1:
        links.remove(
            max(links, key=lambda gone: round(multiple([k for k in links if k != gone]), 9))
        )
    assert np.flatnonzero(solve(Problem(*radio), "eigen", readmit=False).admitted).tolist() == links


@pytest.mark.parametrize("seed", range(6))
def test_lpd_follows_its_program_in_raw_units(seed):
    rng = np.random.default_rng(seed)
    radio = gain, noise, target, budget = (
        rng.random((8, 8)) * 0.5 + np.eye(8),
        *rng.uniform([[0.1], [1], [1]], [[0.2], [2], [3]], (3, 8)),
    )
    links = list(range(8))
    while plain_power(radio, links) is None:
        g, eta, gamma, cap = gain[np.ix_(links, links)], noise[links], target[links], budget[links]
        cross, size = g - np.diag(g.diagonal()), len(links)
        delta, epsilon = 4 / (gamma * (eta + cross @ cap)), 0.999 * 4 / (cap.sum() + 4)
        rows = np.c_[gamma[:, None] * cross - np.diag(g.diagonal()), -np.diag(1 / delta)]
        cost, bounds = (
            np.repeat([epsilon, 1 - epsilon], size),
            [(0, c) for c in [*cap, *[4] * size]],
        )
        p = linprog(cost, rows, -gamma * eta, bounds=bounds).x[:size]
        excess = np.maximum(gamma * (eta + cross @ p) / g.diagonal() - p, 0)
        links.pop(np.argmax(cross @ excess + cross.sum(axis=0) * excess))
    assert np.flatnonzero(solve(Problem(*radio), "lpd", readmit=False).admitted).tolist() == links


def test_a_solution_says_why_each_link_is_out():
    solution = solve(Problem(*paper_radio(50, 3)), readmit=False)
    reasons = [solution.why_out(k) for k in range(50)]
    rounds = sorted(each for each in reasons if each and each != "preprocessing")
    assert rounds == [f"deflation round {n + 1}" for n in range(len(rounds))] != []
    assert [each is None for each in reasons] == solution.admitted.tolist()


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("lqdm", {}, "Did you mean 'lqmd'.*Known: lqmd, nlpd, lpd, eigen, greedy, exact, refine"),
        ("lqmd", {"q": 1}, "q = 1: it must be a number between 0 and 1"),
        ("lqmd", {"q": [0.5]}, r"q = \[0.5\]"),
        ("lqmd", {"starts": 0}, "starts = 0"),
        ("lqmd", {"neighbourhood": 1}, "neighbourhood = 1: .* whole number of at least 2"),
        ("lqmd", {"neighbourhood": True}, "neighbourhood = True"),
        ("lqmd", {"weights": 1}, "unknown option 'weights'"),
        ("exact", {"weights": [1, 0, 1]}, "positive"),
        ("exact", {"required": [0, 1, 2]}, "do not fit together: nothing serves 0, 1$"),
        ("refine", {"start": [0, 1]}, "0, 1 do not fit"),
    ],
)
def test_bad_options_are_named(solver, options, message):
    with pytest.raises(InputError, match=message):
        solve(RIVALS, solver, **options)


def test_a_users_solver_is_given_its_powers_and_is_checked():
    def everyone(problem):
        return np.ones(len(problem), bool)

    assert solve(RIVALS, lambda problem: [1, 2]).power_w.tolist() == [0, 1, 1]
    assert solve(RIVALS, lambda problem: [1, 2], required=[0]).power_w.tolist() == [1, 0, 1]
    with pytest.raises(DecisionError, match=r"'everyone' chose an unsupportable set.* 0, 1$"):
        solve(RIVALS, everyone)
    for broken, message in (
        (lambda p: 1 / 0, "ZeroDivision"),
        (lambda p: None, "None"),
        (lambda p: [7], "indices"),
    ):
        with pytest.raises(DecisionError, match=message):
            solve(RIVALS, broken)


@pytest.mark.parametrize("solver", SOLVERS)
@given(radio=radios(most=8), seed=st.integers(0, 99))
def test_every_solver_keeps_conflicting_links_apart_and_leaves_out_no_other(solver, radio, seed):
    size, rng = len(radio[0]), np.random.default_rng(seed)
    pairs = [list(pair) for pair in combinations(range(size), 2) if rng.random() < 0.3]

    def allowed(links):
        is_apart = not any(set(pair) <= set(links) for pair in pairs)
        return is_apart and plain_power(radio, links) is not None

    problem = Problem(*radio, conflicts=pairs)
    solution = solve_with_any(problem, solver)
    chosen = np.flatnonzero(solution.admitted).tolist()
    assert (problem.gain == radio[0]).all()
    assert problem.conflicts.tolist() == pairs
    assert allowed(chosen)
    assert solution.total_power_w == pytest.approx(plain_power(radio, chosen))
    assert not any(allowed([*chosen, k]) for k in np.flatnonzero(~solution.admitted))
    if solver == "exact":
        assert not any(map(allowed, combinations(range(size), len(chosen) + 1)))


def test_a_users_solver_that_ignores_a_conflict_is_told_of_it():
    with pytest.raises(DecisionError, match=r"links 0, 2, which are listed in problem\.conflicts"):
        solve(Problem(np.eye(3), 1, 1, 2, conflicts=[(2, 0)]), lambda problem: [0, 1, 2])
