import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import InputError, Problem, Simulation, run, solve
from admitsim.errors import SpeedWarning
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.capped import CappedIteration
from admitsim.thresholds import SLOW_SOLVE_ABOVE
from tests import plain
from tests.helpers import assert_same_tables, cli, link, listed, paper_radio, plain_power, radios

BY_NEIGHBOURHOODS = {"admission.policy": "resolve", "admission.options.neighbourhood": 16}


def at_paper_density(links, seed):
    return paper_radio(links, seed, side_m=2000 * (links / 50) ** 0.5)


@given(radio=radios(most=12), neighbourhood=st.integers(2, 5), seed=st.integers(0, 999))
def test_the_answer_fits_with_its_required_links_conflicts_and_cells(radio, neighbourhood, seed):
    size, rng = len(radio[0]), np.random.default_rng(seed)
    pairs = [list(pair) for pair in combinations(range(size), 2) if rng.random() < seed % 2 / 10]
    cell, cell_budget_w = rng.integers(-1, 2, size), rng.uniform(0.5, 6)
    a, b = plain.normalise(*radio)

    def fits(links):
        if plain_power(radio, links) is None or any(set(pair) <= set(links) for pair in pairs):
            return False
        power_w = np.linalg.solve(a[np.ix_(links, links)], b[links]) * radio[3][links]
        return all(power_w[cell[links] == each].sum() <= cell_budget_w for each in (0, 1))

    required = []
    for k in range(seed % 5):
        required += [k] if k < size and fits([*required, k]) else []
    problem = Problem(*radio, conflicts=pairs, cell=cell, cell_budget_w=cell_budget_w)
    for readmit in (False, True):
        solution = solve(problem, neighbourhood=neighbourhood, required=required, readmit=readmit)
        chosen = np.flatnonzero(solution.admitted).tolist()
        assert set(required) <= set(chosen)
        assert fits(chosen)
    assert not any(fits([*chosen, k]) for k in np.flatnonzero(~solution.admitted))


@pytest.mark.parametrize("kind", ["paper", "generous", "cells", "required", "bands", "margin"])
def test_it_admits_about_as_many_links_as_the_papers_method_before_step_5(kind):
    """Step 5 would hide rounds that chose badly, since it puts links back."""
    counts = np.zeros(2)
    for seed in range(5):
        gain, noise, target, budget = at_paper_density(100 if kind == "generous" else 200, seed)
        shared = {"cell": np.arange(200) % 8, "cell_budget_w": 0.02} if kind == "cells" else {}
        problem = Problem(
            gain, noise, target, budget * (1e6 if kind == "generous" else 1), **shared
        )
        options = {"readmit": False, "bands": 2 if kind == "bands" else 1}
        if kind == "required":
            options["required"] = solve(problem, "greedy").admitted & (np.arange(200) < 120)
        if kind == "margin":
            problem = problem.worst_case(0.5)
        counts += [solve(problem, neighbourhood=n, **options).admitted.sum() for n in (24, None)]
    assert counts[0] > 0.96 * counts[1]


def test_a_neighbourhood_that_holds_every_survivor_gives_the_papers_method():
    for seed in range(10):
        problem = Problem(*paper_radio(50, seed))
        assert (solve(problem, neighbourhood=40).power_w == solve(problem).power_w).all()


def test_the_order_of_the_links_makes_no_difference():
    problem, order = Problem(*at_paper_density(400, 0)), np.random.default_rng(0).permutation(400)
    usual, shuffled = (solve(each, neighbourhood=16) for each in (problem, problem.among(order)))
    assert shuffled.admitted.tolist() == usual.admitted[order].tolist()


def test_gains_spread_over_forty_orders_give_powers_that_meet_the_targets():
    for seed in range(25):
        gain = 10 ** np.random.default_rng(seed).uniform(-40, 0, (20, 20))
        problem = Problem(gain, 1e-40, 1.5, 1.0 if seed % 2 else 3e-40 / gain.diagonal())
        solution = solve(problem, neighbourhood=3)
        assert solution.admitted.any()
        assert problem.sinr(solution.power_w)[solution.admitted] == pytest.approx(1.5, rel=1e-8)


