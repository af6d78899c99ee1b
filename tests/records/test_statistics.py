from itertools import combinations

import numpy as np
import pytest

from admitsim import run, solve
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.series import Steps
from tests.helpers import link, listed

ALONE_W = 10**0.2 * 1e-4


def test_every_churn_metric_on_a_case_worked_by_hand():
    """Five links too far apart to interfere, under a script. The warm-up ends at 2 s.

    time   0   1   3   4   6   7   8   9   (10)
    a      on  off on  off on  ..  ..  ..  cut
    b          on  ..  ..  gone
    c              wait on ..  gone
    d                              on  ..  cut
    e                                  wait cut
    """
    script = {0: "a", 1: "b", 3: "ab", 4: "bc", 6: "ac", 7: "a", 8: "ad", 9: "ad"}
    stays = {"a": (0, None), "b": (1, 6), "c": (3, 7), "d": (8, None), "e": (9, None), "f": (4, 6)}
    links = [
        link(id, [1e7 * n, 0], [1e7 * n, 100], *stay) for n, (id, stay) in enumerate(stays.items())
    ]
    scenario = listed(*links, warmup_s=2, record={"ping_pong_s": 2.5})
    summary = run(scenario, policy=lambda s: [id in script[s.time_s] for id in s.links]).summary
    shares = np.array([5 / 8, 1, 3 / 4, 1, 0, 0])  # f comes and goes unserved, from 4 to 6
    assert summary == pytest.approx({
        "measured_s": 8, "decisions": 6, "arrivals": 4, "admissions": 4, "blocks": 3,
        "drops": 1, "channel_drops": 0, "policy_drops": 1, "ping_pongs": 1, "cut_short": 2,
        "mean_present": 21 / 8, "mean_admitted": 14 / 8, "blocking_probability": 3 / 4,
        "drops_per_s": 1 / 8, "drops_per_decision": 1 / 6, "ping_pong_fraction": 1,
        "ever_dropped_fraction": 0, "never_served_fraction": 2 / 4, "starved_fraction": 2 / 4,
        "forced_drops": 0, "mean_slots_after_admission": 0, "mean_transmitted_w": 14 / 8 * ALONE_W,
        "mean_wait_s": 0.5, "median_wait_s": 0.5, "p95_wait_s": 0.95,
        # Spells of 1 and 3 s end, and those of 2 and 4 s are cut: 3 in 8 outlast all that is seen.
        "mean_service_s": None, "median_service_s": None, "p95_service_s": None,
        "mean_jaccard": (1 / 2 + 2 / 3 + 2 / 3 + 1 / 2 + 1 / 2 + 0) / 6,
        "jain_fairness": shares.sum() ** 2 / (6 * shares @ shares),
        "outage_fraction": 0, "incumbent_outage_fraction": 0, "newcomer_outage_fraction": 0,
        "mean_slots_to_converge": 0, "unconverged_fraction": 0,
        "switches": 0, "mean_throughput_bps": None, "dropping_probability": 0,
        "handovers": 0, "handover_drops": 0, "mean_spectral_efficiency": np.log2(1 + 10**0.2),
        "handover_failure_probability": None, "handover_ping_pong_fraction": None,
        "energy_j": 14 * ALONE_W, "mean_power_w": 14 / 8 * ALONE_W,
    })  # fmt: skip


def test_outage_is_split_by_role_and_cut_at_the_warm_up():
    # At 4 s, west and east are both in outage for one slot of 0.05 s. 0.03 s of it is measured.
    summary, served_s = run("three-links", overrides={"warmup_s": 4.02}).summary, 2 * 2.98 + 3
    assert summary["incumbent_outage_fraction"] == pytest.approx(0.03 / served_s)
    assert summary["newcomer_outage_fraction"] == pytest.approx(0.03 / served_s)
    whole = run("three-links").summary
    assert (whole["mean_slots_to_converge"], whole["ever_dropped_fraction"]) == pytest.approx(
        (2 / 5, 1 / 3)
    )
    assert (
        run("three-links", overrides={"power.slot_s": 20}).summary["unconverged_fraction"] == 1 / 5
    )


