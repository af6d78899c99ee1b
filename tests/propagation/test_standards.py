import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from admitsim import InputError, Scenario, Simulation, run
from admitsim.arrays import RX, TX
from admitsim.propagation.fading import FadingInSpace
from tests.helpers import assert_same_tables, link, listed, shared, write
from tests.propagation.losses import ends_at, last_row_db, losses_db, share_in_sight


def problem_db(*links, **keys):
    simulation = Simulation(listed(*links, **keys))
    simulation.decide()
    return -10 * np.log10(simulation.problem().gain)


def test_losses_match_the_reference():
    for row in pd.read_csv(shared("reference/path_loss.csv")).itertuples():
        sight = "always" if row.line_of_sight else "never"
        found_db = problem_db(
            link("a", [0, 0], [row.distance_m, 0]),
            links={"tx_height_m": row.tx_height_m, "rx_height_m": row.rx_height_m},
            channel={"model": row.model, "carrier_hz": row.carrier_hz, "line_of_sight": sight},
            shadowing={"sigma_db": 0},
        )
        assert found_db.item() == pytest.approx(row.loss_db, abs=0.05), row


def test_p1411_has_its_breakpoint_and_its_bounds():
    """At 2.4 GHz and 1.5 m, R is 72.05 m and the basic loss is 71.18 dB."""
    ends = ends_at([0, 0], [[7.205, 0], [72.05, 0], [720.5, 0]], 1.5, 1.5)
    for curve, expected in (
        ("median", [-14, 6, 46]),
        ("lower", [-20, 0, 40]),
        ("upper", [-5, 20, 60]),
    ):
        found_db = losses_db("itu-p1411", ends, curve=curve).diagonal()
        assert found_db - 71.18 == pytest.approx(expected, abs=0.01)


def test_the_usual_macro_loss_is_three_keys_and_antennas_add_to_every_path():
    channel = {
        "model": "log-distance",
        "reference_m": 1000,
        "reference_loss_db": 128.1,
        "exponent": 3.76,
    }
    links = link("a", [0, 0], [100, 0], tx_gain_dbi=15), link("b", [0, 0], [2000, 0], rx_gain_dbi=2)
    expected_db = 128.1 + 37.6 * np.log10([[0.1], [2]]) - [15, 0] - [[0], [2]]
    assert problem_db(*links, channel=channel) == pytest.approx(expected_db)
    raised = link("a", [0, 0], [40, 0], tx_height_m=31, rx_height_m=1)
    assert problem_db(raised).item() == pytest.approx(40 * np.log10(50))


def test_paths_with_a_site_and_paths_between_devices_have_their_own_models():
    uplink = {"id": "up", "tx_m": [100, 0], "rx_node": "site-0"}
    found_db = problem_db(
        uplink,
        link("pair", [0, 10], [100, 10]),
        sites={"rings": 0, "spacing_m": 500},
        channel={"exponent": 3},
        device_channel={"model": "power-law", "exponent": 5},
    )
    assert found_db == pytest.approx(np.array([[60, 30], [50, 100]]))


@pytest.mark.parametrize(
    ("model", "heights_m", "distance_m", "chance"),
    [
        ("3gpp-uma", (25, 1.5), 100, 0.3477),
        ("3gpp-umi", (10, 1.5), 50, 0.5196),
        ("3gpp-rma", (35, 1.5), 1010, 0.3679),
        ("3gpp-inh", (3, 1), 30, 0.7025),
        ("v2v-urban", (1.6, 1.6), 100, 0.3358),
        ("v2v-highway", (1.6, 1.6), 715, 0.3),
    ],
)
def test_paths_are_in_sight_as_often_as_the_standard_says(model, heights_m, distance_m, chance):
    assert share_in_sight(model, distance_m, *heights_m) == pytest.approx(chance, abs=0.025)


@pytest.mark.parametrize(("sight", "sigma_db", "length_m"), [("always", 4, 37), ("never", 6, 50)])
@pytest.mark.parametrize("side", [TX, RX])
def test_a_models_own_shadowing_has_its_spread_and_follows_either_end(
    sight, sigma_db, length_m, side
):
    ends = ends_at([0, 0], [[3000, 0]] * 8000, 25, 1.5)

    def shadows_db():
        plain_db = last_row_db("3gpp-uma", ends, line_of_sight=sight)
        return last_row_db("3gpp-uma", ends, "its own", line_of_sight=sight) - plain_db

    before_db = shadows_db()
    ends.position_m[:, side, 1] += length_m
    assert (before_db.mean(), before_db.std()) == pytest.approx((0, sigma_db), abs=0.2)
    assert np.corrcoef(before_db, shadows_db())[0, 1] == pytest.approx(1 / np.e, abs=0.04)


