import signal
import threading
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admitsim import InputError, Problem, solve
from tests import plain
from tests.helpers import optima, paper_radio, plain_power, radios


@pytest.mark.parametrize("name", ["paper-12", "mixed-12", "mixed-30", "paper-50", "paper-100"])
def test_exact_finds_every_known_optimum(name):
    for radio, links, power_w in optima(name):
        solution = solve(Problem(*radio), "exact")
        assert (solution.admitted.sum(), solution.upper_bound) == (links, links)
        assert solution.proved_optimal
        assert solution.total_power_w == pytest.approx(power_w, rel=1e-6)


@settings(max_examples=250)
@given(radio=radios(), data=st.data())
def test_exact_equals_enumeration(radio, data):
    size = len(radio[0])
    choices = data.draw(st.sampled_from([[1.0], [1.0, 1.5, 2.0], [0.25, 1.0, 7.125]]))
    weights = np.array(data.draw(st.lists(st.sampled_from(choices), min_size=size, max_size=size)))
    required = data.draw(st.sets(st.integers(0, size - 1), max_size=2))
    required = required if plain_power(radio, required) is not None else set()
    subsets = (
        list(s) for n in range(size + 1) for s in combinations(range(size), n) if required <= set(s)
    )
    best = min((-weights[s].sum(), w) for s in subsets if (w := plain_power(radio, s)) is not None)
    solution = solve(Problem(*radio), "exact", weights=weights, required=required)
    assert (-weights[solution.admitted].sum(), solution.total_power_w) == pytest.approx(best)
    assert solution.upper_bound == pytest.approx(-best[0])


@pytest.mark.parametrize(("size", "side_m"), [(30, 2000), (70, 900)])  # one word of bits, and two
def test_exact_admits_as_many_as_a_general_solver(size, side_m):
    radio = paper_radio(size, 5, side_m)
    expected = plain.highs_milp(*plain.normalise(*radio), radio[3])
    assert solve(Problem(*radio), "exact").admitted.sum() == len(expected)


@pytest.mark.parametrize("nodes", [1, 2, 10, 100, 300])
def test_a_stopped_search_brackets_the_optimum(nodes):
    for seed in range(5):
        problem = Problem(*paper_radio(90, seed))
        stopped, best = solve(problem, "exact", node_limit=nodes), solve(problem, "exact")
        assert not stopped.proved_optimal
        assert stopped.admitted.sum() <= best.admitted.sum() <= stopped.upper_bound


@pytest.mark.parametrize("seed", range(3))
def test_a_stopped_search_is_no_worse_than_refine(seed):
    problem, rng = Problem(*paper_radio(150, seed, side_m=3500)), np.random.default_rng(seed)
    weights = rng.choice([1.0, 1.0 + seed], 150)
    asked = {"weights": weights, "required": solve(problem, "lqmd").admitted.nonzero()[0][:seed]}
    stopped, refined = (
        solve(problem, "exact", node_limit=500, **asked),
        solve(problem, "refine", **asked),
    )
    assert not stopped.proved_optimal
    assert (weights @ stopped.admitted, -stopped.total_power_w) >= (
        weights @ refined.admitted,
        -refined.total_power_w,
    )
    assert stopped.upper_bound >= weights @ stopped.admitted


@pytest.mark.parametrize("method", ["branch and bound", "branch and cut"])
def test_a_long_search_stops_on_ctrl_c(method):
    problem = Problem(np.ones((60, 60)), noise_w=0.01, target=0.05, budget_w=1)
    if method == "branch and cut":
        problem = Problem(*paper_radio(400, 0, side_m=5600))
    solve(problem, "exact", node_limit=100_000)  # which compiles the kernels
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solve(problem, "exact", node_limit=10**15)
    signal.signal(signal.SIGINT, previous)


def test_a_problem_past_the_limit_is_pointed_to_refine():
    with pytest.raises(InputError, match=r"up to 500 links.*'refine'"):
        solve(Problem(*paper_radio(501, 0)), "exact")


@given(
    seed=st.integers(0, 999), neighbourhood=st.integers(1, 30), nodes=st.sampled_from([1, 5, 999])
)
def test_refine_is_never_worse_than_its_start(seed, neighbourhood, nodes):
    problem, weights = (
        Problem(*paper_radio(40, seed)),
        np.random.default_rng(seed).choice([1.0, 2.0], 40),
    )
    start = solve(problem, "lqmd")
    refined = solve(
        problem,
        "refine",
        start=start.admitted,
        weights=weights,
        neighbourhood=neighbourhood,
        node_limit=nodes,
    )
    assert (weights @ refined.admitted, -refined.total_power_w) >= (
        weights @ start.admitted,
        -start.total_power_w,
    )


def test_refine_comes_within_one_percent_of_the_optimal_count():
    counts = [
        (solve(Problem(*radio), "refine").admitted.sum(), best)
        for radio, best, _ in optima("paper-100")
    ]
    found, optimal = np.sum(counts, axis=0)
    assert found >= 0.99 * optimal
