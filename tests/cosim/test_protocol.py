import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

import admitsim
from admitsim import Scenario, Simulation
from admitsim.cosim.server import serve
from tests.helpers import COMMAND, assert_same_tables, cli, write

EXTERNAL = Scenario(duration_s=10, channel={"model": "external"})
OPENING = [
    {"op": "add", "link": "a"},
    {"op": "add", "link": "b", "target_db": 5},
    {"op": "gains", "links": ["a", "b"], "gain": [[1e-6, 1e-8], [1e-8, 1e-6]]},
    {"op": "advance", "until_s": 2},
]
CLOSING = [{"op": "remove", "link": "a"}, {"op": "advance", "until_s": 10}, {"op": "finish"}]


def exchange(scenario, requests, out="out", **keywords):
    lines = b"".join(
        (r if isinstance(r, bytes) else json.dumps(r).encode()) + b"\n" for r in requests
    )
    replies = io.BytesIO()
    result = serve(
        Simulation(scenario, out=out, **keywords),
        Path(out),
        io.BytesIO(lines),
        replies,
        lambda saved: None,
    )
    return result, [json.loads(line) for line in replies.getvalue().splitlines()]


def test_a_child_process_in_lock_step_gives_the_plain_tables(walking):
    settings = ["--set", "duration_s=150", "--set", "warmup_s=50", "--out", "out", "--no-plots"]
    with subprocess.Popen(
        [*COMMAND, "cosim", "pedestrians", *settings],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:

        def ask(op, **fields):
            print(json.dumps({"protocol": 1, "op": op, **fields}), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        reply, events = ask("hello"), []
        while reply["next_event_s"] is not None:
            assert ask("advance", until_s=reply["next_event_s"])["events"] == []
            reply = ask("decide")
            events += reply["events"]
        ask("advance", until_s=150)
        assert ask("finish")["summary"] == walking.summary
    assert child.returncode == 0
    assert_same_tables(admitsim.load("out"), walking)
    assert events == walking.events.to_dict("records")


def test_the_message_log_replays_to_the_same_result():
    first, _ = exchange(EXTERNAL, [*OPENING, b"nonsense", {"op": "decide"}, *CLOSING])
    write("s.toml", 'duration_s = 10\n[channel]\nmodel = "external"')
    with Path("out/messages.jsonl").open() as log:
        assert cli("cosim", "s.toml", "--out", "again", stdin=log).returncode == 0
    assert_same_tables(admitsim.load("again"), first)
    assert first.summary["mean_admitted"] == 1.2


GAINS = b'{"op": "gains", "links": ["a", "b"], "gain": %s}'


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (b"{not json", "not valid JSON"),
        (b"", "not valid JSON"),
        (b"\xff\xfe", "not valid JSON"),
        (b"[" * 3000, "not valid JSON"),
        (b"[1]", "JSON object"),
        (b"x" * 9000, "longer than"),
        (b'{"op": "advance", "until_s": 3, "until_s": 4}', "twice"),
        (b'{"op": "add", "link": "\\ud800"}', "id ="),
        ({"op": "hello", "protocol": 2}, "speaks version 1"),
        ({"op": "advnce"}, "Did you mean 'advance'"),
        ({"op": ["x"]}, "unknown op"),
        ({"op": "advance"}, "needs until_s"),
        ({"op": "advance", "until_s": 3, "until": 3}, "unknown field 'until'"),
        ({"op": "advance", "until_s": 1}, "from 2.0 s on"),
        ({"op": "advance", "until_s": True}, "until_s = True"),
        ({"op": "add", "link": "a"}, "is taken"),
        ({"op": "add", "link": None}, "id"),
        ({"op": "add", "link": "c", "target": 3}, "Did you mean 'target_db'"),
        ({"op": "add", "link": "c", "depart_s": 1}, "depart_s"),
        ({"op": "add", "link": "c", "class": "x"}, "unknown class"),
        ({"op": "remove", "link": "z"}, "unknown link 'z'"),
        ({"op": "remove", "link": {}}, "unknown link"),
        ({"op": "move", "link": "a", "rx_m": [1]}, "rx_m"),
        ({"op": "gains", "links": ["a"], "gain": [[1]]}, "lack b"),
        ({"op": "gains", "links": "ab", "gain": [[1]]}, "list of ids"),
        (GAINS % b"[[1]]", "shape"),
        (GAINS % b"[[1, 2], [3]]", "differ in length"),
        (GAINS % b"[[1, NaN], [0, 1]]", "nan"),
        (GAINS % b"[[1, 1e999], [0, 1]]", "inf"),
        (GAINS % b"[[-60, 0], [0, 1]]", "not dB"),
        (GAINS % b"[[1, null], [0, 1]]", "real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_gets_an_error_and_changes_nothing(bad, message, monkeypatch):
    monkeypatch.setattr("admitsim.cosim.server.MOST_LINE_BYTES", 4000)
    result, replies = exchange(EXTERNAL, [*OPENING, bad, *CLOSING])
    assert [reply["ok"] for reply in replies] == [True] * 4 + [False] + [True] * 3
    assert message in replies[4]["error"]
    assert_same_tables(result, exchange(EXTERNAL, OPENING + CLOSING, "clean")[0])


def test_when_the_host_closes_the_pipe_the_records_so_far_are_saved():
    child = subprocess.Popen(
        [*COMMAND, "cosim", "three-links", "--out", "out", "--no-plots"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    child.stdout.close()
    child.stdin.write(b'{"op": "advance", "until_s": 5}\n')
    child.stdin.close()
    assert child.wait(180) == 0
    saved = admitsim.load("out")
    assert (saved.status, saved.end_s, len(saved.timeseries)) == ("interrupted", 5, 3)


def test_a_policy_that_fails_ends_the_exchange_with_the_records_saved():
    with pytest.raises(admitsim.DecisionError):
        exchange(EXTERNAL, OPENING, policy=lambda snapshot: 1 / 0)
    assert admitsim.load("out").status == "failed"


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "traci", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(admitsim.InputError, match=r'pip install "\.\[sumo\]"'):
        admitsim.run(Scenario(mobility={"model": "sumo", "file": "a.sumocfg"}))
    with pytest.raises(admitsim.InputError, match=r'pip install "\.\[cluster\]"'):
        admitsim.sweep("three-links", scheduler="tcp://127.0.0.1:1")


def test_a_solver_that_refuses_in_mid_run_is_fatal():
    crowd = [{"op": "add", "link": n} for n in range(501)]
    with pytest.raises(admitsim.InputError, match="up to 500 links"):
        exchange(EXTERNAL, [*crowd, {"op": "decide"}], overrides={"admission.solver": "exact"})
    assert admitsim.load("out").status == "failed"


def test_a_host_hears_of_the_cells_and_of_which_serves_each_link():
    sites = {"rings": 0, "spacing_m": 500, "sectors": 3, "access": "shared", "budget_dbm": 30}
    keys = {"traffic": {"arrival_rate_per_s": 0}, "admission": {"policy": "external"}}
    links = {
        "gone": {"rx_m": [90, 0]},
        "up": {"direction": "uplink", "tx_m": [-50, 90]},
        "pair": {"direction": "direct", "tx_m": [9, 9], "rx_m": [20, 9]},
        "down": {"rx_m": [-50, -90]},
    }
    requests = [{"op": "hello"}, *({"op": "add", "link": id} | each for id, each in links.items())]
    requests += [{"op": "next_decision"}, {"op": "answer", "band": [-1] * 4}]
    requests += [{"op": "remove", "link": "gone"}, {"op": "next_decision"}, {"op": "state"}]
    hello, *_, decision, state = exchange(Scenario(sites=sites, **keys), requests)[1]
    assert hello["cells"] == admitsim.load("out").cells.to_dict("records")
    expected, snapshot = {"up": "site-0/1", "pair": "", "down": "site-0/2"}, decision["snapshot"]
    assert snapshot["links"] != state["links"]
    for message in (snapshot, state):
        assert dict(zip(message["links"], message["serving_cell"], strict=True)) == expected
    assert sorted(snapshot["cell"]) == [-1, -1, 2]


def test_a_host_with_no_sites_hears_nothing_of_cells():
    *_, hello, state = exchange(EXTERNAL, [*OPENING, {"op": "hello"}, {"op": "state"}])[1]
    assert "cells" not in hello
    assert "serving_cell" not in state
    assert Simulation("three-links").decide().cell == [""]
    assert admitsim.State(0, [], [], [], [], [], []).cell == []


def test_a_handover_names_both_cells_and_no_other_event_does():
    sites = {"rings": 1, "spacing_m": 500, "handover": True}
    requests = [
        {"op": "add", "link": "a", "rx_m": [100, 0]},
        {"op": "advance", "until_s": 1},
        {"op": "move", "link": "a", "rx_m": [400, 0]},
        {"op": "decide"},
    ]
    scenario = Scenario(duration_s=5, sites=sites, traffic={"arrival_rate_per_s": 0})
    _, replies = exchange(scenario, requests)
    events = [event for reply in replies for event in reply["events"]]
    assert [(each["event"], each.get("from_cell"), each.get("to_cell")) for each in events] == [
        ("arrive", None, None),
        ("admit", None, None),
        ("handover", "site-0", "site-1"),
    ]
