import numpy as np
import pytest
from hypothesis import given

from admitsim import InputError, Problem
from tests import plain
from tests.helpers import paper_radio, plain_power, radios


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), 1, 1, 1), r"gain has shape \(2, 3\)"),
        (([[1, 2], [3]], 1, 1, 1), "rows differ in length"),
        (([[1, -3], [0, 1]], 1, 1, 1), r"gain\[0, 1\] = -3"),
        (([[np.nan]], 1, 1, 1), r"gain\[0, 0\] = nan"),
        (([[1j]], 1, 1, 1), "real numbers"),
        ((np.eye(2), -90, 1, 1), r"noise_w\[0\] = -90.*not dB"),
        ((np.eye(2), 1, [1, 2, 3], 1), r"target has shape \(3,\)"),
        ((np.eye(2), 1, 1, np.inf), r"budget_w\[0\] = inf"),
        ((np.eye(2), "1", 1, 1), "noise_w = '1'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(*arguments)


def test_a_problem_keeps_its_own_copy():
    gain = np.eye(2)
    problem = Problem(gain, 1, 1, 2)
    gain[0, 0] = 0
    assert problem.gain[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.target[0] = 5


def test_zeros_and_ones_are_not_mistaken_for_indices():
    with pytest.raises(InputError, match="True or False"):
        Problem(np.eye(3), 1, 1, 2).least_power([1, 0, 1])


@given(radios(most=6))
def test_supportability_equals_the_oracles(radio):
    links = range(len(radio[0]))
    power_w, expected_w = Problem(*radio).least_power(list(links)), plain_power(radio, links)
    assert (power_w is None) == (expected_w is None)
    assert power_w is None or power_w.sum() == pytest.approx(expected_w)


@pytest.mark.parametrize("size", [7, 8, 9, 16, 23, 65])
def test_least_power_solves_the_linear_system_at_every_padding(size):
    gain = np.random.default_rng(size).random((size, size)) / size + np.eye(size)
    radio = gain, *np.ones((2, size)), np.full(size, 10.0)
    expected_w = 10 * np.linalg.solve(*plain.normalise(*radio))
    assert Problem(*radio).least_power(np.ones(size, bool)) == pytest.approx(expected_w, rel=1e-12)


def test_least_power_meets_each_target_exactly():
    problem = Problem(*paper_radio(3, seed=1))
    assert problem.sinr(problem.least_power([0, 1, 2])) == pytest.approx(problem.target)


def test_a_part_of_a_problem_keeps_its_conflicts_and_the_order_asked_for():
    problem = Problem(np.diag([1.0, 2, 3, 4]), 1, [1, 2, 3, 4], 9, conflicts=[(0, 3), (1, 2)])
    part = problem.among([3, 1, 0])
    assert (part.gain.diagonal().tolist(), part.target.tolist()) == ([4, 2, 1], [4, 2, 1])
    assert part.conflicts.tolist() == [[0, 2]]
    assert part.least_power([0, 2]) is None
    assert problem.among([True, False, True, False]).least_power([0, 1]).tolist() == [1, 1]


@pytest.mark.parametrize("conflicts", [[0, 1], [(0, 0)], [(0, 2)], [(-1, 0)], [(0.5, 1)], "ab"])
def test_bad_conflicts_are_named(conflicts):
    with pytest.raises(InputError, match="conflicts = "):
        Problem(np.eye(2), 1, 1, 2, conflicts=conflicts)


def test_closeness_is_the_coupling_both_ways():
    radio = paper_radio(6, seed=2)
    coupling = np.eye(6) - plain.normalise(*radio)[0]
    expected = coupling[4] + coupling[:, 4]
    expected[4] = np.inf
    assert Problem(*radio).closeness(4) == pytest.approx(expected)
