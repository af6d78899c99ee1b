"""Large networks, whose inverse and senders are kept up, against working everything out anew."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import admitsim
from admitsim import InputError, Problem, Simulation, solve
from admitsim.compiled import kernel
from admitsim.control.policies.steady import Steady
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.algebra.normalised import is_crowded_out
from tests import plain
from tests.helpers import assert_same_tables, link, paper_radio, plain_power, radios


def city_of(links, clusters=0, **more):
    """At the paper's density. Any ``clusters`` hold as many links again, three times as densely."""
    side_m, rng = 2000 * (links / 50) ** 0.5, np.random.default_rng(0)
    keys = {"area.width_m": side_m, "area.height_m": side_m, "traffic.start": "steady"}
    keys |= {"traffic.arrival_rate_per_s": links / 50, "warmup_s": 0, "record.sample_s": 1}
    if clusters:
        centres_m = rng.uniform(0, side_m, (clusters, 2))[rng.integers(clusters, size=links)]
        tx_m = centres_m + rng.normal(0, side_m / (6 * clusters**0.5), (links, 2))
        ends = zip(
            tx_m, tx_m + rng.normal(0, 100, (links, 2)), rng.exponential(50, links), strict=True
        )
        keys["link"] = [link(f"c{k}", tx, rx, 0, stay_s) for k, (tx, rx, stay_s) in enumerate(ends)]
    return keys | more


@pytest.fixture
def run_anew(monkeypatch):
    def run(keys):
        for name in ("jpac.search.neighbourhood", "control.decision"):
            monkeypatch.setattr(f"admitsim.{name}.KEEP_INVERSE_FROM", np.inf)
        monkeypatch.setattr("admitsim.control.transmitters.KEEP_COUPLING_FROM", np.inf)
        return admitsim.run("city", overrides=keys | {"power.resolution_db": 0})

    return run


@given(radios(most=12), st.integers(0, 99))
def test_the_inverse_follows_any_series_of_sets(radio, seed):
    problem, inverse, rng = Problem(*radio), Inverse(), np.random.default_rng(seed)
    for _ in range(12):
        number = rng.permutation(len(problem))[: rng.integers(1, len(problem) + 1)]
        chosen = rng.random(len(number)) < 0.6
        inverse.begin(number, has_new_gains=False)
        found = inverse.least_total_w(problem.among(number).normalised, chosen)
        expected = plain_power(radio, number[chosen])
        assert found == (None if expected is None else pytest.approx(expected, rel=1e-9))


def test_a_nearly_singular_set_leaves_no_error_behind():
    gain = np.array([[1, 1 - 1e-11, 1e-3], [1 - 1e-11, 1, 1e-3], [1e-14, 1e-14, 1]])
    radio, inverse = (gain, np.ones(3), np.ones(3), np.full(3, 1e14)), Inverse()
    form = Problem(*radio).normalised
    inverse.begin(np.arange(3), has_new_gains=False)
    assert inverse.least_total_w(form, np.array([True, True, True])) > 1e10
    found = inverse.least_total_w(form, np.array([True, False, True]))
    assert found == pytest.approx(plain_power(radio, [0, 2]), rel=1e-12)


def test_the_inverse_honours_conflicts():
    radio = paper_radio(30, 0)
    admitted, inverse = solve(Problem(*radio)).admitted, Inverse()
    apart = Problem(*radio, conflicts=[np.flatnonzero(admitted)[:2]])
    inverse.begin(np.arange(30), has_new_gains=False)
    assert inverse.least_total_w(apart.normalised, admitted) is None


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"links.budget_factor": 1e6, "admission.policy": "fair", "duration_s": 3},
        {"admission.entry_margin_db": 1, "power.algorithm": "link-protection"},
        {"mobility.model": "random-waypoint", "shadowing.sigma_db": 4, "duration_s": 2.5},
        {"traffic.rejected": "leave", "knowledge.error_sigma_db": 1},
        {"admission.policy": "distributed", "duration_s": 0.3},
    ],
    ids=lambda more: next(iter(more), "plain"),
)
def test_keeping_things_up_changes_no_decision_and_no_power(more, run_anew):
    keys = city_of(1000, duration_s=8) | more
    kept, anew = admitsim.run("city", overrides=keys), run_anew(keys)
    assert kept.events.equals(anew.events)
    for name, value in anew.summary.items():
        assert kept.summary[name] == (value and pytest.approx(value, rel=1e-9)), name
    assert kept.samples["power_w"].to_numpy() == pytest.approx(anew.samples["power_w"], rel=1e-9)
    assert not any("approximate" in note for note in kept.notes)


