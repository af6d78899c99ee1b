"""A controller that sees the gains late, with errors, or without their fades."""

import numpy as np
import pytest
from scipy import stats

import admitsim
from admitsim import InputError
from tests.helpers import link, listed

FULL = {"duration_s": 40, "warmup_s": 0, "traffic.start": "steady"}
UNSEEN = {"duration_s": 30, "warmup_s": 0, "traffic.start": "steady", "admission.margin_db": 0}
UNSEEN |= {"traffic.arrival_rate_per_s": 1.5, "fading.update_s": 0.2, "fading.doppler_hz": 5}


def gains_seen(scenario, keys):
    """At each time, the gain that the controller has for each receiver and transmitter."""
    seen = {}

    def spy(snapshot):
        ids, gain = snapshot.links, snapshot.problem.gain
        seen[snapshot.time_s] = {
            (rx, tx): gain[k, j] for k, rx in enumerate(ids) for j, tx in enumerate(ids)
        }
        return []

    admitsim.run(scenario, overrides=keys, policy=spy)
    return seen


@pytest.mark.parametrize(
    ("key", "distribution"),
    [("error_sigma_db", stats.norm(0, 2)), ("error_bound_db", stats.uniform(-2, 4))],
)
def test_errors_have_their_distribution_and_stay(key, distribution):
    keys = FULL | {"duration_s": 3}
    true, seen = (gains_seen("paper-dynamic", keys | k) for k in ({}, {f"knowledge.{key}": 2}))
    errors_db = [10 * np.log10(seen[0][pair] / gain) for pair, gain in true[0].items()]
    assert stats.kstest(errors_db, distribution.cdf).pvalue > 0.01
    last = seen[max(seen)]
    assert all(last[pair] == seen[0][pair] for pair in last.keys() & seen[0].keys())


def test_each_band_has_its_own_errors():
    keys = FULL | {"spectrum.bands": 2, "knowledge.error_sigma_db": 3}
    simulation = admitsim.Simulation("paper-dynamic", overrides=keys)
    simulation.decide()
    first_db, second_db = 10 * np.log10(simulation.problem().gain)
    assert (first_db - second_db).std() == pytest.approx(3 * np.sqrt(2), rel=0.1)


def test_no_promise_is_made_for_full_power():
    with pytest.raises(InputError, match=r"worst_case_db = 1\.0: it holds for powers that settle"):
        admitsim.Scenario(admission={"worst_case_db": 1}, power={"algorithm": "full-power"})


def test_errors_can_be_drawn_anew():
    knowledge = {"error_sigma_db": 3, "redraw_s": 2}
    seen = gains_seen(listed(link("a", [0, 0], [50, 0]), knowledge=knowledge), {})
    assert list(seen) == [0, 2, 4, 6, 8]
    assert len({each["a", "a"] for each in seen.values()}) == 5


def test_a_late_controller_sees_the_gains_of_that_long_ago():
    keys = FULL | {"duration_s": 4}
    true, seen = (gains_seen("vehicles", keys | k) for k in ({}, {"knowledge.delay_s": 0.5}))
    for time_s in (time_s for time_s in seen if time_s > 1):
        then = true[max(each for each in true if each <= time_s - 0.5 + 1e-9)]
        common = then.keys() & seen[time_s].keys()
        assert len(common) > 100
        assert all(seen[time_s][pair] == pytest.approx(then[pair], rel=1e-9) for pair in common)


@pytest.mark.parametrize(("to_m", "outage_s"), [(160, 0), (250, 0.001)])
def test_a_late_controller_sees_the_budget_that_went_with_its_gains(to_m, outage_s):
    """Alone, a link needs half of the paper's budget at any distance, so it always fits."""
    alone = listed(link("a", [0, 0], [200, 0]), knowledge={"delay_s": 2})
    simulation, budgets_w = admitsim.Simulation(alone), []
    simulation.advance(1)
    simulation.move("a", rx_m=[to_m, 0])
    for time_s in (2, 4):
        simulation.advance(time_s)
        budgets_w.append(simulation.problem().budget_w.item())
    need_per_m4 = 10**0.2 * 1e-12
    assert budgets_w == pytest.approx([2 * need_per_m4 * 200**4, 2 * need_per_m4 * to_m**4])
    result = simulation.result()
    assert result.summary["drops"] == 0
    assert result.links["outage_s"].item() == pytest.approx(outage_s)  # it sends by the new budget


