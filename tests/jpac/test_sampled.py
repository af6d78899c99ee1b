"""The chance-constrained solver and the worst case, against enumeration and closed forms."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admitsim import InputError, Problem, solve
from tests.helpers import faded, paper_radio, plain_power, radios, worst_outage


def generous(links, seed, side_m=1200.0):
    gain, noise, target, budget = paper_radio(links, seed, side_m)
    return gain, noise, target, 5 * budget


def passes(radio, samples, links, probability):
    links = list(links)
    fits = plain_power(radio, links) is not None
    return fits and worst_outage(radio, samples, links) <= probability


@pytest.mark.parametrize("seed", range(6))
def test_few_links_give_the_heaviest_set_that_passes(seed):
    rng, radio = np.random.default_rng(seed), generous(7, seed)
    samples, weights = faded(radio[0], 100, rng), rng.uniform(1, 2, 7)
    found = solve(
        Problem(*radio), "sampled", samples=samples, outage_probability=0.1, weights=weights
    )
    sets = [each for size in range(1, 8) for each in combinations(range(7), size)]
    sets.sort(key=lambda each: -weights[list(each)].sum())
    best = next(each for each in sets if passes(radio, samples, each, 0.1))
    assert tuple(np.flatnonzero(found.admitted)) == best


@pytest.mark.parametrize("seed", range(3))
def test_many_links_pass_leave_no_room_and_keep_the_promise_on_fresh_fades(seed):
    rng, radio = np.random.default_rng(seed), generous(24, seed, 2000.0)
    samples = faded(radio[0], 1000, rng)
    chosen = np.flatnonzero(solve(Problem(*radio), "sampled", samples=samples).admitted).tolist()
    assert passes(radio, samples, chosen, 0.05)
    assert not any(passes(radio, samples, [*chosen, k], 0.05) for k in range(24) if k not in chosen)
    error = np.sqrt(0.05 * 0.95 * (1 / 1000 + 1 / 5000))
    assert worst_outage(radio, faded(radio[0], 5000, rng), chosen) < 0.05 + 3 * error


@pytest.mark.parametrize("budget", [4, 10, 40])
def test_one_rayleigh_link_is_admitted_just_above_its_closed_form_outage(budget):
    problem, outage = Problem([[1]], 1, 1, budget), 1 - np.exp(-1 / budget)
    samples = np.random.default_rng(0).exponential(size=(200_000, 1, 1))
    for factor, expected in ((0.95, False), (1.05, True)):
        found = solve(problem, "sampled", samples=samples, outage_probability=factor * outage)
        assert found.admitted[0] == expected


def test_each_band_passes_on_its_own_samples():
    rng, radio = np.random.default_rng(0), generous(12, 0)
    samples = np.stack([faded(radio[0], 200, rng) for _ in range(2)], axis=1)
    found = solve(Problem(*radio), "sampled", bands=2, samples=samples, required=[3])
    assert set(found.band) >= {0, 1}
    assert found.admitted[3]
    for band in range(2):
        assert passes(radio, samples[:, band], np.flatnonzero(found.band == band), 0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"needs samples: linear gains of shape \(n, 1, 1\)"),
        ({"samples": np.ones((99, 1, 1))}, "99 samples are too few .* at least 100"),
        ({"samples": np.ones((100, 2, 2))}, r"shape \(100, 2, 2\)"),
        ({"samples": np.full((100, 1, 1), np.nan)}, "samples"),
        ({"samples": np.ones((100, 1, 1)), "outage_probability": 1}, "outage_probability"),
        ({"samples": np.zeros((100, 1, 1)), "required": [0]}, "do not keep to the outage"),
    ],
)
def test_bad_samples_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(Problem([[1]], 1, 1, 2), "sampled", **options)


@settings(max_examples=15)
@given(radios(most=3), st.sampled_from([0.5, 2.0]))
def test_the_worst_case_fits_just_when_every_corner_of_the_errors_does(radio, error_db):
    gain, size = radio[0], len(radio[0])
    worst = Problem(*radio).worst_case(error_db).least_power(range(size))
    corners = product([10 ** (-error_db / 10), 10 ** (error_db / 10)], repeat=size**2)
    totals = [
        plain_power((gain * np.reshape(each, gain.shape), *radio[1:]), range(size))
        for each in corners
    ]
    if None in totals:
        assert worst is None
    else:
        assert worst.sum() == pytest.approx(max(totals))