@pytest.mark.parametrize("apart_m", [2, 5, 20, 110])
def test_two_receivers_differ_in_sight_as_often_as_an_exponential_correlation_says(apart_m):
    """Both are 60 m from the station. At 5 m apart, the standard has them differ 13.8% of times."""

    def in_sight(angle):
        ends = ends_at([0, 0], [[60 * np.cos(angle), 60 * np.sin(angle)]] * 6000, 10, 1.5)
        clear_db = last_row_db("3gpp-umi", ends, line_of_sight="always")
        return last_row_db("3gpp-umi", ends) == clear_db

    chance, correlation = 0.3 + 0.7 * np.exp(-60 / 36), np.exp(-apart_m / 50)
    pair = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    expected = 2 * (chance - pair.cdf([stats.norm.ppf(chance)] * 2))
    found = np.mean(in_sight(0) != in_sight(2 * np.arcsin(apart_m / 120)))
    assert found == pytest.approx(expected, abs=0.015)


def test_a_path_to_a_site_is_the_same_both_ways():
    down = [{"id": f"d{n}", "tx_node": "site-0", "rx_m": [30.0 * n, 40]} for n in range(8)]
    up = [{"id": f"u{n}", "tx_m": [30.0 * n, 40], "rx_node": "site-0"} for n in range(8)]
    both_db = problem_db(
        *down, *up, sites={"rings": 0, "spacing_m": 500}, channel={"model": "3gpp-uma"}
    )
    assert both_db.diagonal()[:8] == pytest.approx(both_db.diagonal()[8:])


def test_a_vehicle_in_the_way_adds_its_blockage():
    ends = ends_at([0, 0], [[1000, 0]] * 8000, 1.6, 1.6)
    keys = {"line_of_sight": "never", "blocked_by": "vehicles"}
    extra_db = last_row_db("v2v-highway", ends, "its own", **keys) - 32.4 - 60 - 20 * np.log10(2.4)
    assert (extra_db.mean(), extra_db.std()) == pytest.approx(
        (9, 5), abs=0.2
    )  # 4 and 3 dB together


def test_the_channel_depends_on_the_seed_alone_and_a_saved_scenario_gives_it_again():
    def first_link_db(others, seed=0, **keys):
        links = [
            link("a", [0, 0], [200, 0]),
            *(link(f"b{n}", [n, 9], [70, n]) for n in range(others)),
        ]
        return problem_db(*links, channel={"model": "3gpp-umi"}, seed=seed, **keys)[0, 0]

    assert first_link_db(0) == pytest.approx(
        first_link_db(20, admission={"policy": "steady"}), rel=1e-12
    )
    assert first_link_db(0) != first_link_db(0, seed=1)
    result = run("underlay", overrides={"duration_s": 5})
    assert_same_tables(run(result.scenario), result)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"channel.model": "3gpp-uma", "links.rx_height_m": 1}, "links.rx_height_m = 1.*above 1 m"),
        ({"channel.model": "itu-p1411", "link": [{"tx_height_m": 0}]}, "link.0.tx_height_m"),
        ({"channel.model": "itu-p1411", "channel.line_of_sight": "never"}, "channel.line_of_sight"),
        ({"channel.line_of_sight": "never"}, "channel.line_of_sight.*not to 'power-law'"),
        ({"device_channel.model": "v2v-urban"}, "device_channel.model.*with no sites"),
        ({"fading.model": "rician", "fading.doppler_hz": "speed"}, "doppler_hz.*needs a carrier"),
        ({"channel.model": "external", "links.tx_gain_dbi": 3}, "links.tx_gain_dbi.*no positions"),
    ],
)
def test_bad_input_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario().updated(keys)


@pytest.mark.parametrize(("tx_moves", "rx_moves"), [(0, 0.2), (0.5, 0), (0.15, 0.25), (0, 0)])
def test_fades_in_space_follow_the_distance_that_each_end_moves(tx_moves, rx_moves):
    """For Rayleigh fading, the correlation of the power is the square of the field's.

    With 16 sinusoids in each part, it comes out lower by about 1/32.
    """
    rng, wavelength_m = np.random.default_rng(0), 0.05
    ends = ends_at(*rng.uniform(0, 500, (2, 200, 2)))

    def fades():
        gain = np.ones((200, 200))
        FadingInSpace(wavelength_m, 0.0, np.uint64(1)).apply(gain, ends, 0, 0)
        return gain.ravel()

    before = fades()
    ends.position_m[:] += wavelength_m * np.array([[tx_moves, 0], [0.6 * rx_moves, 0.8 * rx_moves]])
    expected = (special.j0(2 * np.pi * tx_moves) * special.j0(2 * np.pi * rx_moves)) ** 2
    assert np.corrcoef(before, fades())[0, 1] == pytest.approx(expected, abs=0.045)
    assert stats.kstest(before, "expon").statistic < 0.01


