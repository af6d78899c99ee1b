from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import admitsim
from admitsim import DecisionError, Scenario, Simulation, run
from admitsim.studies.plugins import load_plugin
from tests.helpers import ROOT, link, listed

POLICIES = ["resolve", "keep", "hysteresis", "steady"]


@pytest.mark.parametrize(
    ("keys", "served_s"),
    [
        ({"policy": "resolve"}, [3, 7, 3]),
        ({"policy": "keep"}, [10, 0, 0]),
        ({"policy": "hysteresis"}, [5, 5, 3]),
        ({"policy": "hysteresis", "min_gain": 2}, [10, 0, 0]),
        ({"policy": "steady"}, [5, 5, 3]),
        ({"policy": "steady", "drop_cost": 1.1}, [10, 0, 0]),
        ({"policy": "resolve", "solver": "exact"}, [7, 3, 3]),
        ({"policy": "admit-all"}, [10, 7, 3]),
    ],
)
def test_each_policy_on_the_three_links(keys, served_s):
    assert run("three-links", overrides={"admission": keys}).links["served_s"].tolist() == served_s


def test_a_loss_system_under_keep_blocks_by_erlang_b():
    # All nodes are within min_distance_m, so all gains are equal: any 4 links fit, and no 5.
    scenario = Scenario(
        duration_s=6000,
        warmup_s=10,
        area={"width_m": 0.1, "height_m": 0.1},
        links={"max_distance_m": 0.1, "target_db": 10 * np.log10(1 / 3.5), "budget_factor": 100},
        traffic={"arrival_rate_per_s": 3, "mean_holding_s": 1, "rejected": "leave"},
        admission={"policy": "keep"},
        record={"sample_s": 0},
    )
    result, offered = run(scenario), stats.poisson(3)
    assert result.timeseries["admitted"].max() == 4
    assert result.summary["blocking_probability"] == pytest.approx(
        offered.pmf(4) / offered.cdf(4), abs=0.012
    )


def test_keep_drops_only_what_the_channel_forces_and_as_few_as_possible():
    keys = {"admission.policy": "keep", "mobility.speed_m_s": 40, "duration_s": 60, "warmup_s": 0}
    simulation, before, forced = Simulation("pedestrians", overrides=keys), set(), 0
    while (time_s := simulation.next_event_s) is not None:
        simulation.advance(time_s)
        state, problem = simulation.decide(), simulation.problem()
        incumbents = [k for k, id in enumerate(state.links) if id in before]
        if (kept := int(state.admitted[incumbents].sum())) < len(incumbents):
            forced += 1
            assert all(
                problem.least_power(list(s)) is None for s in combinations(incumbents, kept + 1)
            )
        before = set(np.compress(state.admitted, state.links))
    assert forced > 20
    assert simulation.result().summary["policy_drops"] == 0


def test_steady_admits_more_than_lqmd_with_a_seventh_of_the_drops():
    def totals(policy):
        summaries = [
            run("paper-dynamic", seed=seed, overrides={"admission.policy": policy}).summary
            for seed in range(6)
        ]
        return np.sum([(each["mean_admitted"], each["drops"]) for each in summaries], axis=0)

    admitted, drops = totals("steady") / totals("resolve")
    assert admitted >= 1.02
    assert drops <= 1 / 7


def test_steady_at_no_cost_is_the_optimum_where_one_neighbourhood_holds_everyone():
    keys = {"policy": "steady", "drop_cost": 0, "neighbourhood": 99}
    result = run(
        Scenario(
            duration_s=100,
            admission=keys,
            mobility={"model": "gauss-markov"},
            record={"optimum_every": 1},
        )
    )
    assert not result.regret["regret_links"].any()
    assert result.regret["regret_power_w"].abs().max() < 1e-9


def test_steady_serves_a_large_network_that_moves():
    keys = {
        "duration_s": 14,
        "warmup_s": 12,
        "mobility.model": "constant-velocity",
        "mobility.speed_m_s": 15,
    }
    simulation = Simulation("city", overrides=keys)
    simulation.advance(13)
    admitted, problem = simulation.decide().admitted, simulation.problem()
    assert len(problem) > 200
    assert admitted.sum() >= 0.95 * admitsim.solve(problem, "refine").admitted.sum()


