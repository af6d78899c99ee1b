"""Cells, wrapping, directions, lengths, and networks that start full."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from admitsim import InputError, Scenario, Simulation, run
from admitsim.space import Wrap, hexagonal_sites
from tests.helpers import link, listed, write

CELLS = {"rings": 1, "spacing_m": 500}
TX, RX = ["tx_x_m", "tx_y_m"], ["rx_x_m", "rx_y_m"]


def crowd(size=600, duration_s=1, **keys):
    """A run of many links that decides next to nothing."""
    traffic = {"population": size, "mean_holding_s": 1e8, **keys.pop("traffic", {})}
    scenario = Scenario(duration_s=duration_s, traffic=traffic, **keys)
    return run(scenario, policy=lambda snapshot: [])


def points(samples, columns):
    return samples[columns].to_numpy() @ [1, 1j]


@pytest.mark.parametrize(
    "wrap", [Wrap.torus(300, 1000), Wrap.hexagonal(0, 500), Wrap.hexagonal(2, 200)]
)
@given(st.complex_numbers(max_magnitude=3000))
def test_a_path_goes_to_the_nearest_copy(wrap, offset):
    first, second = wrap.periods
    copies = [
        offset + m * first + n * second for m, n in itertools.product(range(-12, 13), repeat=2)
    ]
    assert min(abs(wrap.shortest(offset) - copy) for copy in copies) < 1e-6
    assert abs(wrap.shortest(offset)) == pytest.approx(min(map(abs, copies)), abs=1e-6)


@pytest.mark.parametrize("rings", [1, 2, 3])
def test_every_wrapped_site_has_the_surroundings_of_the_middle_one(rings):
    sites, wrap = hexagonal_sites(rings, 500), Wrap.hexagonal(rings, 500)
    assert len(sites) == 3 * rings * (rings + 1) + 1
    for site in sites:
        distances_m = sorted(abs(wrap.shortest(other - site)) for other in sites)
        assert distances_m == pytest.approx(sorted(map(abs, sites)))
        assert distances_m[1:7] == pytest.approx([500] * 6)


def test_poisson_links_on_a_torus_meet_their_target_as_the_closed_form_says():
    density, side_m, length_m, target = 1e-4, 1500, 30, 2.0
    scenario = Scenario(
        duration_s=2,
        area={"width_m": side_m, "height_m": side_m, "wrap": True},
        traffic={
            "start": "steady",
            "arrival_rate_per_s": density * side_m**2 / 1e6,
            "mean_holding_s": 1e6,
        },
        links={
            "min_distance_m": length_m,
            "max_distance_m": length_m,
            "budget_dbm": 30,
            "noise_dbm": -250,
            "target_db": 10 * math.log10(target),
        },
        fading={"model": "rayleigh", "doppler_hz": 10},
        admission={"policy": "admit-all"},
        power={"algorithm": "full-power", "tolerance_db": 1e-6},
    )
    outage = np.mean([run(scenario, seed=seed).summary["outage_fraction"] for seed in range(20)])
    exponent = density * math.pi * length_m**2 * target**0.5 * math.gamma(1.5) * math.gamma(0.5)
    assert 1 - outage == pytest.approx(math.exp(-exponent), abs=0.02)


def test_every_stage_sees_the_wrapped_distance():
    def gain(rx_m, **own):
        area = {"width_m": 1000, "height_m": 1000, "wrap": True}
        simulation = Simulation(
            listed(link("a", [10, 5], rx_m), area=area, shadowing={"sigma_db": 6}), **own
        )
        simulation.advance(1)
        assert simulation.result().links["length_m"].tolist() == pytest.approx([50])
        return simulation.problem().gain.item()

    assert gain([980, 965]) == pytest.approx(gain([-20, -35]))
    assert gain([980, 965]) == pytest.approx(
        gain([980, 965], path_loss=lambda p: 40 * np.log10(p.distance_m))
    )


@pytest.mark.parametrize(("uniform_in", "power"), [("area", 2), ("distance", 1)])
@pytest.mark.parametrize("mobility", [{}, {"model": "random-waypoint"}])
def test_lengths_are_drawn_between_the_least_and_the_most(uniform_in, power, mobility):
    keys = {"min_distance_m": 20, "max_distance_m": 65, "uniform_in": uniform_in}
    lengths_m = crowd(links=keys, mobility=mobility).links["length_m"]
    assert 20 <= lengths_m.min() < lengths_m.max() <= 65
    assert (
        stats.kstest(lengths_m**power, "uniform", (20**power, 65**power - 20**power)).pvalue > 0.001
    )


def test_each_direction_has_its_site_at_the_right_end_and_devices_fill_their_cells():
    classes = [
        {"name": name, "direction": name, "population": 400}
        for name in ("downlink", "uplink", "direct")
    ]
    result = crowd(0, sites=CELLS, **{"class": classes})
    samples = result.samples.merge(result.links, on="link")
    sites = np.array(hexagonal_sites(1, 500))
    for name, anchor, device in (("downlink", TX, RX), ("uplink", RX, TX), ("direct", None, TX)):
        rows = samples[samples["link_class"] == name]
        away_m = np.abs(points(rows, device)[:, None] - sites)
        assert np.mean(away_m.min(axis=1) ** 2) == pytest.approx(5 / 36 * 500**2, rel=0.08)
        assert len(set(away_m.argmin(axis=1))) == 7
        if anchor:
            assert (sites[away_m.argmin(axis=1)] == points(rows, anchor)).all()
        else:
            assert set(rows["tx_node"]) == set(rows["rx_node"]) == {""}


def test_a_site_serves_one_link_on_each_band():
    keys = {
        "sites": CELLS,
        "spectrum": {"bands": 3},
        "links": {"target_db": -40, "direction": "uplink"},
    }
    result = run(Scenario(duration_s=1, traffic={"population": 80}, **keys))
    served = result.samples.query("admitted").merge(result.links, on="link")
    assert served.groupby(["rx_node", "band"]).size().tolist() == [1] * 21


def test_an_uplink_moves_its_sender_and_hands_over_across_the_wrap():
    mobility = {"model": "constant-velocity", "speed_m_s": 40, "free": True}
    keys = {
        "area": {"wrap": True},
        "sites": CELLS | {"handover": True},
        "links": {"direction": "uplink"},
    }
    samples = crowd(20, 60, mobility=mobility, **keys).samples
    away_m = np.abs(points(samples, TX)[:, None] - hexagonal_sites(1, 500))
    assert away_m.min(axis=1).max() <= 500 / math.sqrt(3)
    assert np.abs(points(samples, TX) - points(samples, RX)) == pytest.approx(away_m.min(axis=1))
    assert samples.groupby("link")["rx_x_m"].nunique().min() > 1


def test_a_traces_nodes_can_send_to_the_sites():
    trace = {"model": "trace", "file": write("t.csv", "t,id,x,y\n0,a,400,0\n2,a,420,0")}
    result = run(Scenario(duration_s=5, mobility=trace, sites=CELLS, links={"direction": "uplink"}))
    assert result.links[["tx_node", "rx_node"]].to_numpy().tolist() == [["a", "site-1"]]
    assert result.samples["tx_x_m"].tolist() == [400, 410]


@pytest.mark.parametrize("model", ["random-waypoint", "gauss-markov", "constant-velocity"])
def test_pairs_move_together_and_stay_uniform_on_a_torus(model):
    mobility = {"model": model, "moving": "pairs", "speed_m_s": 30, "update_s": 20}
    area = {"width_m": 900, "height_m": 900, "wrap": True}
    result = crowd(
        400,
        101,
        mobility=mobility,
        area=area,
        links={"max_distance_m": 50},
        record={"sample_s": 100},
    )
    first, last = (rows for _, rows in result.samples.groupby("time_s"))
    assert stats.kstest(last["tx_x_m"], "uniform", (0, 900)).pvalue > 0.001
    assert np.median(np.abs(points(first, TX) - points(last, TX))) > 200
    shift = points(last, RX) - points(last, TX) - points(first, RX) + points(first, TX)
    assert max(abs(Wrap.torus(900, 900).shortest(each)) for each in shift) < 1e-3


@pytest.mark.parametrize("holding", ["exponential", "fixed", "log-normal"])
def test_a_steady_start_has_the_steady_load_of_each_class_at_every_time(holding):
    classes = [
        {"name": "short", "share": 0.8, "mean_holding_s": 1},
        {"name": "long", "share": 0.2, "mean_holding_s": 8},
    ]
    traffic = {"start": "steady", "arrival_rate_per_s": 40, "holding": holding}
    scenario = Scenario(duration_s=6, traffic=traffic, record={"sample_s": 0}, **{"class": classes})
    results = [run(scenario, seed=seed, policy=lambda snapshot: []) for seed in range(6)]
    for time_s, (name, mean) in itertools.product((0, 0.7, 5), (("short", 32), ("long", 64))):
        present = f"link_class == '{name}' and arrive_s <= {time_s} < depart_s"
        count = np.mean([len(result.links.query(present)) for result in results])
        assert count == pytest.approx(mean, abs=3.3 * math.sqrt(mean / 6))
    result = results[0]
    assert (
        result.summary["arrivals"]
        == result.summary["blocks"]
        == (result.links["arrive_s"] > 0).sum()
    )
    assert not any("warm-up" in note for note in result.notes)


def test_a_population_is_always_there():
    result = run("d2d", overrides={"duration_s": 60})
    assert set(result.timeseries["present"]) == {50}
    assert 30 < result.summary["arrivals"] < 90
    assert result.links["length_m"].between(2, 65).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sites.rings": 1}, "sites.spacing_m"),
        ({"sites.height_m": 9}, "sites.height_m"),
        ({"links.direction": "uplink"}, "links.direction.*needs sites"),
        ({"links.min_distance_m": 500}, "links.min_distance_m = 500.*only 400"),
        ({"links.min_distance_m": 50, "link": [{"max_distance_m": 9}]}, "link.0.min_distance_m"),
        ({"sites": CELLS, "links.min_distance_m": 300}, "links.min_distance_m.*288"),
        ({"traffic.start": "steady", "traffic.arrival_rate_per_s": 0}, "traffic.start"),
        ({"channel.model": "external", "traffic.population": 3}, "traffic.population"),
        ({"channel.model": "external", "area.wrap": True}, "area.wrap"),
    ],
)
def test_bad_input_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario().updated(keys)


def test_each_kind_of_path_fades_on_its_own_carrier():
    def fades(sites_hz, devices_hz):
        links = [link("up", [50, 80], None, rx_node="site-0"), link("direct", [200, 9], [230, 40])]
        keys = {"sites": {"rings": 0, "spacing_m": 500}}
        keys["channel"] = {"model": "log-distance", "carrier_hz": sites_hz}
        keys["device_channel"] = {"model": "log-distance", "carrier_hz": devices_hz}
        gains = []
        for fading in ({"model": "rayleigh", "doppler_hz": "speed"}, {}):
            simulation = Simulation(listed(*links, fading=fading, **keys))
            simulation.decide()
            gains.append(simulation.problem().gain.diagonal())
        return gains[0] / gains[1]

    low, high = fades(2e9, 2e9), fades(5.9e9, 5.9e9)
    assert fades(2e9, 5.9e9) == pytest.approx([low[0], high[1]])
    assert low[1] != pytest.approx(high[1], rel=0.01)
