"""The bound and the schedule, against a dynamic program over every subset."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import admitsim
from admitsim import InputError
from admitsim.records.score import score_of
from tests.helpers import cli, link, listed, plain_power

CROWDED = {
    "duration_s": 30,
    "warmup_s": 0,
    "area": {"width_m": 500, "height_m": 500},
    "traffic": {"population": 6, "arrival_rate_per_s": 0, "mean_holding_s": 8},
}
MOVING = {"mobility.model": "constant-velocity", "mobility.speed_m_s": 25, "mobility.update_s": 1}
LOSS = {
    "traffic.population": 0,
    "traffic.arrival_rate_per_s": 0.6,
    "traffic.rejected": "leave",
}


def crowded(seed, *keys):
    scenario = admitsim.Scenario(seed=seed, **CROWDED)
    return scenario.updated({key: value for each in keys for key, value in each.items()})


def snapshots_of(scenario):
    keys = {"admission.policy": "external", "traffic.rejected": "wait"}
    simulation = admitsim.Simulation(scenario, overrides=keys)
    while snapshot := simulation.next_decision():
        yield snapshot
        simulation.answer([])


def supportable_sets(snapshot):
    problem = snapshot.problem
    radio = problem.gain, problem.noise_w, problem.target, problem.budget_w
    sets = [[]]
    for k in range(len(problem)):
        sets += [[*each, k] for each in sets if plain_power(radio, [*each, k]) is not None]
    return [frozenset(snapshot.links[k] for k in each) for each in sets]


def best_score(scenario, drop_price_s):
    snapshots, warmup_s = list(snapshots_of(scenario)), scenario.warmup_s
    times_s = [*(each.time_s for each in snapshots), scenario.duration_s]
    scores_s, seen = {frozenset(): 0.0}, set()
    for snapshot, (start_s, end_s) in zip(snapshots, pairwise(times_s), strict=True):
        present, length_s = set(snapshot.links), max(end_s, warmup_s) - max(start_s, warmup_s)
        price_s = drop_price_s if start_s >= warmup_s else 0
        gone = seen if scenario.traffic.rejected == "leave" else set()
        scores_s = {
            new: len(new) * length_s
            + max(
                (
                    score_s - price_s * len(old & present - new)
                    for old, score_s in scores_s.items()
                    if not (new - old) & gone
                ),
                default=-np.inf,
            )
            for new in supportable_sets(snapshot)
        }
        seen |= present
    return max(scores_s.values()) / (scenario.duration_s - warmup_s)


@pytest.mark.parametrize("keys", [{}, MOVING, LOSS, LOSS | MOVING], ids=str)
@pytest.mark.parametrize(("seed", "price_s", "warmup_s"), [(0, 0.7, 0), (1, 3, 8), (2, 40, 8)])
def test_the_best_of_all_schedules_lies_between_ours_and_the_bound(keys, seed, price_s, warmup_s):
    scenario = crowded(seed, keys, {"warmup_s": warmup_s})
    best, optimum = (
        admitsim.hindsight(scenario, drop_price_s=price_s),
        best_score(scenario, price_s),
    )
    assert best.value - 1e-9 <= optimum <= best.upper_bound
    assert best.value >= 0.97 * optimum
    assert best.upper_bound <= 1.05 * optimum
    assert best.most_admitted >= best_score(scenario, 0)


def test_where_drops_are_free_the_bound_is_the_optimum_of_every_snapshot():
    scenario = crowded(3, MOVING)
    best = admitsim.hindsight(scenario, drop_price_s=0)
    exact = admitsim.run(scenario, overrides={"admission.solver": "exact"})
    assert best.passes == 1
    assert best.upper_bound == pytest.approx(exact.summary["mean_admitted"]) == best.value


@pytest.mark.parametrize(("price_s", "score_s", "drops"), [(1, 12, 1), (5, 11, 0)])
def test_a_link_is_dropped_only_where_that_is_worth_its_price(price_s, score_s, drops):
    """The long link stands in the way of both short ones, which come for its last 3 s."""
    scenario = listed(
        link("long", [0, 0], [400, 0]),
        link("a", [395, 10], [395, 20], 7),
        link("b", [400, -30], [400, -40], 7),
        link("brief", [9000, 0], [9010, 0], 0, 1),
    )
    best = admitsim.hindsight(scenario, drop_price_s=price_s, gap=0)
    assert best.value == pytest.approx(score_s / 10 + 0.1 * drops)
    assert best.upper_bound == pytest.approx(best.value, rel=1e-3)
    assert best.result.summary["drops"] == drops


FEATURES = [
    {},
    MOVING | {"shadowing.sigma_db": 6},
    LOSS | MOVING,
    {"spectrum.bands": 2, "traffic.population": 12},
    {"traffic.population": 0, "traffic.arrival_rate_per_s": 1, "traffic.patience_s": 2},
    MOVING | {"knowledge.delay_s": 2, "admission.margin_db": 2},
    {"admission.entry_margin_db": 0.5, "warmup_s": 10},
]


@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_no_policy_passes_the_bound(seed):
    scenario = crowded(seed, {"traffic.population": 9}, FEATURES[seed])
    price_s = np.random.default_rng(seed).uniform(0, 4)
    best = admitsim.hindsight(scenario, drop_price_s=price_s, passes=8)
    scores = []
    for policy in ("resolve", "keep", "hysteresis", "steady", "fair"):
        summary = admitsim.run(scenario, overrides={"admission.policy": policy}).summary
        scores.append(score_of(summary, price_s))
        assert summary["mean_admitted"] <= best.most_admitted
    assert 0.6 * best.upper_bound < max(scores) <= best.upper_bound


def test_where_drops_are_dear_the_schedule_still_beats_keeping_every_incumbent():
    scenario = crowded(0, {"traffic.population": 20, "area.width_m": 2500, "duration_s": 12})
    kept = admitsim.run(scenario, overrides={"admission.policy": "keep"}).summary
    assert admitsim.hindsight(scenario, drop_price_s=20, passes=8).value > score_of(kept, 20)


@pytest.mark.parametrize(("keys", "key"), [(FEATURES[3], "bands"), (FEATURES[4], "patience_s")])
def test_where_there_can_be_no_schedule_a_note_says_why(keys, key):
    best = admitsim.hindsight(crowded(0, keys), passes=2)
    assert best.value is best.result is best.gap is None
    assert any(key in note and "no schedule" in note for note in best.notes)


@pytest.mark.parametrize("policy", ["admit-all", "threshold", "distributed", "keep"])
def test_a_note_says_if_the_scenarios_own_policy_can_pass_the_bound(policy):
    best = admitsim.hindsight(crowded(0, {"admission.policy": policy}), passes=1)
    assert any("does not cover" in note for note in best.notes) == (policy != "keep")


def test_a_search_that_is_stopped_leaves_a_valid_bound_and_a_note():
    scenario = crowded(4, {"traffic.population": 9, "duration_s": 10})
    best = admitsim.hindsight(scenario, node_limit=1, passes=3)
    assert best.upper_bound >= best_score(scenario, 5)
    assert any("node_limit" in note for note in best.notes)


@pytest.mark.parametrize("after", [0.001, 0.06])
def test_ctrl_c_keeps_the_bound_so_far(after):
    def press(share):
        if share > after > 0.01:  # as Numba passes it on from a kernel
            raise SystemError from KeyboardInterrupt()
        if share > after:
            raise KeyboardInterrupt

    scenario = crowded(1, MOVING)
    with pytest.raises(KeyboardInterrupt) as caught:
        admitsim.hindsight(scenario, gap=0, progress=press)
    kept = caught.value.result
    assert kept.passes == int(40 * after)
    assert kept.upper_bound >= best_score(scenario, 5)
    if kept.passes:
        assert kept.summary == admitsim.hindsight(scenario, gap=0, passes=kept.passes).summary


def test_a_run_with_no_links_scores_nothing():
    best = admitsim.hindsight(crowded(0, LOSS, {"traffic.arrival_rate_per_s": 1e-9}))
    assert best.upper_bound == best.value == best.gap == 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"drop_price_s": -1}, "drop_price_s = -1"),
        ({"drop_price_s": float("nan")}, "drop_price_s = nan"),
        ({"gap": 5}, "gap = 5"),
        ({"passes": 0}, "passes = 0"),
        ({"overrides": {"traffic.arrival_rate_per_s": 10}}, "offer at most 0.3 times"),
        ({"overrides": {"duration_s": 1e6}}, r"duration_s = \S+ would fit"),
        ({"overrides": {"channel.model": "external"}}, "from a host"),
    ],
)
def test_bad_input_is_refused_at_once(keywords, message):
    with pytest.raises(InputError, match=message):
        admitsim.hindsight("paper-dynamic", **keywords)


def test_the_command_saves_the_schedule_as_a_run():
    done = cli("hindsight", "three-links", "--out", "best", "--drop-price-s", 2, "--json")
    best, saved = admitsim.hindsight("three-links", drop_price_s=2), admitsim.load("best")
    assert json.loads(done.stdout) == best.summary == saved.manifest["hindsight"]
    assert score_of(saved.summary, 2) == best.value
    assert Path("best/timeseries.png").exists()
    assert "already holds a run" in cli("hindsight", "three-links", "--out", "best").stderr
