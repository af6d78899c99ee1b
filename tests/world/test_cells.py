"""Sectors, antennas, indoor devices and association."""

import warnings

import numpy as np
import pytest
from scipy import stats

from admitsim import InputError, Scenario, Simulation, StudyWarning, coverage, load, run
from admitsim.propagation.indoors import DRAWS, URBAN, Indoors
from tests.helpers import assert_same_tables, listed, write

ONE_MAST = {"rings": 0, "spacing_m": 500, "height_m": 25, "sectors": 3}
PANEL = {"antenna": "3gpp", "array_rows": 10, "downtilt_deg": 12}
BRIEF = {"duration_s": 6, "warmup_s": 0}


def gains_db(scenario, **parts):
    simulation = Simulation(scenario, **parts)
    simulation.decide()
    return 10 * np.log10(simulation.problem().gain)


def plain_antenna_db(offset_m, drop_m, bearing_deg, rows=10, tilt_deg=12):
    """TR 38.901's element, and the array as a sum over its rows."""
    zenith = np.pi / 2 + np.arctan2(drop_m, np.abs(offset_m))
    turn_deg = (np.degrees(np.angle(offset_m)) - bearing_deg + 180) % 360 - 180
    vertical = np.minimum(12 * ((np.degrees(zenith) - 90) / 65) ** 2, 30)
    element_db = 8 - np.minimum(vertical + np.minimum(12 * (turn_deg / 65) ** 2, 30), 30)
    step = np.pi * (np.cos(zenith) - np.cos(np.radians(90 + tilt_deg)))
    return element_db + 10 * np.log10(
        abs(sum(np.exp(1j * n * step) for n in range(rows))) ** 2 / rows
    )


