"""Copies of a run that is under way."""

import copy
import random

import numpy as np
import pytest
import simpy

import admitsim
from admitsim import DecisionError, InputError, Simulation
from admitsim.sim import journal
from tests.helpers import assert_same_tables, link, listed, write

SHORT = {"duration_s": 12, "warmup_s": 2, "traffic.start": "steady"}


def finished(simulation):
    simulation.advance(simulation.scenario.duration_s)
    return simulation.result()


def at(time_s, scenario="pedestrians", keys=None, **parts):
    simulation = Simulation(scenario, overrides=SHORT | (keys or {}), **parts)
    simulation.advance(time_s)
    return simulation


def incumbents(snapshot):
    """As many as fit, and nobody else."""
    kept = []
    for k in np.flatnonzero(snapshot.admitted):
        if snapshot.problem.least_power([*kept, k]) is not None:
            kept.append(k)
    return kept


def nobody(snapshot):
    return []


class AtRandom:
    def __init__(self):
        self.random = random.Random(1)

    def decide(self, snapshot):
        return [self.random.randrange(len(snapshot.links))]


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({}, {}),
        ({"admission.policy": "steady", "spectrum.bands": 2, "fading.model": "rayleigh"}, {}),
        ({"admission.policy": "distributed"}, {}),
        ({"admission.policy": "fair", "traffic.patience_s": 3}, {}),
        ({}, {"policy": AtRandom, "path_loss": lambda paths: 35 * np.log10(paths.distance_m)}),
    ],
)
def test_a_fork_that_is_left_alone_gives_the_tables_of_the_original(keys, parts):
    simulation = at(3, keys=keys, **parts)
    simulation.state()
    simulation.advance(5.5)
    branch = simulation.fork()
    assert branch.now_s == 5.5
    never_forked = finished(at(0, keys=keys, **parts))
    assert_same_tables(finished(branch), never_forked)
    assert simulation.now_s == 5.5
    assert_same_tables(finished(simulation), never_forked)


def test_a_fork_repeats_what_the_host_did_even_if_its_arrays_have_been_reused():
    simulation, gain = Simulation(listed(channel={"model": "external"})), np.eye(2) * 1e-9
    simulation.add_link("a")
    simulation.add_link("b")
    simulation.set_gains(["a", "b"], gain)
    simulation.advance(2)
    gain[:] = 1e-9
    with pytest.raises(InputError):
        simulation.remove_link("c")
    simulation.set_gains(["a", "b"], gain)
    simulation.decide()
    simulation.advance(4)
    simulation.remove_link("a")  # which is still to take effect
    branch = copy.deepcopy(simulation)
    assert_same_tables(finished(branch), finished(simulation))
    assert branch.result().summary["drops"] == 1


def test_under_external_a_fork_waits_for_its_own_answer():
    scenario = listed(link("a", [0, 0], [50, 0]), link("b", [900, 0], [950, 0], 4))
    simulation = Simulation(scenario, overrides={"admission.policy": "external"})
    simulation.next_decision()
    simulation.answer([0])
    simulation.next_decision()
    branch = simulation.fork()
    for each, answer in ((simulation, [0, 1]), (branch, [])):
        each.answer(answer)
        assert each.next_decision() is None
    means = [each.result().summary["mean_admitted"] for each in (simulation, branch)]
    assert means == pytest.approx([1.6, 0.4])


@pytest.mark.parametrize("policy", ["resolve", "keep", "steady", "fair"])
def test_one_decision_is_replaced_and_the_world_stays_the_same(policy):
    simulation = at(6, keys={"admission.policy": policy})
    branch = simulation.fork(decision=nobody)
    ours, theirs = finished(branch), finished(simulation)
    rows = ours.timeseries
    assert rows.loc[rows["admitted"] == 0, "time_s"].min() == 6
    assert rows["admitted"].iloc[-1] > 5
    assert rows[rows["time_s"] < 6].equals(theirs.timeseries.query("time_s < 6"))
    world = ["time_s", "link", "rx_x_m", "rx_y_m"]
    assert ours.samples[world].equals(theirs.samples[world])
    assert "the decision at 6 s was made by 'nobody'" in ours.notes
    assert_same_tables(branch.fork().result(), ours)


def test_a_replaced_policy_decides_as_a_policy_that_changes_at_that_time_would():
    def lqmd_then_incumbents(snapshot):
        return admitsim.solve(snapshot.problem) if snapshot.time_s < 6 else incumbents(snapshot)

    branch = finished(at(6).fork(policy=incumbents))
    assert branch.events.equals(finished(at(0, policy=lqmd_then_incumbents)).events)


