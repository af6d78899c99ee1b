from itertools import pairwise

import numpy as np
import pytest

from admitsim import Problem, solve
from admitsim.compiled.scratch import zeros_in_lanes
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.deflation.loop import power_weight
from admitsim.jpac.deflation.newton import lapack_for, solve_newton
from admitsim.jpac.deflation.nlpd import relax_l1
from admitsim.jpac.deflation.potential import reduce_potential
from admitsim.thresholds import LAPACK_FROM, LAZY_SCORES_FROM, ROUNDS_IN_ONE_CALL_UP_TO
from tests import plain
from tests.helpers import optima, paper_radio, shared

EXAMPLE = np.array([[1.0, 0, 1], [0, 1, 1], [1, 1, 1]]), np.full(3, 0.5), np.ones(3), np.ones(3)


def padded_coupling(radio):
    return coupling(*Problem(*radio).normalised, np.arange(len(radio[0])))


def relax(radio, cost, q=0.5, steps=10_000):
    b = plain.normalise(*radio)[1]
    x = b / 2
    slacks, _ = reduce_potential(
        padded_coupling(radio), b, cost, x, q, 1e-3, steps, lapack_for(len(b))
    )
    return x, slacks


def alpha(radio, *constants):
    links = np.arange(len(radio[0]))
    return power_weight(padded_coupling(radio), Problem(*radio).normalised.radio, links, *constants)


def test_the_papers_example_separates_l1_from_lq():
    cost = np.full(3, 0.2 / 3)
    assert relax_l1(*plain.normalise(*EXAMPLE), cost) == pytest.approx([0, 0, 0], abs=1e-9)
    assert relax(EXAMPLE, cost)[0] == pytest.approx([0.5, 0.5, 0], abs=1e-3)
    assert solve(Problem(*EXAMPLE)).power_w == pytest.approx([0.5, 0.5, 0])


@pytest.mark.parametrize("q", [0.02, 0.1, 0.3, 0.5, 0.9])
@pytest.mark.parametrize(("size", "seed"), [(2, 1), (7, 0), (8, 1), (19, 2), (33, 3)])
def test_the_potential_falls_at_each_step_and_ends_at_an_epsilon_kkt_point(q, size, seed):
    radio = paper_radio(size, seed, side_m=1200)
    (a, b), cost = plain.normalise(*radio), 0.2 * radio[3] / radio[3].sum()
    rho, potentials = max(6 * size / 1e-3, 2 * size / q), []
    for steps in range(5000):
        x, s = relax(radio, cost, q, steps)
        w, f = np.r_[x, s, 1 - x], cost @ x + (s**q).sum()
        if potentials and potentials[-1] == rho * np.log(f) - np.log(w).sum():
            break
        potentials.append(rho * np.log(f) - np.log(w).sum())
    assert 2 < len(potentials) < 4999
    assert all(before - after > 2 - 3**0.5 for before, after in pairwise(potentials))
    assert w.min() > 0
    assert (np.abs(b - a @ x - s) <= 1e-9 * (1 + np.abs(a) @ x)).all()

    eye, gradient = np.eye(size), np.r_[cost, q * s ** (q - 1), np.zeros(size)]
    scaled = np.block([[a, eye, 0 * eye], [eye, 0 * eye, eye]]) * w
    multipliers = np.linalg.lstsq(scaled.T, w * gradient - f / rho, rcond=1e-300)[0]
    gaps = w * gradient - scaled.T @ multipliers  # (16) and (17)
    assert f <= 1e-3 or (gaps.min() >= -1e-9 and gaps.sum() / f <= 1e-3)


@pytest.mark.parametrize("size", [30, LAPACK_FROM + 3])
def test_a_step_follows_the_papers_projection(size):
    radio = paper_radio(size, 0, side_m=600 * size**0.5)
    (a, b), cost, eye = plain.normalise(*radio), 0.2 * radio[3] / radio[3].sum(), np.eye(size)
    x = b / 2
    s = b - a @ x
    w = np.r_[x, s, 1 - x]
    scaled = np.block([[a, eye, 0 * eye], [eye, 0 * eye, eye]]) * w
    v = 6e3 * size / (cost @ x + np.sqrt(s).sum()) * w * np.r_[cost, 0.5 / np.sqrt(s), 0 * x] - 1
    direction = (w * (scaled.T @ np.linalg.lstsq(scaled.T, v)[0] - v))[:size]
    moved = relax(radio, cost, steps=1)[0] - x
    assert moved / np.linalg.norm(moved) == pytest.approx(
        direction / np.linalg.norm(direction), abs=1e-7
    )


@pytest.mark.parametrize("size", [1, 3, 4, 5, 8, 9, 14, 23, 40])
def test_the_newton_system_is_solved_at_every_remainder_of_its_panels(size):
    rng, vectors = np.random.default_rng(size), zeros_in_lanes(3, size)
    rows = zeros_in_lanes(vectors.shape[1], size)
    w, (r, d) = rng.normal(size=(size, size)), rng.random((2, size))
    rows[:size, :size], vectors[1] = w, 1
    vectors[:2, :size] = r, d
    indefinite = vectors.copy()
    assert solve_newton(rows, size, np.full_like(rows, np.nan), vectors, None)
    assert vectors[0, :size] == pytest.approx(np.linalg.solve(w.T @ w + np.diag(d), r), rel=1e-8)
    indefinite[1, size - 1] = -1e3
    assert not solve_newton(rows, size, np.zeros_like(rows), indefinite, None)


