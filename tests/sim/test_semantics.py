from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

import admitsim
from admitsim import Scenario, run
from admitsim.jpac.deflation import lqmd
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.scenario import built_in
from tests import plain
from tests.helpers import TABLES, assert_same_tables, cli, link, listed, write

A, RIVAL, FAR = ([0, 0], [100, 0]), ([110, 0], [10, 0]), ([9000, 0], [9100, 0])
ALONE_W = 10**0.2 * 1e-12 * 100**4


def events(result):
    return [tuple(row) for row in result.events.itertuples(index=False)]


def test_the_three_links_follow_the_hand_calculation():
    result, coupling = run("three-links"), 10**0.2 * (100**2 / (160**2 + 100**2)) ** 2
    expected_w = ALONE_W * np.array([0.9**4, 1, 2 / (1 - coupling), 1, 0.9**4])
    assert result.timeseries["time_s"].tolist() == [0, 2, 4, 7, 9]
    assert result.timeseries["total_power_w"].to_numpy() == pytest.approx(expected_w)
    assert result.links["outage_s"].tolist() == pytest.approx([0, 0.05, 0.05])
    at_4 = result.samples.query("time_s == 4 and admitted")
    assert at_4["power_w"].tolist() == pytest.approx([ALONE_W] * 2)  # not the solver's powers
    assert at_4["sinr_db"].tolist() == pytest.approx([2 - 10 * np.log10(1 + coupling)] * 2)


def test_events_at_one_instant_make_one_decision_with_departures_first():
    result = run(listed(link("b", *RIVAL, 0.7), link("a", *A, 0.1, 0.7), link("c", *FAR, 0.7)))
    assert result.timeseries["time_s"].tolist() == [0.1, 0.7]
    assert [row[1:3] for row in events(result)[2:]] == [
        ("a", "depart"),
        ("b", "arrive"),
        ("c", "arrive"),
        ("b", "admit"),
        ("c", "admit"),
    ]
    assert result.summary["drops"] == 0


def test_an_instant_is_never_split_by_rounding():
    for early_s, late_s in np.sort(np.random.default_rng(0).random((150, 2)) * [1, 9]):
        result = run(
            listed(
                link("a", *A, 0, late_s),
                link("b", *FAR, early_s),
                link("c", *A, late_s),
                record={"sample_s": 0},
            )
        )
        assert result.timeseries["time_s"].tolist() == [0, early_s, late_s]


def test_a_run_excludes_its_end_and_marks_who_is_cut_short():
    result = run(listed(link("a", *A, 0, 10), link("b", *FAR, 10)))
    assert result.links[["link", "depart_s", "cut_short"]].to_numpy().tolist() == [["a", 10, True]]
    assert result.samples["time_s"].tolist() == list(range(10))


@pytest.mark.parametrize(
    ("traffic", "fate"),
    [
        ({}, [(5, "b", "admit", "after-wait")]),
        ({"rejected": "leave"}, [(1, "b", "depart", "blocked")]),
        ({"patience_s": 2.5}, [(3.5, "b", "depart", "impatient")]),
        ({"patience_s": 4.5}, [(5, "b", "admit", "after-wait")]),
    ],
)
def test_a_blocked_link_waits_leaves_or_gives_up(traffic, fate):
    result = run(
        listed(
            link("a", *A, 0, 5), link("b", *RIVAL, 1), traffic=traffic, admission={"policy": "keep"}
        )
    )
    assert [row for row in events(result) if row[1] == "b"][1:] == [
        (1, "b", "block", "interference"),
        *fate,
    ]


def test_the_number_present_is_poisson():
    keys = {"traffic": {"arrival_rate_per_s": 3, "mean_holding_s": 2}, "record": {"sample_s": 10}}
    result = run(Scenario(duration_s=8000, warmup_s=20, admission={"solver": "greedy"}, **keys))
    counts = result.samples.groupby("time_s").size().reindex(range(20, 8000, 10), fill_value=0)
    seen = np.bincount(counts.clip(2, 11))[2:]
    expected = np.diff([0, *stats.poisson(6).cdf(range(2, 11)), 1]) * len(counts)
    assert stats.chisquare(seen, expected).pvalue > 0.01
    assert result.summary["mean_present"] == pytest.approx(6, rel=0.03)