@pytest.mark.parametrize("policy", ["keep", "steady", "fair"])
def test_a_built_in_policy_can_take_over_from_your_own(policy):
    keys = {"admission.policy": policy}
    ours, theirs = finished(at(0, policy=nobody).fork(overrides=keys)), finished(at(0, keys=keys))
    assert_same_tables(ours, theirs)
    later = finished(at(6, policy=AtRandom).fork(overrides=keys)).timeseries
    assert later["admitted"].iloc[-1] > 5


def test_a_decision_that_does_not_fit_is_named():
    def everyone(snapshot):
        return np.ones(len(snapshot.links), bool)

    with pytest.raises(DecisionError, match="the decision 'everyone'"):
        finished(at(6).fork(decision=everyone))


@pytest.mark.parametrize(
    ("keys", "replacement", "message"),
    [
        ({}, {"overrides": {"links.target_db": 3}}, "cannot change 'links.target_db'"),
        ({}, {"overrides": {"admission.margin_db": 3}}, "cannot change 'admission.margin_db'"),
        ({}, {"overrides": {"admission.policy": "kepe"}}, "keep"),
        ({}, {"overrides": {"admission.policy": "external"}}, "another answer"),
        ({}, {"overrides": {"admission.policy": "distributed"}}, "from the start"),
        ({"admission.policy": "admit-all"}, {"decision": nobody}, "from the start"),
        ({}, {"policy": "keep"}, "overrides="),
        ({}, {"overrides": "keep"}, "give a dictionary"),
    ],
)
def test_what_a_fork_cannot_change_is_refused(keys, replacement, message):
    with pytest.raises(InputError, match=message):
        at(1, keys=keys).fork(**replacement)


def test_an_instance_with_state_is_refused_and_left_as_it_was():
    simulation = at(6, policy=AtRandom())
    with pytest.raises(InputError, match="'AtRandom' keeps state"):
        simulation.fork()
    assert_same_tables(finished(simulation), finished(at(0, policy=AtRandom)))


def test_a_part_that_draws_global_random_numbers_is_refused_and_they_are_put_back():
    def anyone(snapshot):
        return [random.randrange(len(snapshot.links))]

    random.seed(0)
    never_forked = finished(at(0, policy=anyone))
    random.seed(0)
    simulation = at(6, policy=anyone)
    with pytest.raises(InputError, match="global random generator"):
        simulation.fork()
    assert_same_tables(finished(simulation), never_forked)


CALLS = []


def counting(snapshot):
    CALLS.append(snapshot.time_s)
    return []


def test_state_that_the_two_runs_would_share_is_refused():
    class Shared(AtRandom):
        seen = {}  # noqa: RUF012

    with pytest.raises(InputError, match=r"would share Shared\.seen"):
        at(0, policy=Shared).fork()
    simulation = at(1, policy=counting)
    with pytest.raises(InputError, match="changed the state that 'counting' has in its module"):
        simulation.fork()
    assert "the attempt to copy" in simulation.notes[-1]


def test_a_part_that_does_not_repeat_itself_is_refused():
    class Unseeded(AtRandom):
        def __init__(self):
            self.random = random.Random()

    with pytest.raises(InputError, match="came out otherwise"):
        at(6, policy=Unseeded).fork()


def test_a_run_on_the_hosts_clock_or_changed_by_a_callback_is_refused():
    with pytest.raises(InputError, match="your own SimPy environment"):
        Simulation("three-links", simpy.Environment()).fork()
    simulation = at(0)
    simulation.subscribe(lambda row: row.event == "drop" and simulation.remove_link(row.link))
    simulation.advance(10)
    with pytest.raises(InputError, match="a callback of yours called remove_link"):
        simulation.fork()
    simulation = at(0)
    simulation.subscribe(lambda row: simulation.fork())
    with pytest.raises(InputError, match="from a callback"):
        simulation.advance(1)


def test_a_changed_file_or_too_many_calls_are_refused(monkeypatch):
    calls = write("calls.csv", "arrive_s,depart_s\n0,5\n")
    simulation = Simulation(listed(traffic={"file": str(calls)}))
    write("calls.csv", "arrive_s,depart_s\n0,6\n")
    with pytest.raises(InputError, match="an input file has changed"):
        simulation.fork()
    monkeypatch.setattr(journal, "MOST_BYTES", 1000)
    simulation = at(0)
    for step in range(100):
        simulation.advance(step / 100)
    assert simulation.fork().now_s == 0.99
    for _ in range(10):
        simulation.decide()
    with pytest.raises(InputError, match="were not kept"):
        simulation.fork()