@pytest.mark.parametrize(
    ("coupled", "noise_w", "left"),
    [(1.0, 1e-9, 11), (1.0001, 1e-9, 11), (0.5, 0.500001, 11), (0.5, 0.499999, 12)],
)
def test_a_pair_that_the_iteration_cannot_judge_is_settled_exactly(coupled, noise_w, left):
    gain = np.eye(12)
    gain[10, 11] = gain[11, 10] = coupled
    problem = Problem(gain, np.r_[np.full(10, 0.6), noise_w, noise_w], 1, 1)
    admitted = solve(problem, neighbourhood=2, readmit=False).admitted
    assert admitted[:10].all()
    assert admitted.sum() == left


def test_required_links_that_only_just_fit_do_not_drive_out_the_others():
    """Once link 2 has gone, the iteration comes down to their shares from above."""
    gain = np.eye(40)
    gain[0, 1] = gain[1, 0] = 0.8
    gain[0, 2] = gain[1, 2] = 1
    problem = Problem(gain, np.r_[0.2 - 1e-9, 0.2 - 1e-9, np.full(38, 0.3)], 1, 1)
    assert solve(problem, neighbourhood=3, required=[0, 1], readmit=False).admitted.sum() >= 38


def test_the_capped_iteration_follows_removals_to_its_fixed_point():
    radio = at_paper_density(60, 0)
    (a, b), is_on = plain.normalise(*radio), np.ones(60, bool)
    iteration = CappedIteration(Problem(*radio).normalised, np.arange(60))
    for gone in range(0, 60, 3):
        iteration.remove(gone)
        is_on[gone], need = False, b
        for _ in range(200):
            need = (b + (np.eye(60) - a) @ np.minimum(need, 1)) * is_on
        assert iteration.settle(1e-10) == pytest.approx(need, rel=1e-7)
    closeness = Problem(*radio).closeness(1) * is_on
    assert iteration.closest(1, 9, is_on).tolist() == np.argsort(-closeness)[:9].tolist()


def test_city_runs_under_resolve_and_reusing_rounds_changes_nothing(monkeypatch):
    keys = BY_NEIGHBOURHOODS | {"duration_s": 0.5, "warmup_s": 0, "traffic.start": "steady"}
    with warnings.catch_warnings(action="error", category=SpeedWarning):
        result = run("city", overrides=keys)
    assert 250 < result.summary["mean_admitted"] < 310
    assert not [note for note in result.notes if "quick" in note]
    monkeypatch.setattr(DeflationCache, "restore", lambda *arguments: False)
    assert_same_tables(result, run("city", overrides=keys))


def test_the_option_raises_the_limit_on_links_and_the_refusal_names_it():
    assert Simulation("metropolis", overrides=BY_NEIGHBOURHOODS).scenario.most_links_present > 1e4
    with pytest.raises(InputError, match=r"limit of 3000.* admission\.options\.neighbourhood=32"):
        Simulation("metropolis", overrides={"admission.policy": "resolve"})
    with pytest.raises(InputError, match=r"'resolve'\. .* admission\.options\.neighbourhood"):
        Simulation("pedestrians", overrides={"admission.neighbourhood": 32})


def test_the_papers_method_on_a_large_network_warns_before_it_starts():
    problem = Problem(np.eye(SLOW_SOLVE_ABOVE + 1), 1, 1, 2)
    with pytest.warns(SpeedWarning, match="With neighbourhood=32") as caught:
        solve(problem)
    assert caught[0].filename == __file__
    with pytest.warns(SpeedWarning, match=r"admission\.options\.neighbourhood=32"):
        Simulation("city", overrides={"admission.policy": "resolve"})
    with warnings.catch_warnings(action="error", category=SpeedWarning):
        solve(problem, neighbourhood=32)
        solve(problem, "greedy")
        solve(problem.among(range(SLOW_SOLVE_ABOVE)))
        Simulation("city")


def test_a_run_whose_size_was_not_foreseen_warns_once_it_is_large():
    far_apart = [link(str(k), [9000 * k, 0], [9000 * k, 50]) for k in range(SLOW_SOLVE_ABOVE + 1)]
    simulation = Simulation(listed(*far_apart, traffic={"rejected": "leave"}))
    with pytest.warns(SpeedWarning, match=r"admission\.options\.neighbourhood") as caught:
        simulation.advance(10)
    assert len(caught) == 1


def test_the_command_line_gives_that_as_a_note(tmp_path):
    file = tmp_path / "large.npz"
    np.savez(file, gain=np.eye(SLOW_SOLVE_ABOVE + 1), noise_w=1, target=1, budget_w=2)
    assert "note: solver 'lqmd' is slow" in cli("solve", file, "--json").stderr
