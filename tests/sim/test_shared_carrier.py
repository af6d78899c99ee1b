"""Many links in one cell: a processing gain, orthogonality, and a budget that they share."""

import math

import numpy as np
import pytest

from admitsim import Scenario, Simulation, run, solve
from admitsim.control.policies import POLICIES
from admitsim.power.rules import RULES
from tests.helpers import listed, write

CELL = {"rings": 0, "spacing_m": 500, "access": "shared"}
SPREAD = {"processing_gain_db": 21, "target_db": 7, "budget_dbm": 60}
GAMMA = 10 ** ((7 - 21) / 10)


def crowd(count, direction, policy="keep", **sites):
    return listed(
        *[{}] * count,
        sites=CELL | sites,
        links=SPREAD | {"direction": direction},
        admission={"policy": policy},
    )


@pytest.mark.parametrize("policy", ["resolve", "steady"])
@pytest.mark.parametrize(
    ("direction", "orthogonality"),
    [("uplink", 0), ("uplink", 0.6), ("downlink", 0), ("downlink", 0.4)],
)
def test_a_cell_fills_to_its_pole_capacity(direction, orthogonality, policy):
    kept = 1 - orthogonality if direction == "downlink" else 1
    state = Simulation(crowd(50, direction, policy, orthogonality=orthogonality)).decide()
    assert state.admitted.sum() == math.ceil(1 + 1 / (GAMMA * kept)) - 1


def test_settled_uplinks_have_the_noise_rise_of_theory_and_their_target_as_eb_n0():
    simulation = Simulation(crowd(20, "uplink"))
    simulation.advance(5)
    state, length_m = simulation.state(), simulation.result().links.set_index("link")["length_m"]
    received_w = state.power_w @ length_m[state.links] ** -4.0
    assert 1 + received_w / 1e-12 == pytest.approx(1 / (1 - 20 * GAMMA / (1 + GAMMA)))
    assert state.sinr == pytest.approx([10**0.7] * 20)


def test_a_shared_cell_blocks_by_erlang_b():
    """At this target, six uplinks fit."""
    traffic = {"rejected": "leave", "mean_holding_s": 5, "start": "steady"}
    links = SPREAD | {"direction": "uplink", "target_db": 13.5}
    keys = {"admission": {"policy": "keep"}, "power": {"slot_s": 0.1}, "record": {"sample_s": 0}}
    result = run(Scenario(duration_s=6000, sites=CELL, links=links, traffic=traffic, **keys))
    terms = [5**count / math.factorial(count) for count in range(7)]
    assert result.timeseries["admitted"].max() == 6
    assert result.summary["blocking_probability"] == pytest.approx(terms[-1] / sum(terms), abs=0.02)


def test_a_shared_cell_and_its_devices_still_never_send_and_receive_at_once():
    trace = write("u.csv", "t,id,x,y\n0,u,99,9\n10,u,99,9")
    links = [{"tx_node": "site-0"}, {"tx_node": "site-0", "rx_node": "u"}]
    links += [{"tx_node": "site-1", "rx_node": "u"}, {"tx_node": "u", "rx_node": "site-2"}]
    links += [{"direction": "uplink", "rx_node": site} for site in ("site-0", "site-2")]
    keys = {"sites": CELL | {"rings": 1}, "mobility": {"model": "trace", "file": str(trace)}}
    simulation = Simulation(listed(*links, links=SPREAD, **keys))
    simulation.decide()
    assert simulation.problem().conflicts.tolist() == [[0, 4], [1, 2], [1, 3], [1, 4], [2, 3]]


def test_a_processing_gain_works_on_measured_gains_and_sets_the_rate():
    gains = write("gains.csv", "-80,-80\n-80,-80")
    channel = {"model": "measured", "file": str(gains), "unit": "db"}
    links = [{"id": "0"}, {"id": "1", "arrive_s": 1}]
    keys = {"channel": channel, "links": SPREAD, "spectrum": {"bandwidth_hz": 1.25e6}}
    simulation = Simulation(listed(*links, **keys))
    simulation.advance(10)
    assert simulation.problem().gain * 1e8 == pytest.approx(1 + (10**2.1 - 1) * np.eye(2))
    rate_bps = 1.25e6 / 10**2.1 * math.log2(1 + 10**0.7)
    assert simulation.result().summary["mean_throughput_bps"] == pytest.approx(
        1.9 * rate_bps, rel=1e-3
    )


BUDGETED = {
    "duration_s": 6,
    "warmup_s": 0,
    "area.wrap": True,
    "sites": CELL | {"rings": 1, "budget_dbm": -3, "orthogonality": 0.6, "handover": True},
    "links": SPREAD,
    "traffic": {"start": "steady", "arrival_rate_per_s": 2},
    "mobility": {"speed_m_s": 20, "free": True},
    "record.sample_s": 0.1,
}


def wanting_everything(radios):
    return radios.budget_w


def largest_total_w(result):
    return result.samples.groupby(["time_s", "cell", "band"])["power_w"].sum().max()


@pytest.mark.parametrize(
    ("keys", "parts"),
    [({"admission.policy": name}, {}) for name in POLICIES if name != "external"]
    + [({"power.algorithm": name}, {}) for name in RULES]
    + [({"spectrum.bands": 2, "sites.budget_dbm": -9, "admission.policy": "steady"}, {})]
    + [({"power.slot_s": 0.02}, {"power_rule": wanting_everything})]
    + [({}, {"policy": lambda snapshot: solve(snapshot.problem, "greedy")})],
)
def test_no_cell_ever_sends_more_than_its_budget(keys, parts):
    result = run("pedestrians", overrides=BUDGETED | keys, **parts)
    budget_w = 10 ** (keys.get("sites.budget_dbm", -3) / 10 - 3)
    samples = result.samples
    if keys.get("admission.policy") == "distributed":  # whose links on trial have no band yet
        samples["band"] = 0
    assert 0.9 * budget_w < largest_total_w(result) <= budget_w * (1 + 1e-12)
    assert (samples.groupby("link")["cell"].nunique() > 1).any()


@pytest.mark.parametrize("policy", ["resolve", "keep", "steady", "distributed"])
def test_the_links_that_a_budget_admits_all_reach_their_targets(policy):
    keys = BUDGETED | {"admission.policy": policy, "mobility": {"speed_m_s": 0}}
    capped, free = (
        run("pedestrians", overrides=keys | {"sites.budget_dbm": dbm}).summary for dbm in (-3, 60)
    )
    assert capped["outage_fraction"] < 0.01
    assert capped["mean_admitted"] < 0.8 * free["mean_admitted"]


def test_full_power_splits_a_cells_budget_evenly():
    scenario = crowd(8, "downlink", budget_dbm=30).updated({"power.algorithm": "full-power"})
    assert Simulation(scenario).decide().power_w == pytest.approx([1 / 8] * 8)


def test_blocks_by_a_taken_cell_get_a_note_until_the_access_is_stated():
    def notes(**access):
        sites = {"rings": 0, "spacing_m": 500} | access
        return run(listed(*[{}] * 5, sites=sites, links=SPREAD)).notes

    (note,) = notes()
    assert note.startswith("100% of the blocked links found their cell taken")
    assert "sites.access" in note
    assert notes(access="shared") == notes(access="exclusive") == []
