"""Runs on several bands."""

import json
import math

import numpy as np
import pytest

from admitsim import DecisionError, InputError, Scenario, Simulation, run, solve
from admitsim.control.policies import POLICIES
from admitsim.cosim.protocol import Protocol
from admitsim.power.rules import RULES
from tests.formats.writers import saved
from tests.helpers import assert_same_tables, link, listed, write

ON_THREE = {"spectrum.bands": 3, "duration_s": 40, "warmup_s": 0, "traffic.start": "steady"}
CENTRAL = [name for name in POLICIES if name not in ("distributed", "threshold", "external")]
FITTING = [name for name in CENTRAL if name != "admit-all"]


def hosted(bands=2, **keys):
    return Simulation(Scenario(channel={"model": "external"}, spectrum={"bands": bands}, **keys))


def coupled(size, *pairs):
    """Gains in which only these pairs cannot share a band."""
    gain = 1e-7 * np.eye(size)
    for first, second in pairs:
        gain[first, second] = gain[second, first] = 1e-7
    return gain


def switches(result):
    return (
        result.events.query("event == 'switch'")[["time_s", "link", "cause", "band"]]
        .to_numpy()
        .tolist()
    )


@pytest.mark.parametrize("policy", FITTING)
def test_every_admitted_link_reaches_its_target_against_its_own_band_alone(policy):
    keys = {"admission.policy": policy, "fading.model": "rayleigh", "links.budget_factor": 10}
    simulation = Simulation("pedestrians", overrides=ON_THREE | keys | {"power.slot_s": 1e-6})
    for time_s in np.arange(0.5, 12):
        simulation.advance(time_s)
        state, problem = simulation.state(), simulation.problem()
        for k in np.flatnonzero(state.admitted):
            received_w = (
                problem.gain[state.band[k], k] * state.power_w * (state.band == state.band[k])
            )
            sinr = received_w[k] / (problem.noise_w[k] + received_w.sum() - received_w[k])
            assert (sinr, state.sinr[k]) == pytest.approx((problem.target[k],) * 2, rel=1e-3)
    assert set(state.band) >= {0, 1, 2}


@pytest.mark.parametrize("policy", CENTRAL)
def test_the_tables_agree_on_bands_and_switches_and_held_links_stay_on_theirs(policy):
    classes = [
        {"name": "held", "share": 0.3, "bands": [1, 2]},
        {"name": "first", "share": 0.1, "protected": True},
        {"name": "any", "share": 0.6},
    ]
    result = run("pedestrians", overrides=ON_THREE | {"admission.policy": policy, "class": classes})
    events, samples, summary = result.events, result.samples, result.summary
    for time_s in (7, 23, 39):
        latest = events.query(f"time_s <= {time_s}").groupby("link").last()["band"]
        sample = samples.query(f"time_s == {time_s}").set_index("link")["band"]
        assert (latest[sample.index] == sample).all()
    assert (samples["admitted"] == (samples["band"] >= 0)).all()
    counts = (
        result.timeseries["switches"].sum(),
        result.links["switches"].sum(),
        summary["switches"],
    )
    assert counts == (len(switches(result)),) * 3
    assert (summary["switches"] > 0) == (policy != "admit-all")
    held = result.links.query("link_class == 'held'")["link"]
    assert set(events[events["link"].isin(held)]["band"]) == {-1, 1, 2}
    first = result.links.query("link_class == 'first'")["link"]
    assert "policy" not in set(events[events["link"].isin(first)].query("event == 'drop'")["cause"])


def test_one_band_is_the_default_run(walking):
    assert_same_tables(run(walking.scenario, overrides={"spectrum.bands": 1}), walking)
    assert (walking.summary["switches"], walking.summary["mean_throughput_bps"]) == (0, None)


@pytest.mark.parametrize("policy", [pytest.param("keep", marks=pytest.mark.slow), "steady"])
def test_one_link_to_a_band_blocks_by_erlang_b(policy):
    load, bands = 3.0, 4
    scenario = Scenario(
        duration_s=1500,
        spectrum={"bands": bands},
        sites={"rings": 0, "spacing_m": 500},
        traffic={"arrival_rate_per_s": load, "mean_holding_s": 1, "rejected": "leave"},
        admission={"policy": policy, **({"solver": "greedy"} if policy == "keep" else {})},
        record={"sample_s": 0},
    )
    terms = [load**n / math.factorial(n) for n in range(bands + 1)]
    summary = run(scenario).summary
    assert summary["blocking_probability"] == pytest.approx(terms[-1] / sum(terms), abs=0.025)
    assert (summary["drops"], summary["switches"]) == (0, 0)