def check_the_approximation(keys, run_anew):
    with Simulation("city", overrides=keys) as simulation:
        for time_s in np.linspace(0.5, keys["duration_s"] - 0.01, 4):
            simulation.advance(time_s)
            state, problem = simulation.decide(), simulation.problem()
            on = problem.among(state.admitted)
            a, b = plain.normalise(on.gain, on.noise_w, on.target, on.budget_w)
            assert 0 < (shares := np.linalg.solve(a, b)).min() < shares.max() <= 1 + 1e-9
            off_db = 10 * np.log10(
                state.sinr[state.admitted] / on.sinr(state.power_w[state.admitted])
            )
            assert 1e-9 < np.abs(off_db).max() <= 1e-4
        simulation.advance(keys["duration_s"])
        found, dense = simulation.result(), run_anew(keys)
    assert any("within 0.0001 dB" in note for note in found.manifest["notes"])
    assert found.events.equals(dense.events)
    sent_w = [each.samples.query("admitted")["power_w"] for each in (found, dense)]
    assert np.abs(10 * np.log10(sent_w[0] / sent_w[1])).max() <= 1e-4


def test_a_stated_resolution_keeps_to_its_bound(run_anew):
    check_the_approximation(city_of(400, 4, duration_s=3) | {"power.resolution_db": 1e-4}, run_anew)


@pytest.mark.slow
@pytest.mark.parametrize("exponent", [3, 4])
@pytest.mark.parametrize(("links", "clusters"), [(4000, 0), (2000, 20)])
def test_thousands_of_links_agree_with_the_dense_computation(links, clusters, exponent, run_anew):
    keys = city_of(links, clusters, duration_s=3) | {"channel.exponent": exponent}
    check_the_approximation(keys, run_anew)


def test_a_need_is_right_after_a_deafening_neighbour_has_left():
    links = [link(f"l{k}", [3000 * k, 0], [3000 * k + 300, 0]) for k in range(60)]
    links.append(link("loud", [300, 0.001], [9e5, 0], depart_s=1))
    keys = {"admission.policy": "admit-all", "power.resolution_db": 1e-4, "link": links}
    keys |= {"traffic.arrival_rate_per_s": 0, "channel.min_distance_m": 0.001}
    simulation = Simulation("paper-dynamic", overrides=keys)
    simulation.advance(2)
    state = simulation.state()
    assert state.sinr == pytest.approx(simulation.problem().sinr(state.power_w), rel=3e-5)


def test_threads_change_no_bit():
    channel = {"channel.model": "3gpp-umi", "fading.model": "rician", "links.max_distance_m": 60}
    keys = city_of(820, duration_s=1.2) | channel
    alone, shared = (admitsim.run("city", overrides=keys, threads=count) for count in (1, 3))
    assert alone.summary["mean_admitted"] > 520  # three blocks of the inverse's rows
    assert_same_tables(alone, shared)
    assert alone.notes == shared.notes


def test_only_the_policies_that_scale_get_the_higher_limit():
    assert Simulation("metropolis").scenario.limits.links_present > 10_000
    with pytest.raises(InputError, match="past the limit of 3000"):
        Simulation("metropolis", overrides={"admission.policy": "resolve"})


def test_the_two_orders_of_search_make_the_same_decisions(monkeypatch):
    keys = city_of(700, duration_s=3.5) | {"fading.model": "rayleigh"}
    usual = admitsim.run("city", overrides=keys)
    monkeypatch.setattr(Steady, "_search_in_full_first", Steady._search_nearby_first)
    assert usual.summary["drops"] > 100
    assert usual.events.equals(admitsim.run("city", overrides=keys).events)


def test_no_link_that_could_join_is_called_crowded_out():
    is_out, verdicts = kernel(is_crowded_out.py_func), []
    for seed in range(30):
        radio = paper_radio(30, seed)
        form, fixed = Problem(*radio).normalised, solve(Problem(*radio)).admitted.nonzero()[0][::2]
        for k in np.setdiff1d(np.arange(30), fixed):
            fits = plain_power(radio, [*fixed, k]) is not None
            verdicts.append((fits, is_out(form.gain, form.radio, fixed, k)))
    assert (True, True) not in verdicts
    assert verdicts.count((False, True)) > 2 * verdicts.count((False, False))
