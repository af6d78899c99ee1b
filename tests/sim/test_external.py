"""Decisions made outside the run, in Python and over the protocol."""

import json
import subprocess

import pytest
import simpy

import admitsim
from admitsim import InputError, Problem, Simulation, solve
from tests.helpers import COMMAND, assert_same_tables, link, listed

WALKING = {"duration_s": 150, "warmup_s": 50}
EXTERNAL = {"admission.policy": "external"}
RIVALS = listed(link("a", [0, 0], [100, 0]), link("b", [100, 1], [0, 1], arrive_s=1))


def test_playing_lqmd_gives_the_plain_run_whatever_was_tried_first(walking):
    simulation, refused = Simulation("pedestrians", overrides=WALKING | EXTERNAL), 0
    while snapshot := simulation.next_decision():
        if snapshot.problem.least_power(range(len(snapshot.links))) is None:
            with pytest.raises(InputError, match="chose an unsupportable set"):
                simulation.answer([True] * len(snapshot.links))
            refused += 1
        simulation.answer(solve(snapshot.problem))
    assert refused > 100
    assert simulation.result().status == "complete"
    assert_same_tables(simulation.result(), walking)


def test_a_child_process_that_plays_lqmd_gives_the_plain_run():
    settings = ["duration_s=40", "warmup_s=10", "admission.policy=external"]
    command = [*COMMAND, "cosim", "pedestrians", "--no-plots", *(f"--set={s}" for s in settings)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--out", "out"], **pipes) as child:

        def ask(op, **fields):
            print(json.dumps({"op": op, **fields}), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline(), parse_constant=pytest.fail)

        assert "no decision is waiting" in ask("answer", admitted=[])["error"]
        while seen := ask("next_decision")["snapshot"]:
            size = len(seen["links"])
            for wrong in ({}, {"band": [1] * size}, {"admitted": [2] * size}, {"band": None}):
                assert not ask("answer", **wrong)["ok"]
            problem = Problem(seen["gain"], seen["noise_w"], seen["target"], seen["budget_w"])
            flags = solve(problem).admitted.tolist()
            reply = ask("answer", admitted=flags if size > 1 else flags[0])
            assert sum(reply["admitted"]) == sum(flags)
        assert ask("finish")["status"] == "complete"
    plain = admitsim.run("pedestrians", overrides={"duration_s": 40, "warmup_s": 10})
    assert_same_tables(admitsim.load("out"), plain)


def test_a_host_can_keep_its_own_clock_and_make_changes():
    simulation = Simulation(RIVALS, overrides=EXTERNAL | {"spectrum.bands": 2})
    assert simulation.next_decision(0.5).links == simulation.next_decision(0.5).links == ("a",)
    simulation.answer([1])
    assert simulation.next_decision(0.5) is None
    assert simulation.now_s == 0.5
    simulation.add_link("c", tx_m=[5000, 0], rx_m=[5100, 0])
    assert simulation.next_decision(1).links == ("a", "c")
    simulation.remove_link("a")  # while a decision is pending, so it calls for another
    simulation.answer([1, 0])
    second = simulation.next_decision(1)
    assert (second.time_s, second.released) == (0.5, ("a",))
    simulation.answer([True])
    assert simulation.state().band.tolist() == [0]


@pytest.mark.parametrize("answer", [None, [7], [0.5], "a", [[True]], [True, True]])
def test_a_malformed_answer_changes_nothing(answer):
    simulation = Simulation(RIVALS, overrides=EXTERNAL)
    simulation.next_decision()
    with pytest.raises(InputError):
        simulation.answer(answer)
    simulation.answer([0])
    assert simulation.state().admitted.tolist() == [True]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: admitsim.run(RIVALS, overrides=EXTERNAL), "a plain run has none"),
        (lambda: admitsim.compare(RIVALS, ["external"]), "a plain run has none"),
        (lambda: Simulation(RIVALS, simpy.Environment(), overrides=EXTERNAL), "stops the clock"),
        (lambda: Simulation(RIVALS, overrides=EXTERNAL).advance(5), "use next_decision"),
        (lambda: Simulation(RIVALS, overrides=EXTERNAL).decide(), "use next_decision"),
        (lambda: Simulation(RIVALS, overrides=EXTERNAL).answer([]), "no decision is waiting"),
        (lambda: Simulation(RIVALS).next_decision(), "set admission.policy = 'external'"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(InputError, match=message):
        misuse()


def test_the_state_at_a_pending_decision_has_the_snapshots_sinrs():
    simulation = Simulation(RIVALS, overrides=EXTERNAL)
    simulation.next_decision()
    simulation.answer([True])
    simulation.next_decision()
    assert simulation.state().sinr == pytest.approx([10**0.2, 0])
    assert simulation.state().is_served("a")


def test_a_hosts_loop_by_the_next_event_gives_the_plain_run(walking):
    simulation = Simulation("pedestrians", overrides=WALKING | EXTERNAL)
    while (next_s := simulation.next_event_s) is not None:
        while snapshot := simulation.next_decision(next_s):
            simulation.answer(solve(snapshot.problem))
    assert simulation.next_decision() is None
    assert_same_tables(simulation.result(), walking)
