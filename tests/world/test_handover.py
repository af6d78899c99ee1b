"""When a device changes cell, and what is recorded of that."""

import numpy as np
import pytest

from admitsim import InputError, Scenario, Simulation, load, run
from tests.helpers import assert_same_tables, listed, write

SHORT = {"duration_s": 40, "warmup_s": 0}
RADIO = {"budget_dbm": 80}


def two_sites(*links, **sites):
    """They are 1,000 m apart, and the loss has the exponent 3."""
    file = str(write("sites.csv", "id,x,y\nwest,0,0\neast,1000,0"))
    keys = {"channel": {"exponent": 3}, "links": RADIO, "mobility": {"update_s": 0.1}}
    return listed(*links, duration_s=80, sites={"file": file, "handover": True} | sites, **keys)


def eastward(walker):
    x_m = walker.start_m[0]
    return [(0, x_m, 0), (80, x_m + 800, 0)] if x_m < 500 else []


def handovers(result):
    rows = result.events.query("event == 'handover'")
    return rows[["time_s", "link", "from_cell", "to_cell"]].to_numpy().tolist()


@pytest.mark.parametrize("association", ["nearest", "strongest"])
@pytest.mark.parametrize(("end", "direction"), [("rx_m", "downlink"), ("tx_m", "uplink")])
@pytest.mark.parametrize(("hysteresis_db", "trigger_s"), [(0, 0), (3, 0), (6, 2.5), (0, 1)])
def test_a_handover_on_a_line_comes_where_theory_puts_it(
    association, end, direction, hysteresis_db, trigger_s
):
    keys = {
        "association": association,
        "hysteresis_db": hysteresis_db,
        "time_to_trigger_s": trigger_s,
    }
    scenario = two_sites({"id": "a", end: [100.5, 0], "direction": direction}, **keys)
    result, ratio = run(scenario, mobility=eastward), 10 ** (hysteresis_db / 30)
    due_s = (1000 * ratio / (1 + ratio) - 100.5) / 10 + trigger_s
    ((time_s, *what),) = handovers(result)
    assert due_s <= time_s < due_s + 0.1
    assert what == ["a", "west", "east"]
    assert (result.samples["cell"] == "east").equals(result.samples["time_s"] >= time_s)
    assert result.spells.query("state == 'served'")["end_s"].tolist() == [80]


def test_a_traced_device_is_handed_over_only_if_it_stays_for_the_time_to_trigger():
    rows = [
        (0, 480),
        (10, 480),
        (10.1, 520),
        (11, 520),
        (11.1, 480),
        (20, 480),
        (20.1, 520),
        (80, 520),
    ]
    trace = write("u.csv", "t,id,x,y\n" + "\n".join(f"{t},u,{x},0" for t, x in rows))
    keys = {"mobility.model": "trace", "mobility.file": str(trace)}
    assert [row[0] for row in handovers(run(two_sites(), overrides=keys))] == [10.1, 11.1, 20.1]
    assert handovers(run(two_sites(time_to_trigger_s=2), overrides=keys)) == [
        [22.1, "u", "west", "east"]
    ]
    result = run(two_sites(), overrides=keys)
    assert result.summary["handover_ping_pong_fraction"] == pytest.approx(1 / 3)


def test_a_hosts_move_starts_a_time_to_trigger_that_runs_out_by_itself():
    simulation, heard = (
        Simulation(two_sites({"id": "a", "rx_m": [400, 0]}, time_to_trigger_s=0.256)),
        [],
    )
    simulation.subscribe(heard.append)
    for time_s, x_m in ((1, 600), (1.1, 400), (2, 600), (2.1, 700)):
        simulation.advance(time_s)
        simulation.move("a", rx_m=[x_m, 0])
    simulation.advance(10)
    assert handovers(simulation.result()) == [[2.256, "a", "west", "east"]]
    assert (heard[-1].event, heard[-1].to_cell) == ("handover", "east")


def test_each_neighbour_has_its_own_timer():
    """Two neighbours take turns at being the best, and both stay better than the serving cell."""
    file = str(write("sites.csv", "id,x,y\nold,0,0\nnorth,1000,100\nsouth,1000,-100"))
    sites = {"file": file, "handover": True, "association": "strongest", "time_to_trigger_s": 3}

    def weaving(walker):
        return [(0, 100, 0)] + [(time_s, 900, 50 * (-1) ** time_s) for time_s in range(1, 6)]

    result = run(listed({"id": "a", "rx_m": [100, 0]}, sites=sites, links=RADIO), mobility=weaving)
    assert handovers(result)[0] == [4, "a", "old", "north"]