def test_the_doppler_shift_follows_the_speed_and_the_carrier():
    def walk(walker):
        return [(0, 100, 0), (1, 103, 0)]

    fading = {"model": "rayleigh", "doppler_hz": "speed"}
    channel = {"model": "log-distance", "carrier_hz": 3e9, "exponent": 1e-9}
    links = [link(str(n), [0, 0], [100, 0]) for n in range(100)]
    keys = {"fading": fading, "channel": channel, "admission": {"policy": "admit-all"}}
    simulation, gains = (
        Simulation(listed(*links, mobility={"update_s": 0.005}, **keys), mobility=walk),
        [],
    )
    for time_s in (0, 0.005):
        simulation.advance(time_s)
        simulation.decide()
        gains.append(simulation.problem().gain.ravel())
    assert np.corrcoef(gains)[0, 1] == pytest.approx(
        special.j0(2 * np.pi * 30 * 0.005) ** 2, abs=0.04
    )


def test_a_stated_shadowing_is_the_same_both_ways_and_changes_as_a_pair_moves():
    down = {"tx_node": "site-0", "rx_m": [100, 50]}
    up = {"rx_node": "site-0", "tx_m": [100, 50], "direction": "uplink"}
    keys = {"channel": {"model": "3gpp-uma"}, "shadowing": {"sigma_db": 8}}
    loss_db = problem_db(down, up, sites={"rings": 0, "spacing_m": 500}, **keys)
    assert loss_db[0, 0] == pytest.approx(loss_db[1, 1])
    at_db = [
        problem_db(
            link("a", [x, 0], [x, 50]), mobility={"moving": "pairs"}, shadowing={"sigma_db": 8}
        )
        for x in range(0, 8000, 200)
    ]
    assert 5 < np.std(at_db) < 11


def test_the_usual_height_of_a_device_suits_both_models():
    keys = {"channel": {"model": "3gpp-inh"}, "device_channel": {"model": "3gpp-umi"}}
    pair = link("a", [5, 5], [25, 5], direction="direct")
    stated = pair | {"tx_height_m": 1.5, "rx_height_m": 1.5}
    keys["sites"] = {"rings": 0, "spacing_m": 100}
    assert problem_db(pair, **keys) == problem_db(stated, **keys)


def two_way_trace():
    rows = [
        f"{time_s},{name},{x + 3 * time_s},{y}"
        for time_s in (0, 10)
        for name, x, y in (("a", 0, 0), ("b", 90, 20), ("c", 40, 130), ("d", 40, 130))
    ]
    return str(write("trace.csv", "\n".join(["time,id,x,y", *rows])))


@pytest.mark.parametrize(
    "keys",
    [
        {"channel": {"model": "v2v-urban"}},
        {"channel": {"model": "3gpp-umi"}},
        {"shadowing": {"sigma_db": 8}},
        {"channel": {"model": "itu-p1411"}, "shadowing": {"sigma_db": 8}},
    ],
)
def test_a_path_between_nodes_that_both_send_and_receive_is_the_same_both_ways(keys):
    pairs = [["a", "b"], ["b", "a"], ["a", "c"], ["a", "d"]]
    mobility = {"model": "trace", "file": two_way_trace(), "pairs": pairs}
    losses_db = np.array(
        [problem_db(mobility=mobility, seed=seed, **keys).diagonal() for seed in range(25)]
    )
    there, back, to_c, to_d = losses_db.T
    assert there == pytest.approx(back)
    assert there.std() > 2
    assert to_c == pytest.approx(to_d)  # which only receive, and stand together


@pytest.mark.parametrize(
    "keys", [{"channel": {"model": "3gpp-uma"}}, {"shadowing": {"sigma_db": 8}}]
)
def test_a_path_between_two_sites_is_the_same_both_ways(keys):
    down = [{"tx_node": f"site-{n}", "rx_m": [100, 50]} for n in range(7)]
    up = [{"rx_node": f"site-{n}", "tx_m": [100, 50]} for n in range(7)]
    loss_db = problem_db(*down, *up, sites={"rings": 1, "spacing_m": 500}, **keys)
    assert loss_db[7:, :7] == pytest.approx(loss_db[7:, :7].T)
    assert loss_db.diagonal()[:7] == pytest.approx(loss_db.diagonal()[7:])