@pytest.mark.parametrize(("rows", "tilt_deg"), [(1, 0), (10, 12), (7, -5)])
@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_every_path_of_a_cell_has_its_antennas_gain_round_a_wrap(direction, rows, tilt_deg):
    rng, (site, device) = (
        np.random.default_rng(0),
        ("tx", "rx")[:: 1 if direction == "downlink" else -1],
    )
    points, heights_m = rng.uniform(-700, 700, (63, 2)), rng.uniform(0, 60, 63)
    points[0], heights_m[0] = (23.5 / np.tan(np.radians(12)), 0), 1.5  # on the main beam
    links = [
        {
            f"{site}_node": f"site-{n % 21 // 3}/{n % 3}",
            f"{device}_m": point,
            f"{device}_height_m": height_m,
        }
        for n, (point, height_m) in enumerate(zip(points, heights_m, strict=True))
    ]
    sites = ONE_MAST | {"rings": 1}
    array = PANEL | {"array_rows": rows, "downtilt_deg": tilt_deg}
    plain, directed = (
        listed(*links, sites=each, area={"wrap": True}) for each in (sites, sites | array)
    )
    found_db = gains_db(directed) - gains_db(plain)
    masts = np.append(0, 500 * np.exp(1j * np.pi / 3 * np.arange(6)))[np.arange(63) % 21 // 3]
    copies = np.append(
        0, 500 * (2 + np.exp(1j * np.pi / 3)) * np.exp(1j * np.pi / 3 * np.arange(6))
    )
    offsets = (points @ [1, 1j])[:, None, None] - masts[:, None] + copies
    offset_m = np.take_along_axis(offsets, abs(offsets).argmin(axis=2)[..., None], 2)[..., 0]
    expected_db = plain_antenna_db(
        offset_m, 25 - heights_m[:, None], 120 * np.arange(63), rows, tilt_deg
    )
    assert (found_db if site == "tx" else found_db.T) == pytest.approx(expected_db, abs=1e-5)


def test_a_path_between_two_cells_has_both_antennas():
    down, up = {"tx_node": "site-0/0", "rx_m": [90, 0]}, {"rx_node": "site-1/1", "tx_m": [400, 90]}
    sites = ONE_MAST | {"rings": 1}
    found_db = gains_db(listed(down, up, sites=sites | PANEL)) - gains_db(
        listed(down, up, sites=sites)
    )
    assert found_db[1, 0] == pytest.approx(
        plain_antenna_db(500, 0, 0) + plain_antenna_db(-500, 0, 120)
    )
    assert found_db[0, 1] == 0


def test_the_sectors_of_a_mast_meet_one_shadow_and_one_fade_and_do_not_conflict():
    links = [{"tx_node": f"site-0/{n}", "rx_node": "u"} for n in range(3)]
    mobility = {"model": "trace", "file": str(write("u.csv", "t,id,x,y\n0,u,200,9\n10,u,209,9"))}
    keys = {"channel": {"model": "3gpp-uma"}, "fading": {"model": "rayleigh"}, "sites": ONE_MAST}
    assert np.ptp(gains_db(listed(*links, mobility=mobility, **keys))) == 0
    apart = [{"rx_m": [100 * np.cos(angle), 100 * np.sin(angle)]} for angle in (0, 2.1, 4.2, 0.3)]
    simulation = Simulation(listed(*apart, sites=ONE_MAST | PANEL))
    simulation.decide()
    assert simulation.problem().conflicts.tolist() == [[0, 3]]
    assert simulation.result().links["cell"].tolist() == [f"site-0/{n}" for n in (0, 1, 2, 0)]


def test_a_pattern_written_as_a_path_loss_gives_the_built_in_run():
    def loss_db(paths):
        drop_m = paths.tx_height_m - paths.rx_height_m
        offset_m, bearing_deg = paths.offset_m @ [1, 1j], 90 - paths.tx_azimuth_deg
        assert (paths.tx_cell >= 0).all()
        assert (paths.rx_cell == -1).all()
        spread_db = 40 * np.log10(np.hypot(paths.distance_m, drop_m))
        return spread_db - plain_antenna_db(offset_m, drop_m, bearing_deg)

    sites = ONE_MAST | {"rings": 1, "association": "strongest", "handover": True}
    keys = BRIEF | {"area.wrap": True, "traffic.start": "steady", "mobility.speed_m_s": 20}
    built_in = run("pedestrians", overrides=keys | {"sites": sites | PANEL})
    own = run("pedestrians", overrides=keys | {"sites": sites}, path_loss=loss_db)
    assert own.events.equals(built_in.events)
    assert own.samples["cell"].equals(built_in.samples["cell"])
    assert (built_in.samples.groupby("link")["cell"].nunique() > 1).any()


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("keys", [{}, {"channel.model": "log-distance", "shadowing.sigma_db": 8}])
def test_every_link_stays_on_the_cell_that_the_runs_own_gains_say_is_strongest(direction, keys):
    indoors = {"links.indoor_share": 0} if keys else {}
    keys = keys | indoors | BRIEF | {"links.direction": direction, "mobility.speed_m_s": 30}
    simulation = Simulation("macro", overrides=keys | {"traffic.arrival_rate_per_s": 10})
    for time_s in (0, 5):
        simulation.advance(time_s)
        simulation.decide()
        gain = simulation.problem().gain
        to_each_cell = gain if direction == "downlink" else gain.T
        assert len(gain) > 150
        assert to_each_cell.max(axis=1) == pytest.approx(gain.diagonal(), rel=1e-9, abs=0)


def test_a_link_held_to_a_site_takes_its_strongest_cell_and_is_not_handed_over():
    sites = ONE_MAST | PANEL | {"rings": 1, "association": "strongest", "handover": True}
    links = {"tx_node": "site-0", "rx_m": [-240, 430]}, {"rx_m": [-150, 440]}
    samples = run(listed(*links, sites=sites), mobility=lambda walker: [(9, -151, 440)]).samples
    assert samples.groupby("link")["cell"].unique().map(list).tolist() == [
        ["site-0/1"],
        ["site-3/0"],
    ]


def test_indoor_devices_have_the_standards_floors_and_losses():
    draws = np.random.default_rng(0).random((200_000, DRAWS))
    is_indoors, height_m, low_db = Indoors(URBAN, 3.5, 0.8, 0).place(draws)
    high_db = Indoors(URBAN, 3.5, 0.8, 1).place(draws)[2]
    assert is_indoors.mean() == pytest.approx(0.8, abs=0.005)
    floors, counts = np.unique(height_m, return_counts=True)
    assert floors.tolist() == [1.5 + 3 * floor for floor in range(8)]
    shares = [sum(1 / top for top in range(max(floor, 4), 9)) / 5 for floor in range(1, 9)]
    assert counts / len(draws) == pytest.approx(shares, abs=0.003)
    inside_db, inside_sigma_db = 0.5 * 25 / 3, 0.5 * 25 / 18**0.5  # of the lesser of two uniforms
    for found_db, wall_db, sigma_db in ((low_db, 12.70, 4.4), (high_db, 26.85, 6.5)):
        assert found_db.mean() == pytest.approx(wall_db + inside_db, abs=0.06)
        assert found_db.std() == pytest.approx(np.hypot(sigma_db, inside_sigma_db), abs=0.06)


@pytest.mark.parametrize("model", ["3gpp-umi", "3gpp-rma"])
def test_an_indoor_device_has_one_wall_toward_every_site(model):
    links = [{"tx_node": f"site-{n % 7}", "rx_m": [90, 50], "rx_height_m": 1.5} for n in range(300)]
    keys = {
        "sites": {"rings": 1, "spacing_m": 500},
        "channel": {"model": model, "carrier_hz": 3.5e9},
    }
    keys |= {"admission": {"policy": "admit-all"}}
    wall_db = gains_db(listed(*links, **keys)) - gains_db(
        listed(*links, links={"indoor_share": 1}, **keys)
    )
    assert np.ptp(wall_db, axis=1).max() < 1e-9
    deepest_m = 25 if model == "3gpp-umi" else 10
    assert stats.ttest_1samp(wall_db[:, 0], 12.70 + deepest_m / 6).pvalue > 0.01


def test_macro_is_saved_with_its_cells_and_runs_again_from_there():
    result = run("macro", overrides=BRIEF, out="out")
    saved = load("out")
    assert_same_tables(run(saved.scenario), result)
    assert saved.cells.loc[4].tolist() == ["site-1/1", "site-1", 330, 12, 500, 0]
    assert set(saved.samples["cell"]) <= set(saved.cells["cell"])
    assert run("three-links").cells.empty


def test_the_calibration_of_3gpp_is_met_within_one_decibel():
    """The mean over 21 companies for TR 38.901, section 7.8.1 (contribution R1-165974)."""
    percentiles, table = [5, 10, 20, 50, 80, 90, 95], coverage("macro")
    for column, expected_db in (
        ("coupling_loss_db", [86.0, 93.7, 102.7, 120.3, 137.0, 144.7, 150.4]),
        ("geometry_sinr_db", [-9.5, -4.6, -0.7, 5.8, 16.2, 21.7, 24.7]),
    ):
        assert np.percentile(table[column], percentiles) == pytest.approx(expected_db, abs=1)
    assert list(table) == ["x_m", "y_m", "cell", "coupling_loss_db", "geometry_sinr_db"]
    assert table["cell"].nunique() == 57


@pytest.mark.parametrize("association", ["nearest", "strongest"])
def test_coverage_has_the_cells_and_gains_of_a_run(association):
    keys = {"links.indoor_share": 0, "sites.association": association, "sites.rings": 1}
    table = coverage("macro", 40, 3, keys)
    links = [
        {"id": f"{n:02}", "rx_m": point} for n, point in enumerate(table[["x_m", "y_m"]].to_numpy())
    ]
    links += [{"id": f"cell {n}", "tx_node": f"site-{n // 3}/{n % 3}"} for n in range(21)]
    keys |= {"traffic.start": "empty", "traffic.arrival_rate_per_s": 0, "link": links}
    simulation = Simulation("macro", seed=3, overrides=keys)
    simulation.decide()
    gain = simulation.problem().gain[:40]
    signal_w, received_w = 10**1.9 * gain.diagonal(), 10**1.9 * gain[:, 40:].sum(axis=1)
    noise_w = 10 ** ((-174 + 9 - 30) / 10) * 20e6
    assert simulation.result().links["cell"][:40].tolist() == table["cell"].tolist()
    assert -10 * np.log10(gain.diagonal()) == pytest.approx(table["coupling_loss_db"])
    geometry_db = 10 * np.log10(signal_w / (received_w - signal_w + noise_w))
    assert geometry_db == pytest.approx(table["geometry_sinr_db"])


def test_coverage_takes_a_file_of_sites_and_a_users_loss():
    sites = {"file": str(write("sites.csv", "id,x,y\nwest,0,0\neast,600,0")), "budget_dbm": 40}
    scenario = Scenario(sites=sites | {"association": "strongest"}, links={"min_distance_m": 50})

    def favouring_the_east(paths):
        return 40 * np.log10(paths.distance_m) - 12 * (paths.tx_m[..., 0] > 0)

    table = coverage(scenario, 500, path_loss=favouring_the_east)
    west_m, east_m = (np.hypot(table["x_m"] - x_m, table["y_m"]) for x_m in (0, 600))
    assert ((table["cell"] == "east") == (east_m / west_m < 10**0.3)).all()
    assert min(west_m.min(), east_m.min()) >= 50


GRID = {"sites.rings": 1, "sites.spacing_m": 500}
INDOORS = {"channel.model": "3gpp-uma", "links.indoor_share": 0.5}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sites.sectors": 3}, "sites.sectors = 3: there is no sites.file or sites.rings"),
        ({"sites.association": "strongest"}, "sites.association.*there is no sites.file"),
        ({"sites.budget_dbm": 0}, "sites.budget_dbm.*there is no sites.file"),
        (GRID | {"sites.downtilt_deg": 6}, "sites.downtilt_deg = 6.*antenna = '3gpp'"),
        (GRID | {"sites.array_rows": 4}, "sites.array_rows = 4.*antenna = '3gpp'"),
        ({"links.indoor_share": 0.5}, "links.indoor_share.*'power-law' has no indoor devices"),
        (
            INDOORS | {"channel.model": "3gpp-rma", "links.high_loss_share": 1},
            "links.high_loss_share",
        ),
        (
            INDOORS | GRID | {"class": [{"name": "d", "direction": "direct"}]},
            "class.d.indoor_share",
        ),
        (GRID | {"sites.rings": 30, "sites.sectors": 6}, "16,746 cells.*limits.cells"),
        (
            GRID | {"sites.sectors": 3, "link": [{"tx_node": "site-0/3"}]},
            "unknown tx_node 'site-0/3'",
        ),
    ],
)
def test_bad_input_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        Simulation(Scenario(), overrides=keys)