def test_receivers_start_uniform_in_their_disc():
    first = (
        run(Scenario(traffic={"arrival_rate_per_s": 3, "mean_holding_s": 3}))
        .samples.groupby("link")
        .first()
    )
    distance_m = np.hypot(first["rx_x_m"] - first["tx_x_m"], first["rx_y_m"] - first["tx_y_m"])
    assert stats.kstest((distance_m / 400) ** 2, "uniform").pvalue > 0.01
    assert stats.kstest(first["tx_x_m"] / 2000, "uniform").pvalue > 0.01


def test_every_sample_agrees_with_a_plain_channel(walking):
    for time_s, rows in walking.samples.groupby("time_s"):
        radio = plain.paper_radio(
            rows[["tx_x_m", "tx_y_m"]].to_numpy(), rows[["rx_x_m", "rx_y_m"]].to_numpy()
        )
        received, on = radio[0] * rows["power_w"].to_numpy(), rows["admitted"].to_numpy()
        sinr = received.diagonal() / (1e-12 + received.sum(axis=1) - received.diagonal())
        assert 10 ** (rows["sinr_db"].to_numpy() / 10) == pytest.approx(sinr, rel=1e-6)
        assert (rows["power_w"] <= radio[3] * (1 + 1e-9)).all()
        (decision,) = walking.timeseries.query(f"time_s == {time_s}").itertuples()
        least_w = plain.least_power(*plain.normalise(*radio), radio[3], np.flatnonzero(on).tolist())
        assert (decision.present, decision.total_power_w) == pytest.approx((len(rows), least_w))


@pytest.mark.parametrize("name", ["paper-dynamic", "pedestrians", "primary-users"])
def test_reusing_earlier_rounds_changes_no_decision(name, monkeypatch):
    keys = {"duration_s": 250, "admission.policy": "resolve"}
    rounds = Mock(wraps=lqmd._whole_rounds)
    monkeypatch.setattr(lqmd, "_whole_rounds", rounds)
    reused = run(name, overrides=keys)
    rounds_with_reuse = rounds.call_count
    rounds.reset_mock()
    monkeypatch.setattr(DeflationCache, "restore", lambda *arguments: False)
    assert_same_tables(reused, run(name, overrides=keys))
    assert rounds_with_reuse < 0.9 * rounds.call_count


def test_a_drop_is_the_channels_only_where_the_incumbents_no_longer_fit(walking):
    causes = walking.events.query("event == 'drop'").groupby("time_s")["cause"].first()
    assert set(causes) == {"channel", "policy"}
    for time_s, cause in causes[causes.index % 1 == 0].items():
        spells = walking.spells.query(f"state == 'served' and start_s < {time_s} <= end_s")
        rows = walking.samples.query(f"time_s == {time_s} and link in {spells.link.tolist()}")
        radio = plain.paper_radio(
            rows[["tx_x_m", "tx_y_m"]].to_numpy(), rows[["rx_x_m", "rx_y_m"]].to_numpy()
        )
        fits = (
            plain.least_power(*plain.normalise(*radio), radio[3], list(range(len(rows))))
            is not None
        )
        assert cause == ("policy" if fits else "channel")
    assert set(causes[causes.index % 1 != 0]) == {"policy"}


def test_the_same_seed_gives_the_same_tables_in_another_process():
    settings = (
        "--set",
        "duration_s=45",
        "--set",
        "shadowing.sigma_db=3",
        "--set",
        "fading.update_s=0.5",
    )
    assert (
        cli("run", "fading", *settings, "--seed", 4, "--out", "out", "--no-plots").returncode == 0
    )
    keys = {"duration_s": 45, "shadowing.sigma_db": 3, "fading.update_s": 0.5}
    assert_same_tables(admitsim.load("out"), run("fading", seed=4, overrides=keys))
    assert admitsim.load("out").summary != run("fading", seed=5, overrides=keys).summary