def test_the_rounds_in_one_kernel_are_those_made_from_python(monkeypatch):
    radios = [paper_radio(ROUNDS_IN_ONE_CALL_UP_TO, seed) for seed in range(6)]
    shared = {"cell": np.arange(ROUNDS_IN_ONE_CALL_UP_TO) % 3, "cell_budget_w": 0.01}
    problems = [Problem(*radio, **more) for radio in radios for more in ({}, shared)]

    def reasons():
        return [list(map(solve(each).why_out, range(len(each)))) for each in problems]

    in_one_kernel = reasons()
    monkeypatch.setattr("admitsim.jpac.deflation.lqmd.ROUNDS_IN_ONE_CALL_UP_TO", 0)
    assert reasons() == in_one_kernel


def test_alpha_follows_equation_28():
    crowded = paper_radio(30, 0)
    assert alpha(crowded, 0.1, 0.3, 4.0) == pytest.approx(0.1 / crowded[3].sum())
    calm = np.array([[1, 0.9], [0.95, 1]]), np.full(2, 0.5), np.ones(2), np.array([1.0, 2.0])
    z = np.linalg.solve(plain.normalise(*calm)[0].T, calm[3])
    assert alpha(calm, 0.1, 0.3, 0.4) == pytest.approx(0.4 / z.max())
    assert alpha(calm, 0.1, 0.3, 40.0) == pytest.approx(0.3 / 3)


@pytest.mark.parametrize("seed", range(8))
def test_a_supportable_set_loses_no_link_exactly_below_the_never_over_removal_bound(seed):
    whole = paper_radio(25, seed)
    links = np.flatnonzero(solve(Problem(*whole)).admitted)
    radio = whole[0][np.ix_(links, links)], *(values[links] for values in whole[1:])
    (a, b), bound = plain.normalise(*radio), alpha(radio, 1e9, 1e9, 1.0)
    assert (b - a @ relax_l1(a, b, 0.99 * bound * radio[3])).max() < 1e-7
    assert (b - a @ relax_l1(a, b, 1.01 * bound * radio[3])).max() > 1e-3


def test_the_mean_count_on_paper_50_is_within_one_percent_of_the_literal_method():
    shared("reference/optima.json")  # 15.50 is the mean over all 60 instances
    counts = [solve(Problem(*radio)).admitted.sum() for radio, _, _ in optima("paper-50")]
    assert np.mean(counts) == pytest.approx(15.50, rel=0.01)


@pytest.mark.parametrize(
    ("solver", "oracle", "least"), [("lqmd", plain.lqmd, 24), ("nlpd", plain.nlpd, 30)]
)
@pytest.mark.parametrize("readmit", [True, False])
def test_the_same_links_are_chosen_as_by_the_literal_method(solver, oracle, least, readmit):
    """LQMD's long steps can end at another local minimum than the literal fixed step does."""
    same = 0
    for seed in range(30):
        radio = paper_radio(30, seed)
        chosen = np.flatnonzero(solve(Problem(*radio), solver, readmit=readmit).admitted).tolist()
        same += chosen == oracle(*plain.normalise(*radio), radio[3], readmit)
    assert same >= least


def preprocessed(coupled, b, required):
    """The links that step 2 leaves, with every sum made afresh for each removal."""
    links = list(range(len(b)))
    while True:
        f = coupled[np.ix_(links, links)]
        mu = 1 - f.sum(axis=0)
        if np.maximum(mu, 0).sum() >= (np.maximum(-mu, 0) + 1) @ b[links]:
            return links
        scores = (f.sum(axis=0) + f.sum(axis=1) + b[links]) * ~np.isin(links, required)
        links.pop(np.argmax(scores >= scores.max() * (1 - 1e-12)))


@pytest.mark.parametrize("size", [30, LAZY_SCORES_FROM + 35])
@pytest.mark.parametrize("kind", ["paper", "huge", "vast", "conflicts", "ties"])
def test_preprocessing_equals_the_literal_one_though_its_running_sums_cancel(size, kind):
    for seed in range(300 // size):
        gain, *rest = paper_radio(size, seed, side_m=280 * size**0.5)
        some = np.random.default_rng(seed).random(gain.shape) * (1 - np.eye(size)) > 1 - 0.3 / size
        gain[some] = {"huge": 1e3, "vast": 1e12}.get(kind, gain[some])
        if kind == "ties":
            gain, rest = np.eye(size) + 3 / size, [np.full(size, each) for each in (0.5, 1.0, 1.0)]
        a, b = plain.normalise(gain, *rest)
        coupled, apart = np.eye(size) - a, (some | some.T) & (kind == "conflicts")
        coupled[apart] = np.maximum(coupled[apart], 2)
        problem = Problem(gain, *rest, conflicts=np.argwhere(apart))
        solution = solve(problem, readmit=False, required=[3], neighbourhood=4)
        left = [k for k in range(size) if solution.why_out(k) != "preprocessing"]
        assert left == preprocessed(coupled, b, [3])


def test_further_starts_are_seeded_and_can_change_the_answer():
    problems = [Problem(*paper_radio(50, seed)) for seed in range(30)]

    def answers(**options):
        return [solve(problem, **options).admitted.tolist() for problem in problems]

    assert answers(starts=5) == answers(starts=5) != answers()


def test_generous_budgets_do_not_stop_the_relaxation_at_its_start():
    def mean_count(budget_w):
        problems = (Problem(*paper_radio(40, seed)[:3], budget_w) for seed in range(60))
        return np.mean([solve(problem, readmit=False).admitted.sum() for problem in problems])

    assert mean_count(1e12) == pytest.approx(mean_count(1e4), rel=0.01)