def test_devices_cross_between_hexagons_at_the_rate_of_theory():
    sites = {"rings": 1, "spacing_m": 500, "handover": True}
    mobility = {"model": "constant-velocity", "speed_m_s": 10, "free": True}
    keys = {"area": {"wrap": True}, "links": {"half_duplex": False}, "record": {"sample_s": 0}}
    scenario = listed(*[{}] * 150, duration_s=400, sites=sites, mobility=mobility, **keys)
    result = run(scenario, policy=lambda snapshot: [])
    assert len(handovers(result)) / 150 / 400 == pytest.approx(4 * 10 / (np.pi * 500), rel=0.04)
    assert result.summary["handovers"] == 0  # which counts those on the air


def test_every_policy_meets_the_same_handovers():
    keys = SHORT | {"traffic.rejected": "wait", "sites.time_to_trigger_s": 0.5, "duration_s": 15}
    first, *others = (
        handovers(run("cdma", overrides=keys | {"admission.policy": policy}))
        for policy in ("threshold", "resolve", "admit-all")
    )
    assert len(first) > 20
    assert others == [first, first]


@pytest.mark.parametrize(("weight", "dropped", "failures"), [(1, "mover", 1), (9, "resident", 0)])
def test_a_handover_into_a_taken_cell_is_the_cause_of_a_drop(weight, dropped, failures):
    links = (
        {"id": "mover", "rx_m": [100.5, 0]},
        {"id": "resident", "rx_m": [900, 0]},
    )
    keys = {
        "class": [{"name": "car", "weight": weight}],
        "link.0.class": "car",
        "admission.policy": "steady",
    }
    keys |= {"links.target_db": -10, "traffic.rejected": "leave"}
    result = run(two_sites(*links), overrides=keys, mobility=eastward)
    drops = result.events.query("event == 'drop'")[["time_s", "link", "cause"]]
    assert drops.to_numpy().tolist() == [[40, dropped, "handover"]]
    summary = result.summary
    assert summary["handovers"] == summary["class.car.handovers"] == 1
    assert summary["handover_drops"] == summary["channel_drops"] == 1
    assert summary["handover_failure_probability"] == failures
    assert summary["dropping_probability"] == 0.5


def test_a_link_that_is_handed_over_stays_an_incumbent_and_its_power_has_a_transient():
    scenario = two_sites({"id": "a", "rx_m": [100.5, 0]}, hysteresis_db=6)
    ((time_s, *_),) = handovers(run(scenario, mobility=eastward))
    keys = {"record.transient_s": time_s, "admission.entry_margin_db": 3}
    result = run(scenario, overrides=keys, mobility=eastward)
    above_db = result.slots.set_index("slot").eval("sinr_db - target_db")
    assert above_db[[0, 1]].tolist() == pytest.approx([6, 0], abs=0.1)
    assert result.summary["admissions"] == 1


def test_the_tables_and_the_summary_agree_and_are_saved():
    keys = SHORT | {"admission.policy": "keep", "traffic.arrival_rate_per_s": 4}
    result = run("cdma", overrides=keys, out="out")
    summary, events = result.summary, result.events
    assert_same_tables(load("out"), run(result.scenario))
    count = (events["event"] == "handover").sum()  # in a loss system, every link is on the air
    assert summary["handovers"] == result.links["handovers"].sum() == count > 30
    assert result.timeseries["handovers"].sum() == count
    at_once = events.query("event == 'handover'").merge(
        events.query("event == 'drop'"), on=["time_s", "link"]
    )
    assert summary["handover_failure_probability"] == len(at_once) / count
    causes = events.query("event == 'drop'")["cause"].value_counts()
    assert summary["handover_drops"] == causes["handover"]
    assert summary["channel_drops"] == causes["handover"] + causes["channel"]


def test_the_dropping_probability_is_that_of_calls_followed_to_their_ends():
    keys = {"traffic.rejected": "leave", "traffic.mean_holding_s": 20, "record.sample_s": 0}
    keys |= {"traffic.arrival_rate_per_s": 2, "warmup_s": 60}
    estimates, followed = [], []
    for seed in range(8):
        short, long = (
            run("paper-dynamic", seed=seed, overrides=keys | {"duration_s": s}) for s in (180, 400)
        )
        estimates.append(short.summary["dropping_probability"])
        followed.append(
            (long.links.query("60 <= arrive_s < 180 and admissions > 0")["drops"] > 0).mean()
        )
    assert np.mean(estimates) == pytest.approx(np.mean(followed), abs=0.02)


@pytest.mark.parametrize("key", ["hysteresis_db", "time_to_trigger_s"])
def test_a_handover_key_without_handover_is_named(key):
    with pytest.raises(InputError, match=f"sites.{key} = 1.*needs sites.handover"):
        Scenario(sites={"rings": 1, "spacing_m": 500, key: 1})


def test_a_time_to_trigger_under_the_update_gets_a_note():
    def notes(trigger_s):
        result = run(
            "cdma", overrides={"duration_s": 1, "warmup_s": 0, "sites.time_to_trigger_s": trigger_s}
        )
        return [note for note in result.notes if "time_to_trigger_s" in note]

    assert "acts as 0.25 s" in notes(0.1)[0]
    assert notes(0) == notes(0.25) == []