def test_the_summary_and_the_tables_agree(walking):
    series, summary, events = walking.timeseries, walking.summary, walking.events
    weights = np.diff(np.append(series["time_s"], 150).clip(50))
    for column, name in (
        ("present", "mean_present"),
        ("admitted", "mean_admitted"),
        ("total_power_w", "mean_power_w"),
    ):
        assert summary[name] == pytest.approx(series[column] @ weights / 100)
    counts = events.query("time_s >= 50")["event"].value_counts()
    assert [summary[k] for k in ("arrivals", "admissions", "blocks", "drops")] == counts[
        ["arrive", "admit", "block", "drop"]
    ].tolist()
    served = (
        walking.spells.query("state == 'served'")
        .eval("s = end_s - start_s")
        .groupby("link")["s"]
        .sum()
    )
    assert walking.links.set_index("link")["served_s"][served.index].to_numpy() == pytest.approx(
        served
    )
    for column in ("outage_s", "energy_j", "drops", "admissions"):
        assert walking.links[column].sum() == pytest.approx(series[column].sum())


def test_intervals_cover_a_known_mean_95_times_in_100():
    samples = np.random.default_rng(0).normal(7, 3, (4000, 4))
    covered = [abs(mean - 7) <= half for mean, half in map(mean_and_half_width, samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.01)


def test_bins_weigh_by_time_and_thinning_keeps_the_peaks():
    steps, edges_s = Steps(np.array([1.0, 2, 2.5]), np.array([4.0, 10, 2])), np.array([0.0, 2, 4])
    assert steps.means(edges_s).tolist() == [2, 4]
    assert np.array(steps.extremes(edges_s)).tolist() == [[0, 2], [4, 10]]
    values = np.random.default_rng(0).standard_cauchy(100_000)
    thin = Steps(np.arange(1e5), values).thinned(200).values
    assert (len(thin) <= 202, thin.min(), thin.max()) == (True, values.min(), values.max())


def test_slots_after_an_admission_leave_out_the_decisions_that_admit_nobody(walking):
    series = walking.timeseries.query("time_s >= 50 and admissions > 0 and converged")
    found = walking.summary["mean_slots_after_admission"]
    assert found == pytest.approx(series["slots_to_converge"].mean())
    assert found > walking.summary["mean_slots_to_converge"]


def test_forced_drops_are_the_fewest_that_enumeration_finds():
    fewest = []

    def afresh(snapshot):
        incumbents = np.flatnonzero(snapshot.admitted).tolist()
        fewest.append(
            next(
                count
                for count in range(len(incumbents) + 1)
                for kept in combinations(incumbents, len(incumbents) - count)
                if snapshot.problem.least_power(list(kept)) is not None
            )
        )
        return solve(snapshot.problem)

    keys = {"duration_s": 30, "warmup_s": 0, "mobility.speed_m_s": 60, "mobility.update_s": 3}
    summary = run("pedestrians", overrides=keys, policy=afresh).summary
    assert max(fewest) >= 2
    assert summary["forced_drops"] == sum(fewest) < summary["channel_drops"]


def test_a_links_length_is_that_at_its_arrival():
    moving = {"model": "constant-velocity", "speed_m_s": 9}
    assert run("three-links", overrides={"mobility": moving}).links["length_m"].tolist() == [
        90,
        100,
        100,
    ]


def test_the_sinr_is_spread_over_time_even_where_every_sample_meets_a_decision():
    """At its budget, one Rayleigh link has an exponential SINR whose mean is twice its target."""
    fading = {"model": "rayleigh", "doppler_hz": 0.37, "controller_sees": "mean"}
    one = listed(link("a", [0, 0], [99, 0]), duration_s=1000, fading=fading)
    capped = run(one, overrides={"power.algorithm": "full-power"}).manifest["sinr"]
    expected = 1 - np.exp(-(10 ** (np.array(capped["above_target_db"]) / 10)) / 2)
    assert capped["share"] == pytest.approx(expected, abs=0.04)
    controlled = run(one)
    quantiles = controlled.manifest["sinr"]
    below = np.array(quantiles["share"])[np.array(quantiles["above_target_db"]) < -0.1].max()
    assert below == pytest.approx(controlled.summary["outage_fraction"], abs=0.02)
    assert (controlled.samples["sinr_db"] < 1.9).mean() > below + 0.1
