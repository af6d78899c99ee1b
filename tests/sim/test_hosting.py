import runpy
import signal

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import admitsim
from admitsim import InputError, Scenario, Simulation, run
from admitsim.jpac.solvers import SOLVERS
from tests.helpers import ROOT, assert_same_tables, link, listed, write

BUSY = Scenario(
    duration_s=20,
    traffic={"arrival_rate_per_s": 3, "mean_holding_s": 6},
    mobility={"model": "random-waypoint"},
    power={"slot_s": 0.02},
)
EXTERNAL = Scenario(duration_s=10, channel={"model": "external"})


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 0, 1, 7, 7.01, 7.02]) | st.floats(0, 20), max_size=25))
def test_a_run_stepped_and_read_at_any_instants_gives_the_plain_tables(stops):
    simulation = Simulation(BUSY)
    for number, time_s in enumerate(sorted(stops)):
        simulation.advance(time_s)
        assert (simulation.state, simulation.decide, simulation.result)[number % 3]()
    simulation.advance(np.inf)
    assert_same_tables(simulation.result(), run(BUSY))


def test_a_partial_result_equals_a_shorter_run():
    simulation = Simulation(BUSY)
    simulation.advance(7)
    assert simulation.result().status == "partial"
    assert_same_tables(simulation.result(), run(BUSY, overrides={"duration_s": 7}))


@pytest.mark.parametrize("until_s", [20, 50])
def test_a_run_in_a_hosts_environment_gives_the_plain_tables(until_s):
    env = simpy.Environment()
    simulation = Simulation(BUSY, env=env)

    def nosy():
        while True:
            yield env.timeout(0.25)
            simulation.state()

    env.process(nosy())
    env.run(until=until_s)
    assert_same_tables(simulation.result(), run(BUSY))


def test_links_added_by_a_host_equal_listed_ones():
    # A host may yet remove any link, so the end cuts its links short as it does "a".
    links = link("a", [0, 0], [90, 0], 0, 99), link("b", [0, 80], [100, 80], 2, 9)
    plain, env = run(listed(*links, link("c", [0, -80], [100, -80], 4, 7))), simpy.Environment()
    simulation = Simulation(plain.scenario, env, overrides={"link": []})

    def life(each):
        yield env.timeout(each.arrive_s)
        simulation.add_link(each.id, tx_m=each.tx_m, rx_m=each.rx_m)
        if each.depart_s < 99:
            yield env.timeout(each.depart_s - each.arrive_s)
            simulation.remove_link(each.id)

    for each in plain.scenario.listed:
        env.process(life(each))
    env.run()
    assert_same_tables(simulation.result(), plain)


def test_a_hosts_change_joins_the_decision_of_its_instant():
    simulation = Simulation(listed(link("a", [0, 0], [99, 0], 0, 5)))
    simulation.advance(5)
    simulation.add_link("b", tx_m=(0, 0), rx_m=np.array([99, 0]))
    assert simulation.decide().is_served("b")
    assert simulation.result().events["event"].tolist()[2:] == ["depart", "arrive", "admit"]


def test_a_host_moves_links_and_hears_of_drops():
    env, heard = simpy.Environment(), []
    simulation = Simulation(listed(link("a", [0, 0], [99, 0]), link("b", [900, 0], [950, 0])), env)
    simulation.subscribe(heard.append)
    dropped = simulation.wait_for("drop")
    simulation.advance(3)
    simulation.move("b", tx_m=[100, 0], rx_m=[1, 0])
    change = env.run(until=dropped)
    assert (change.time_s, change.cause, simulation.state().admitted.sum()) == (3, "channel", 1)
    assert heard == [tuple(row) for row in simulation.result().events.itertuples(index=False)]


def test_supplied_gains_go_by_id_in_any_order():
    simulation = Simulation(EXTERNAL)
    for id in "abc":
        simulation.add_link(id, budget_dbm=0)
    assert not simulation.decide().admitted.any()
    simulation.remove_link("a")
    simulation.set_gains(["c", "b"], [[1e-6, 1e-8], [1e-9, 2e-6]])
    simulation.advance(1)
    assert simulation.problem().gain.tolist() == [[2e-6, 1e-9], [1e-8, 1e-6]]
    assert simulation.state().sinr == pytest.approx([10**0.2] * 2)


def test_no_admission_changes_before_the_next_event():
    simulation, times_s = Simulation("three-links"), []
    while simulation.next_event_s is not None:
        simulation.advance(simulation.next_event_s)
        times_s.append(simulation.decide().time_s)
    assert times_s == [0, 2, 4, 7, 9]


def test_time_cannot_go_back_and_a_finished_run_takes_no_change():
    simulation = Simulation("three-links")
    simulation.advance(3)
    for until_s in (2, np.nan, "4"):
        with pytest.raises(InputError, match=r"from 3\.0 s on"):
            simulation.advance(until_s)
    simulation.advance(10)
    with pytest.raises(InputError, match="has ended"):
        simulation.add_link("late")


@pytest.mark.parametrize("inside_the_policy", [True, False])
def test_ctrl_c_keeps_whole_books(inside_the_policy):
    def press(now_s):
        if now_s > 9:
            signal.raise_signal(signal.SIGINT)

    def policy(snapshot):
        press(snapshot.time_s * inside_the_policy)
        return admitsim.solve(snapshot.problem)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as raised:
        run(
            BUSY,
            policy=policy,
            out="out",
            progress=lambda share: press(20 * share * (not inside_the_policy)),
        )
    signal.signal(signal.SIGINT, previous)
    kept = admitsim.load("out")
    assert kept.status == raised.value.result.status == "interrupted"
    assert 9 < kept.end_s < 10.1
    assert kept.timeseries.equals(run(BUSY, overrides={"duration_s": kept.end_s}).timeseries)