@pytest.mark.parametrize("policy", CENTRAL)
def test_an_unchanged_network_makes_no_switch(policy):
    unseen = {"fading.model": "rayleigh", "fading.controller_sees": "mean", "duration_s": 6}
    still = {"traffic.population": 60, "traffic.mean_holding_s": 1e8, "admission.policy": policy}
    result = run(Scenario(spectrum={"bands": 3}), overrides=unseen | still)
    assert (len(result.timeseries), switches(result)) == (6, [])

    simulation, names = hosted(3, admission={"policy": policy}), [str(n) for n in range(12)]
    gain = 10 ** np.random.default_rng(0).uniform(-9, -7, (12, 12)) + 1e-7 * np.eye(12)
    for name in names:
        simulation.add_link(name)
    for time_s in range(3):
        simulation.advance(time_s)
        order = np.random.default_rng(time_s).permutation(12)
        simulation.set_gains([names[k] for k in order], gain[np.ix_(order, order)])
        simulation.decide()
    assert switches(simulation.result()) == []


def test_solving_afresh_does_not_renumber_the_bands():
    """b's band would be the first once a has gone."""
    scenario = listed(
        link("a", [0, 0], [50, 0], 0, 5), link("b", [60, 0], [0, 90]), spectrum={"bands": 2}
    )
    assert switches(run(scenario)) == []


@pytest.mark.parametrize(("price", "expected"), [(0.2, [[1, "a", "policy", 1]]), (1.1, [])])
def test_steady_switches_a_link_to_admit_another_only_if_that_is_worth_its_price(price, expected):
    simulation = hosted(
        admission={"policy": "steady", "switch_cost": price}, record={"transient_s": 1}
    )
    simulation.add_link("a")
    simulation.set_gains(["a"], coupled(1))
    simulation.advance(1)
    simulation.add_link("b", bands=[0])
    simulation.set_gains(["a", "b"], coupled(2, (0, 1)))
    simulation.advance(2)
    result = simulation.result()
    assert switches(result) == expected
    assert result.spells.query("link == 'a' and state == 'served'")["start_s"].tolist() == [0]
    if expected:
        assert result.slots.query("link == 'a' and slot < 1")["band"].tolist() == [0, 1]


@pytest.mark.parametrize("policy", ["keep", "hysteresis", "steady"])
def test_a_link_whose_band_goes_bad_switches_and_starts_its_power_again(policy):
    simulation = hosted(admission={"policy": policy})
    simulation.add_link("a", budget_dbm=0)
    simulation.set_gains(["a"], [[[1e-7]], [[1e-8]]])
    assert simulation.decide().band.tolist() == [0]
    simulation.advance(1)
    simulation.set_gains(["a"], [[[0.0]], [[1e-8]]])
    assert simulation.decide().power_w == pytest.approx([10**0.2 * 1e-12 / 1e-8])
    simulation.advance(2)
    assert switches(simulation.result()) == [[1, "a", "channel", 1]]
    assert simulation.result().summary["drops"] == 0


def test_fades_are_independent_between_bands_and_the_first_has_those_of_a_single_band():
    def gains(bands):
        keys = {"spectrum.bands": bands, "traffic.population": 60, "fading.model": "rayleigh"}
        faded, plain = (
            Simulation(Scenario(), overrides=keys | more) for more in ({}, {"fading.model": "none"})
        )
        faded.decide(), plain.decide()
        return (faded.problem().gain / plain.problem().gain).reshape(bands, -1)

    fades = gains(3)
    assert np.abs(np.corrcoef(fades) - np.eye(3)).max() < 0.06
    assert fades.mean(axis=1) == pytest.approx(1, abs=0.06)
    assert (fades[0] == gains(1)[0]).all()


STACK_DB = -70.0 - np.arange(24).reshape(2, 3, 2, 2)  # times, bands, receivers, transmitters
ROWS = [f"{5 * t},{tx},{rx},{11 + b},{db}" for (t, b, rx, tx), db in np.ndenumerate(STACK_DB)]