def test_arrivals_paths_and_fades_are_the_same_under_every_policy():
    def world(policy, rejected="wait"):
        scenario = Scenario(
            duration_s=40,
            admission={"policy": policy},
            traffic={"rejected": rejected},
            mobility={"model": "gauss-markov"},
            fading={"model": "rayleigh"},
            shadowing={"sigma_db": 4},
        )
        simulation, gains = Simulation(scenario), {}
        for time_s in (10, 20.5, 39):
            simulation.advance(time_s)
            ids = simulation.decide().links
            gains |= {
                (time_s, ids[k], ids[j]): g
                for (k, j), g in np.ndenumerate(simulation.problem().gain)
            }
        return gains, simulation.result().links[["link", "arrive_s"]].to_numpy().tolist()

    gains, arrivals = world("admit-all")
    for policy in POLICIES:
        assert world(policy) == (gains, arrivals)
    fewer, same_arrivals = world("keep", "leave")
    assert fewer.items() < gains.items()
    assert same_arrivals == arrivals


@pytest.mark.parametrize("policy", POLICIES)
def test_others_never_displace_a_protected_link(policy):
    keys = {"class.primary.max_distance_m": 400, "admission.policy": policy, "duration_s": 300}
    summary = run("primary-users", overrides=keys).summary
    assert summary["class.primary.admissions"] > 0 == summary["class.primary.drops"]
    assert (summary["class.secondary.drops"] > 0) == (policy != "keep")


def test_classes_have_their_share_holding_time_and_target():
    classes = [
        {"name": "a", "share": 0.25, "mean_holding_s": 3, "target_db": 9},
        {"name": "b", "share": 0.75},
    ]
    traffic = {"arrival_rate_per_s": 4, "mean_holding_s": 1, "holding": "fixed"}
    result = run(Scenario(traffic=traffic, **{"class": classes}))
    links, summary = result.links.query("not cut_short"), result.summary
    assert summary["class.a.arrivals"] / summary["arrivals"] == pytest.approx(0.25, abs=0.03)
    assert summary["class.a.mean_admitted"] + summary["class.b.mean_admitted"] == pytest.approx(
        summary["mean_admitted"]
    )
    assert (links["depart_s"] - links["arrive_s"]).to_numpy() == pytest.approx(
        np.where(links["link_class"] == "a", 3, 1)
    )
    served = result.samples.query("admitted").merge(links)
    assert served.groupby("link_class")["sinr_db"].median().tolist() == pytest.approx([9, 2])


@pytest.mark.parametrize("keys", [{"policy": "steady"}, {"solver": "exact"}, {"solver": "refine"}])
def test_a_heavy_link_outweighs_two_light_ones(keys):
    overrides = {
        "admission": keys,
        "class": [{"name": "gold", "weight": 3}],
        "link.0.class": "gold",
    }
    assert run("three-links", overrides=overrides).links["served_s"].tolist() == [10, 0, 0]


def test_a_margin_raises_the_bar_for_admission_but_not_the_aim():
    one = listed(link("a", [0, 0], [100, 0]))  # its budget is 3.01 dB above its need
    assert (
        run(one, overrides={"admission.margin_db": 3.1}).events["cause"].tolist()[-1]
        == "never-servable"
    )
    with_margin = run(one, overrides={"admission.margin_db": 3})
    assert with_margin.samples["sinr_db"].tolist() == pytest.approx([2] * 10)
    assert with_margin.summary["mean_power_w"] == run(one).summary["mean_power_w"]


@pytest.mark.parametrize("links", [{}, {"budget_dbm": 30}])
def test_under_link_protection_no_incumbent_falls_below_its_target(links):
    scenario = Scenario(
        duration_s=120, links=links, admission={"policy": "keep"}, power={"tolerance_db": 1e-6}
    )
    plain, protected = (
        run(scenario, overrides={"power.algorithm": name})
        for name in ("foschini-miljanic", "link-protection")
    )
    assert plain.summary["incumbent_outage_fraction"] > 0
    assert (
        protected.summary["incumbent_outage_fraction"]
        == 0
        < protected.summary["newcomer_outage_fraction"]
    )
    assert protected.samples.query("admitted")["sinr_db"].median() == pytest.approx(
        2 + 10 * np.log10(1.1)
    )