def test_the_example_queue_waits_longer_where_there_is_more_churn():
    delays = runpy.run_path(ROOT / "examples/packet_queue.py")["delays"]
    assert delays("resolve")[1].mean() > delays("steady")[1].mean() > 0.01


def test_a_listed_link_can_be_given_its_gains_as_it_arrives():
    simulation = Simulation(EXTERNAL, overrides={"link": [{"id": "a", "arrive_s": 2}]})
    simulation.advance(2)
    simulation.set_gains(["a"], [[1e-8]])
    assert simulation.decide().is_served("a")
    assert simulation.result().summary["blocks"] == 0


def test_a_hosts_move_hands_over_and_frees_a_site():
    sites = {"file": write("sites.csv", "x,y\n0,0\n1000,0"), "handover": True}
    simulation = Simulation(
        listed(
            {"id": "a", "rx_m": [50, 0]},
            {"id": "b", "rx_m": [0, 50]},
            {"id": "c", "rx_m": [-9, 0]},
            sites=sites,
        )
    )
    assert simulation.decide().admitted.sum() == 1
    simulation.move("a", rx_m=[950, 0])
    simulation.move("b", tx_m=[9e4, 0], rx_m=[9e4, 50])
    assert simulation.decide().admitted.all()
    assert simulation.problem().gain[0, 0] == pytest.approx(50.0**-4)


def test_a_hosts_environment_can_run_on_after_the_folder_is_saved():
    env = simpy.Environment()
    simulation = Simulation("paper-dynamic", env, overrides={"duration_s": 1500}, out="out")
    env.run(50)
    saved = simulation.result()
    env.run(1500)
    assert simulation.result() is saved
    assert admitsim.load("out").end_s == 50


class Unbuildable(Exception):
    """SimPy would try to make it again from its ``args``, and fail."""

    def __init__(self, *, link):
        super().__init__(f"no room for {link}")


@pytest.mark.parametrize("out", [None, "out"])
def test_a_subscriber_that_raises_fails_the_run_and_its_host_gets_that_exception(out):
    env, raised = simpy.Environment(), Unbuildable(link="west")
    simulation = Simulation("three-links", env, out=out)

    def subscriber(change):
        if change.event == "drop":
            raise raised

    simulation.subscribe(subscriber)
    with pytest.raises(Unbuildable) as caught:
        env.run(until=10)
    assert caught.value is raised
    env.run(until=20)
    result = simulation.result()
    assert (result.status, result.end_s) == ("failed", 2)
    assert result.notes[0] == "stopped by: no room for west"
    assert (result.events["time_s"].max(), result.summary["mean_admitted"]) == (2, 1)
    with pytest.raises(InputError, match="has ended"):
        simulation.add_link("late")


def test_a_clock_that_rounding_leaves_short_of_the_end_is_at_the_end():
    env = simpy.Environment()
    simulation = Simulation(BUSY, env, overrides={"duration_s": 7.3})
    env.run(until=1.1)
    env.run(until=7.3)
    assert env.now < 7.3
    assert simulation.result().status == "complete"
    assert_same_tables(simulation.result(), run(BUSY, overrides={"duration_s": 7.3}))


def test_a_clock_that_rounding_leaves_short_of_an_event_makes_one_decision_with_it():
    env = simpy.Environment()
    simulation = Simulation(listed(link("a", [0, 0], [99, 0], 0, 7.3)), env)
    env.run(until=1.1)
    env.run(until=7.3)
    simulation.advance(env.now)
    simulation.add_link("b", tx_m=(0, 0), rx_m=(99, 0))
    assert simulation.decide().links == ["b"]
    assert simulation.result().timeseries["time_s"].tolist() == [0, 7.3]


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "sampled"])
def test_links_that_share_a_node_keep_their_true_gains_and_are_never_on_together(solver):
    simulation = Simulation(EXTERNAL, overrides={"admission.solver": solver})
    for id, (tx, rx) in {"a": "12", "b": "23", "c": "45"}.items():
        simulation.add_link(id, tx_node=tx, rx_node=rx)
    gain = np.where(np.eye(3), 1e-8, 1e-12)
    simulation.set_gains(list("abc"), gain)
    admitted, problem = simulation.decide().admitted, simulation.problem()
    assert (admitted.sum(), admitted[2]) == (2, True)
    assert (problem.gain == gain).all()
    assert problem.conflicts.tolist() == [[0, 1]]
    assert problem.least_power([0, 1]) is None
    assert admitsim.solve(problem, solver).admitted.sum() == 2


def test_a_host_is_held_to_the_limit_of_its_policy(monkeypatch):
    monkeypatch.setattr("admitsim.scenario.tables._MOST_SOLVED_AFRESH", 1)
    afresh, steady = (Simulation(listed(admission={"policy": p})) for p in ("resolve", "steady"))
    afresh.add_link("a"), steady.add_link("a"), steady.add_link("b")
    with pytest.raises(InputError, match="links_present"):
        afresh.add_link("b")


def test_a_late_subscriber_hears_just_the_later_events_and_changes_no_table():
    simulation, heard = Simulation(BUSY), []
    simulation.advance(3.5)
    simulation.subscribe(heard.append)
    simulation.advance(np.inf)
    result = simulation.result()
    assert 0 < len(heard) < len(result.events)
    assert heard == list(result.events.query("time_s >= 3.5").itertuples(index=False, name=None))
    assert_same_tables(result, run(BUSY))