@pytest.mark.parametrize(
    ("content", "keys", "times"),
    [
        (saved(np.save, STACK_DB), {"step_s": 5}, 2),
        (saved(np.save, STACK_DB.transpose(2, 3, 1, 0)), {"step_s": 5}, 2),
        (saved(np.save, STACK_DB[0]), {}, 1),
        (saved(np.savetxt, np.vstack(STACK_DB[0])), {}, 1),
        ("\n".join(["time,tx,rx,band,gain", *ROWS]), {}, 2),
        (
            "\n".join(["time,tx,rx,channel,gain", *ROWS, "0,0,0,9,-1"]),
            {"radio_channel": [11, 12, 13]},
            2,
        ),
    ],
    ids=["time first", "time last", "one time", "text", "table", "some channels"],
)
def test_measured_gains_may_differ_by_band(content, keys, times):
    channel = {"model": "measured", "file": write("gains", content), "unit": "db", **keys}
    simulation = Simulation(Scenario(channel=channel, spectrum={"bands": 3}))
    for time in range(times):
        simulation.advance(5 * time)
        simulation.decide()
        assert 10 * np.log10(simulation.problem().gain) == pytest.approx(STACK_DB[time])


def test_an_own_policy_may_give_bands_a_solution_or_flags():
    def by_solution(snapshot):
        return solve(snapshot.problem)

    keys = ON_THREE | {"duration_s": 15}
    first = run("paper-dynamic", overrides=keys, policy=by_solution)
    assert_same_tables(
        first, run("paper-dynamic", overrides=keys, policy=lambda s: by_solution(s).band.tolist())
    )
    assert first.timeseries["admitted"].equals(
        run("paper-dynamic", overrides=keys).timeseries["admitted"]
    )
    staying = run(
        "paper-dynamic",
        overrides=keys,
        policy=lambda s: s.admitted if s.time_s else solve(s.problem),
    )
    assert (staying.summary["switches"], staying.summary["drops"]) == (0, 0)
    alone = run(
        "paper-dynamic",
        overrides=keys | {"spectrum.bands": 1},
        policy=lambda s: by_solution(s).band,
    )
    assert alone.summary == run("paper-dynamic", overrides=keys | {"spectrum.bands": 1}).summary


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([0, 2, 1], "a band from 0 to 1"),
        ([0], "each of the 3 links"),
        ([0, 0, -1], "no powers serve links 'a', 'b' on band 0"),
        ([0, -1, 1], "put links 'c' on bands that they may not use"),
        ([True, True, True], "no bands were found"),
    ],
)
def test_a_bad_answer_of_an_own_policy_is_explained(answer, message):
    links = [link(name, [0, 0], [50, 0]) for name in "ab"] + [link("c", [0, 0], [50, 0], bands=[0])]
    with pytest.raises(DecisionError, match=message):
        run(listed(*links, spectrum={"bands": 2}), policy=lambda snapshot: answer)


def test_the_protocol_speaks_of_bands_only_where_there_are_several():
    for bands in (1, 2):
        protocol = Protocol(hosted(bands))
        requests = [{"op": "add", "link": name} for name in "ab"]
        requests += [
            {"op": "gains", "links": ["a", "b"], "gain": [coupled(2, (0, 1)).tolist()] * bands}
        ]
        for request in [*requests, {"op": "decide"}]:
            reply = json.loads(json.dumps(protocol.perform(json.dumps(request).encode())))
        admits = [event.get("band") for event in reply["events"] if event["event"] == "admit"]
        assert (sorted(reply.get("band", [])), set(admits)) == (
            ([0, 1], {0, 1}) if bands > 1 else ([], {None})
        )


def test_a_rate_is_a_target_and_is_carried_out_of_outage():
    spectrum = {"bands": 2, "bandwidth_hz": 180e3}
    links = [
        link("a", [0, 0], [50, 0], 0, 5, rate_bps=360e3),
        link("b", [0, 0], [50, 0], target_db=0),
    ]
    simulation = Simulation(listed(*links, spectrum=spectrum, links={"noise_figure_db": 9}))
    simulation.decide()
    assert simulation.problem().target == pytest.approx([3, 1])
    assert 10 * np.log10(simulation.problem().noise_w) + 30 == pytest.approx(
        [-112.447] * 2, abs=1e-3
    )
    simulation.advance(10)
    assert simulation.result().summary["mean_throughput_bps"] == pytest.approx(360e3 / 2 + 180e3)
    crowded = listed(*links, spectrum=spectrum | {"bands": 1}, admission={"policy": "admit-all"})
    assert run(crowded).summary["mean_throughput_bps"] == pytest.approx(180e3 / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spectrum.bands": 0}, "spectrum.bands = 0"),
        ({"links.bands": []}, r"links.bands = \[\]"),
        ({"class": [{"name": "a", "bands": [2]}]}, r"class.a.bands = \[2\].*from 0 to 1"),
        ({"link": [{"bands": [-1]}]}, "link.0.bands"),
        ({"links.rate_bps": 1e6}, "links.rate_bps.*needs spectrum.bandwidth_hz"),
        ({"links.noise_figure_db": 5}, "links.noise_figure_db.*needs spectrum.bandwidth_hz"),
        ({"links.rate_bps": 1e9, "spectrum.bandwidth_hz": 1e3}, "links.rate_bps.*must be from"),
        ({"links.rate_bps": 1e3, "links.target_db": 3}, "links.rate_bps.*not both"),
        ({"traffic.population": 2500}, r"counting 2 bands.*limits.links_present"),
    ],
)
def test_bad_input_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        Simulation(Scenario(spectrum={"bands": 2}), overrides=keys)