def test_what_is_recorded_changes_nothing(walking):
    keys = {"record.sample_s": 0.0137 * 9, "record.optimum_every": 9, "record.transient_s": 3}
    other = run(walking.scenario, overrides=keys)
    assert other.timeseries.equals(walking.timeseries)
    assert other.links.equals(walking.links)


@pytest.mark.parametrize("policy", ["resolve", "keep", "hysteresis", "steady", "admit-all"])
@pytest.mark.parametrize(
    "scenario",
    [
        listed(),
        listed(link("a", *A)),
        listed(link("a", [5, 5], [5, 5]), link("b", [300, 0], [5, 5])),
        listed(*(link(f"twin{n}", *A, n) for n in range(5))),
        listed(link("a", [0, 0], [1e6, 0]), link("b", *A), links={"budget_dbm": 0}),
        listed(link("a", [0, 0], [1, 0]), link("b", [2, 0], [1e5, 0]), link("c", [1e5, 1], [3, 3])),
        listed(link("a", *A), mobility={"model": "random-waypoint", "speed_m_s": 0}),
        Scenario(duration_s=20, links={"max_distance_m": 0}, mobility={"model": "gauss-markov"}),
    ],
    ids=["none", "one", "on top", "twins", "unservable", "twenty orders", "speed 0", "no room"],
)
def test_degenerate_scenarios_finish_with_no_nan(scenario, policy):
    result = run(scenario, overrides={"admission.policy": policy})
    assert not any(getattr(result, name).isna().any(axis=None) for name in TABLES)
    assert all(value is None or np.isfinite(value) for value in result.summary.values())
    assert len(result.timeseries) <= 2 * len(result.links)  # nothing moves, so no updates


def test_a_ratio_with_nothing_to_divide_by_is_none():
    summary = run(listed()).summary
    assert (
        summary["mean_present"],
        summary["blocking_probability"],
        summary["outage_fraction"],
    ) == (0, None, None)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name == "metropolis")) for name in built_in()],
)
def test_every_built_in_scenario_runs(name):
    result = run(name, overrides={"duration_s": 9, "warmup_s": 1})
    assert result.status == "complete"
    assert result.summary["mean_admitted"] > 0


def test_sums_of_times_fall_on_the_instants_that_they_mean():
    log = write("calls.csv", "start\n" + "\n".join(str(n / 10) for n in range(100)))
    traffic = {"file": log, "holding": "fixed", "mean_holding_s": 0.1}
    assert run(Scenario(duration_s=10, traffic=traffic)).summary["decisions"] == 100
    fading = {"model": "rayleigh", "doppler_hz": 1, "update_s": 0.1}
    result = run(
        Scenario(
            duration_s=60, traffic={"patience_s": 0.3}, fading=fading, record={"ping_pong_s": 0.2}
        )
    )
    assert result.timeseries["duration_s"].min() > 1e-8
    returns = result.spells.query(
        "state == 'dropped' and ended_by == 'admit' and end_s - start_s < 0.2000001"
    )
    assert result.summary["ping_pongs"] == len(returns) > 20


def test_a_free_receiver_still_starts_in_its_disc():
    result = run(Scenario(duration_s=60, mobility={"model": "random-waypoint", "free": True}))
    first = result.samples.groupby("link").first()
    assert (
        np.hypot(first["rx_x_m"] - first["tx_x_m"], first["rx_y_m"] - first["tx_y_m"]).max() < 402
    )


def test_a_run_to_which_nobody_comes_says_so():
    assert run(listed()).notes == ["no link arrived during the run"]


def test_gains_from_a_host_are_refused_where_there_is_no_host():
    outcome = cli("run", "paper-dynamic", "--set", "channel.model=external", "--out", "out")
    assert (outcome.returncode, "admitsim cosim" in outcome.stderr) == (2, True)
    assert not Path("out").exists()
    with pytest.raises(admitsim.InputError, match="from a host"):
        admitsim.sweep("three-links", {"channel.model": ["power-law", "external"]})