def test_a_late_controller_sees_each_link_need_the_share_of_its_budget_that_the_factor_says():
    shares = []

    def spy(snapshot):
        problem = snapshot.problem
        shares.extend(problem.target * problem.noise_w / problem.gain.diagonal() / problem.budget_w)
        return []

    keys = {"duration_s": 4, "links.budget_factor": 4, "knowledge.delay_s": 0.5}
    admitsim.run("vehicles", overrides=FULL | keys, policy=spy)
    assert len(shares) > 500
    assert shares == pytest.approx([0.25] * len(shares))


def settled_outages(keys):
    """Links in outage just before each of some events, after a few hundred slots at least."""
    outages = served = 0
    with admitsim.Simulation("paper-dynamic", overrides=FULL | keys) as simulation:
        while simulation.decide() and (next_s := simulation.next_event_s):
            has_settled = next_s - simulation.now_s > 0.3
            simulation.advance(next_s)
            state = simulation.state()
            outages += has_settled * state.in_outage.sum()
            served += has_settled * state.admitted.sum()
    assert served > 200
    return outages


@pytest.mark.parametrize(
    "keys",
    [
        {"admission.solver": "lqmd"},
        {"admission.solver": "exact"},
        {"admission.policy": "fair", "spectrum.bands": 2},
    ],
)
def test_the_worst_case_leaves_no_settled_link_in_outage(keys):
    keys = keys | {"knowledge.error_bound_db": 1.5, "power.slot_s": 1e-3}
    assert settled_outages(keys) > 0
    assert settled_outages(keys | {"admission.worst_case_db": 1.5}) == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"admission.policy": "resolve"},
        {"admission.policy": "keep"},
        {"admission.policy": "fair", "spectrum.bands": 2},
    ],
)
def test_a_run_keeps_to_its_outage_probability(keys):
    keys = UNSEEN | keys | {"power.slot_s": 1e-3}
    blind = admitsim.run("fading", overrides=keys)
    promise = {"admission.outage_probability": 0.05, "admission.samples": 200}
    kept = admitsim.run("fading", overrides=keys | promise)
    assert 0.005 < kept.summary["outage_fraction"] < 0.05 < blind.summary["outage_fraction"]
    assert kept.links["arrive_s"].equals(blind.links["arrive_s"])


@pytest.mark.parametrize(
    ("scenario", "keys", "message"),
    [
        ("paper-dynamic", {"outage_probability": 0.1}, "it is for unseen fades"),
        ("fading", {"outage_probability": 0.01, "samples": 400}, "too few .* at least 500"),
        ("fading", {"outage_probability": 0.1, "policy": "hysteresis"}, "cannot be combined"),
        ("fading", {"outage_probability": 0.1, "solver": "exact"}, "the solver is 'sampled'"),
        ("fading", {"outage_probability": 1e-6}, "admission.samples: .* past the limit"),
        ("fading", {"solver": "sampled"}, "needs admission.outage_probability"),
        ("fading", {"worst_case_db": 1, "policy": "distributed"}, "cannot be combined"),
    ],
)
def test_what_cannot_be_combined_is_refused_before_the_run(scenario, keys, message):
    with pytest.raises(InputError, match=message):
        admitsim.Simulation(scenario, overrides={f"admission.{k}": v for k, v in keys.items()})


def test_a_comparison_leaves_out_the_arms_that_cannot_keep_the_promise():
    keys = UNSEEN | {"duration_s": 1, "admission.outage_probability": 0.2}
    study = admitsim.compare("fading", overrides=keys, drop_costs=[], seeds=1, jobs=1)
    assert study.summary["arm"].tolist() == ["resolve", "keep", "steady", "fair"]
    assert study.summary["runs"].tolist() == [1] * 4


def test_no_arm_is_called_lqmd_while_it_runs_another_solver():
    keys = {"admission.outage_probability": 0.05}
    with pytest.raises(InputError, match="the solver is 'sampled'"):
        admitsim.compare("fading", solvers=["lqmd", "sampled"], overrides=keys)


def test_a_saved_scenario_can_be_given_an_outage_probability():
    saved = admitsim.run("fading", overrides={"duration_s": 3, "warmup_s": 0}).scenario
    result = admitsim.run(saved, overrides={"admission.outage_probability": 0.1})
    assert result.notes[0] == "with outage_probability, 'sampled' replaces 'lqmd'"
    assert not any("even alone" in note for note in result.notes)


def test_budgets_too_small_for_the_outage_probability_are_named():
    keys = {"duration_s": 5, "warmup_s": 0, "admission.outage_probability": 0.05}
    result = admitsim.run("fading", overrides=keys | {"links.budget_factor": 1.2})
    assert result.summary["admissions"] == 0
    assert any("even alone" in note for note in result.notes)