def test_a_hosts_bands_are_checked():
    simulation = hosted()
    with pytest.raises(InputError, match=r"bands = \[2\]"):
        simulation.add_link("a", bands=[2])
    simulation.add_link("a")
    with pytest.raises(InputError, match=r"shape \(3, 1, 1\), but there are 1 links on 2 bands"):
        simulation.set_gains(["a"], np.ones((3, 1, 1)))


@pytest.mark.parametrize("policy", ["resolve", "hysteresis", "steady"])
def test_a_protected_link_switches_to_make_room_for_another(policy):
    classes = [{"name": "first", "share": 1, "protected": True}]
    simulation = hosted(admission={"policy": policy}, **{"class": classes})
    simulation.add_link("a")
    simulation.set_gains(["a"], coupled(1))
    assert simulation.decide().band.tolist() == [0]
    simulation.add_link("b", bands=[0])
    simulation.set_gains(["a", "b"], coupled(2, (0, 1)))
    assert simulation.decide().band.tolist() == [1, 0]


def test_admit_all_gives_a_site_its_free_band():
    links = [{"tx_node": f"site-{number}"} for number in (0, 1, 0)]
    keys = {"sites": {"rings": 1, "spacing_m": 500}, "admission": {"policy": "admit-all"}}
    simulation = Simulation(listed(*links, spectrum={"bands": 2}, **keys))
    assert simulation.decide().band.tolist() == [0, 1, 1]


def test_a_newcomer_alone_on_its_band_is_not_turned_down_for_one_that_enters_another():
    incumbent = link("incumbent", [0, 0], [100, 0], bands=[0])
    crowding = link("crowding", [250, 0], [350, 0], 1, bands=[0])
    alone = link("alone", [250, 0], [350, 0], 1, bands=[1])
    keys = {"spectrum": {"bands": 2}, "power": {"algorithm": "link-protection"}}
    result = run(listed(incumbent, crowding, alone, links={"budget_factor": 10}, **keys))
    outage_s = result.links.set_index("link")["outage_s"]
    assert outage_s["crowding"] > 0
    assert outage_s["alone"] == outage_s["incumbent"] == 0


@pytest.mark.parametrize(
    ("policy", "rule"),
    [(name, "link-protection") for name in POLICIES if name != "external"]
    + [("keep", name) for name in RULES if name != "link-protection"]
    + [("distributed", "foschini-miljanic")],
)
def test_links_held_to_another_band_change_nothing(policy, rule):
    """The two bands have their arrivals and departures at the same instants."""
    rng, links = np.random.default_rng(1), [[], []]
    for number in range(30):
        arrive_s, stay_s = float(rng.integers(12)), float(rng.integers(4, 16))
        for band, held in enumerate(links):
            stay = {"arrive_s": arrive_s, "depart_s": arrive_s + stay_s}
            held.append({"id": f"{band}-{number}", "bands": [band], **stay})
    keys = {"spectrum": {"bands": 2}, "area": {"width_m": 1200, "height_m": 1200}}
    keys |= {"duration_s": 20, "admission": {"policy": policy}, "power": {"algorithm": rule}}
    alone, beside = (run(listed(*each, **keys)) for each in (links[0], links[0] + links[1]))
    columns = ["served_s", "outage_s", "energy_j", "admissions", "drops"]
    expected = alone.links.set_index("link")[columns]
    found = beside.links.set_index("link").loc[expected.index, columns]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6, abs=1e-9)