@pytest.mark.parametrize(
    ("scenario", "arguments", "message"),
    [
        ("d2d", {}, "set sites.rings"),
        ("underlay", {}, "needs sites.budget_dbm"),
        ("macro", {"devices": 0}, "devices = 0"),
        ("macro", {"devices": 10**7, "overrides": {"sites.rings": 9}}, "among 813 cells"),
        ("macro", {"path_loss": lambda paths: paths.distance_m}, "indoor_share cannot be used"),
    ],
)
def test_coverage_refuses_what_it_cannot_do(scenario, arguments, message):
    with pytest.raises(InputError, match=message):
        coverage(scenario, **arguments)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sites.array_rows": 1}, "no effect unless sites.array_rows"),
        ({"sites.antenna": "omni"}, "unless sites.antenna = '3gpp'"),
        ({"sites.orthogonality": 0.5}, "unless sites.access = 'shared'"),
    ],
)
def test_a_key_with_no_effect_gets_a_note(keys, words):
    (note,) = Simulation("macro", overrides=keys).notes
    assert words in note


def test_a_files_sectors_count_toward_the_limit_on_cells():
    file = str(write("sites.csv", "id,x,y,azimuth\na,0,0,0\na,0,0,180\nb,500,0,90"))
    keys = {"sites.file": file, "sites.antenna": "3gpp", "limits.cells": 2}
    with pytest.raises(InputError, match=r"3 cells.*sites\.file.*limits\.cells"):
        Simulation(Scenario(), overrides=keys)


def test_coverage_warns_of_a_models_range_only_for_paths_that_matter():
    """In the wide grid, most sites are past the model's 5 km, but none that could serve is."""
    keys = {"links.indoor_share": 0, "sites.association": "nearest", "area.wrap": False}
    with warnings.catch_warnings(action="error"):
        coverage("macro", 300, overrides=keys | {"sites.rings": 20, "sites.spacing_m": 200})
    with pytest.warns(StudyWarning, match=r"outside its range, as for a path of"):
        coverage("macro", 300, overrides=keys | {"sites.spacing_m": 20_000})