def test_a_newcomer_ramps_up_by_delta_each_slot():
    keys = {
        "power.algorithm": "link-protection",
        "power.delta": 1.05,
        "link.0.depart_s": 1,
        "record.transient_s": 4,
    }
    slots = run("three-links", overrides=keys).slots
    ramp_w = slots.query("link == 'east' and sinr_db < 2")["power_w"].to_numpy()
    assert len(ramp_w) > 5
    assert ramp_w[1:] / ramp_w[:-1] == pytest.approx(1.05)
    assert slots.query("link == 'west'")["sinr_db"].min() >= 2


def test_admit_all_shows_what_admission_control_is_for():
    everyone, chosen = (
        run(Scenario(duration_s=150, admission={"policy": p})).summary
        for p in ("admit-all", "resolve")
    )
    assert everyone["mean_admitted"] == pytest.approx(everyone["mean_present"])
    assert (
        everyone["mean_admitted"] * (1 - everyone["outage_fraction"]) < chosen["mean_admitted"] / 2
    )
    assert everyone["mean_power_w"] * 150 == pytest.approx(everyone["energy_j"], rel=0.01)


def test_a_controller_that_sees_only_mean_gains_never_drops_but_suffers_outage():
    def summary(sees):
        return run(
            listed(
                link("a", [0, 0], [99, 0]),
                duration_s=4000,
                fading={"model": "rayleigh", "doppler_hz": 0.37, "controller_sees": sees},
            )
        ).summary

    too_deep = 1 - np.exp(-0.5)  # the budget is twice the need at the mean gain
    assert summary("mean")["drops"] == 0
    assert summary("mean")["outage_fraction"] == pytest.approx(too_deep, abs=0.04)
    assert summary("faded")["mean_admitted"] == pytest.approx(1 - too_deep, abs=0.04)


def test_regret_is_measured_against_the_optimum_and_unproved_ones_are_marked():
    result = run("three-links", overrides={"admission.policy": "keep", "record.optimum_every": 1})
    assert result.regret["regret_links"].tolist() == [0, 0, 1, 0, 0]
    assert result.summary["share_of_optimum"] == pytest.approx(10 / 13)
    stopped = run(Scenario(duration_s=80, record={"optimum_every": 10, "optimum_nodes": 2}))
    assert stopped.regret["time_s"].tolist() == stopped.timeseries["time_s"][::10].tolist()
    summary, regret = stopped.summary, stopped.regret
    assert summary["unproved_optima"] == (regret["upper_bound"] > regret["optimum"]).sum() > 0
    assert summary["unproved_optima"] + summary["unproved_powers"] == (~regret["proved"]).sum()


def test_the_example_policy_allows_no_ping_pong():
    summary = run(
        Scenario(duration_s=100), policy=load_plugin(f"{ROOT}/examples/cooldown.py:Cooldown")
    ).summary
    assert summary["drops"] > 0 == summary["ping_pongs"]


def test_a_users_policy_cannot_reach_the_network_through_its_snapshot():
    def meddler(snapshot):
        snapshot.admitted[:] = True
        return []

    assert run("three-links", policy=meddler).summary["drops"] == 0


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (
            lambda s: [0] if s.time_s < 2 else 1 / 0,
            "at 2 s, policy '<lambda>' raised ZeroDivisionError",
        ),
        (lambda s: np.ones(len(s.links), bool), "at 2 s, .*unsupportable set.*'middle', 'west'"),
    ],
)
def test_a_bad_policy_is_named_and_what_has_run_is_kept(policy, message):
    with pytest.raises(DecisionError, match=message):
        run("three-links", policy=policy, out="out")
    kept = admitsim.load("out")
    assert (kept.status, kept.end_s, kept.summary["mean_admitted"]) == ("failed", 2, 1)


def test_power_regret_is_never_negative_under_a_margin():
    keys = {"admission": {"policy": "steady", "margin_db": 2.5}, "record": {"optimum_every": 1}}
    regret_w = run(Scenario(duration_s=200, links={"budget_dbm": 30}, **keys)).regret[
        "regret_power_w"
    ]
    assert regret_w.min() >= 0 < regret_w.max()


def test_screening_by_the_surroundings_changes_no_decision(monkeypatch):
    keys = {"duration_s": 45, "warmup_s": 0}
    screened = run("city", overrides=keys)
    monkeypatch.setattr("admitsim.control.policies.steady._SURROUNDINGS", 1000)
    assert screened.timeseries["present"].max() > 500
    assert screened.events.equals(run("city", overrides=keys).events)
