"""One snapshot on several bands, against enumeration and the plain oracle."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admitsim import DecisionError, InputError, Problem, solve
from admitsim.jpac.solvers import SOLVERS
from tests.helpers import paper_radio, plain_power, radios, solve_with_any


@st.composite
def banded(draw, most):
    """Gains that are the same on each band or not, with some links held to some bands."""
    (gain, *needs), bands = draw(radios(most)), draw(st.integers(2, 3))
    rng, size = np.random.default_rng(draw(st.integers(0, 999))), len(gain)
    gains = gain * (rng.exponential(size=(bands, size, size)) if draw(st.booleans()) else 1)
    allowed = rng.random((size, bands)) > draw(st.sampled_from([0, 0.3]))
    return np.broadcast_to(gains, (bands, size, size)), needs, allowed


def watts_of(gains, needs, allowed, band):
    """By the oracle, or None."""
    total_w = 0.0
    for number, gain in enumerate(gains):
        links = np.flatnonzero(np.equal(band, number))
        watts = plain_power((gain, *needs), links) if allowed[links, number].all() else None
        if watts is None:
            return None
        total_w += watts
    return total_w


@settings(max_examples=30)
@given(banded(most=5), st.booleans(), st.booleans())
def test_exact_equals_enumeration(instance, is_weighted, has_required):
    gains, needs, allowed = instance
    size = len(allowed)
    weights = np.arange(1.0, size + 1) if is_weighted else np.ones(size)
    options = [
        (weights @ (np.array(band) >= 0), -watts, band)
        for band in itertools.product(range(-1, len(gains)), repeat=size)
        if (watts := watts_of(gains, needs, allowed, band)) is not None
    ]
    required = [0] if has_required and any(band[0] >= 0 for *_, band in options) else []
    weight, minus_w, _ = max(each for each in options if not required or each[2][0] >= 0)
    problem = Problem(gains, *needs, allowed=allowed)
    best = solve(problem, "exact", weights=weights, required=required)
    assert (weights @ best.admitted, best.proved_optimal, best.upper_bound) == (
        weight,
        True,
        weight,
    )
    assert best.total_power_w == pytest.approx(-minus_w, rel=1e-9)
    if not required:
        stopped = solve(problem, "exact", weights=weights, node_limit=1)
        assert weights @ stopped.admitted <= weight <= stopped.upper_bound


@pytest.mark.parametrize("solver", [*SOLVERS, lambda problem: solve(problem, "greedy")])
@settings(max_examples=12)
@given(banded(most=9))
def test_every_solver_gives_bands_that_fit_and_leaves_no_room(solver, instance):
    gains, needs, allowed = instance
    solution = solve_with_any(Problem(gains, *needs, allowed=allowed), solver)
    assert (solution.admitted == (solution.band >= 0)).all()
    assert solution.total_power_w == pytest.approx(watts_of(*instance, solution.band), rel=1e-9)
    for link, number in itertools.product(np.flatnonzero(~solution.admitted), range(len(gains))):
        assert (
            watts_of(*instance, np.where(np.arange(len(allowed)) == link, number, solution.band))
            is None
        )


def test_a_deflation_fills_band_after_band():
    radio = paper_radio(40, 0)
    solution, left = solve(Problem(*radio), "lqmd", bands=3), np.arange(40)
    for number in range(3):
        chosen = left[solve(Problem(*radio).among(left), "lqmd").admitted]
        assert np.flatnonzero(solution.band == number).tolist() == chosen.tolist()
        left = np.setdiff1d(left, chosen)


def test_refine_admits_eight_percent_more_than_lqmd_on_four_bands():
    problems = [Problem(*paper_radio(60, seed)) for seed in range(10)]
    lqmd, refine = (
        sum(solve(problem, solver, bands=4).admitted.sum() for problem in problems)
        for solver in ("lqmd", "refine")
    )
    assert refine >= 1.08 * lqmd


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_lies_between_the_optimum_and_the_simple_bounds(seed):
    problem = Problem(*paper_radio(14, seed, side_m=700))
    optimum = solve(problem, "exact", bands=2).admitted.sum()
    bounded = solve(problem, "exact", bands=2, node_limit=2**13)
    assert not bounded.proved_optimal
    assert optimum <= bounded.upper_bound <= 2 * solve(problem, "exact").admitted.sum()


def test_links_that_conflict_can_be_on_different_bands():
    problem = Problem(np.eye(3), 1, 1, 2, conflicts=[(0, 1), (0, 2), (1, 2)])
    assert sorted(solve(problem, bands=2).band) == [-1, 0, 1]
    assert solve(problem).band.tolist().count(0) == 1


TWO_BANDS = Problem(np.ones((2, 3, 3)), 1, 1, 2)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: solve(TWO_BANDS, bands=0), "bands = 0"),
        (lambda: solve(TWO_BANDS, bands=3), "bands = 3, but the problem has 2"),
        (lambda: solve(TWO_BANDS, required=[0, 1, 2]), "no bands were found"),
        (lambda: solve(TWO_BANDS, "refine", start=[0, 2, -1]), "a band from 0 to 1"),
        (lambda: solve(TWO_BANDS, "refine", start=[0, 0, -1]), "do not fit"),
        (lambda: TWO_BANDS.least_power([0]), r"use problem.on_band\(band\).least_power"),
        (lambda: TWO_BANDS.on_band(2), "band = 2"),
        (lambda: Problem(np.ones((2, 3, 3)), 1, 1, 2, allowed=[[True]] * 3), r"shape \(3, 2\)"),
        (lambda: Problem(np.ones((3, 3, 2)), 1, 1, 2), r"\(bands, links, links\)"),
    ],
)
def test_bad_input_names_its_argument(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_an_own_solver_is_checked_on_every_band():
    with pytest.raises(DecisionError, match="unsupportable"):
        solve(TWO_BANDS, lambda problem: [0, 1])


def test_a_link_stays_barred_from_a_band_that_is_taken_alone():
    one = Problem(np.eye(2), 1, 1, 10, allowed=[[True, False], [True, True]]).on_band(1)
    assert one.allowed.tolist() == [[False], [True]]
    for problem in (one, one.copy(), one.worst_case(1)):
        assert solve(problem).admitted.tolist() == [False, True]
