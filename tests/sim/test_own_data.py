import numpy as np
import pytest

from admitsim import InputError, Scenario, Simulation, run
from tests.helpers import shared, write


def traced(content, duration_s=10, mobility=None, **keys):
    file = content if not isinstance(content, str) else write("trace.csv", content)
    return Scenario(
        duration_s=duration_s, mobility={"model": "trace", "file": file, **(mobility or {})}, **keys
    )


def measured(content, channel=None, **keys):
    settings = {
        "model": "measured",
        "file": write("gains.csv", content),
        "unit": "db",
        **(channel or {}),
    }
    return Scenario(**{"duration_s": 10, "channel": settings, **keys})


def stays(result):
    return result.links[["link", "arrive_s", "depart_s"]].to_numpy().tolist()


def test_a_node_is_a_receiver_whose_gains_hold_between_updates():
    result = run(traced("t,id,x,y\n0,a,0,0\n8,a,80,0", mobility={"update_s": 2}))
    assert result.samples["rx_x_m"].tolist() == [0, 0, 20, 20, 40, 40, 60, 60]
    assert result.timeseries["time_s"].tolist() == [0, 2, 4, 6, 8]
    assert np.hypot(result.samples["tx_x_m"], result.samples["tx_y_m"]).max() <= 400


def test_a_late_trace_starts_the_run_and_a_node_that_returns_is_a_new_link():
    rows = "".join(f"{21600 + t},a,{t},0\n" for t in (0, 1, 2, 6, 7))
    result = run(traced("t,id,x,y\n" + rows, mobility={"gap_s": 1}))
    assert stays(result) == [["a", 0, 2], ["a~2", 6, 7]]
    assert "the run starts at 21600 s" in result.notes[0]
    assert stays(run(result.scenario, overrides={"start": "06:00:01"})) == [
        ["a", 0, 1],
        ["a~2", 5, 6],
    ]


def test_files_of_dates_share_one_zero():
    calls = write("calls.csv", "start,duration\n2024-05-01T08:00:03.25,2")
    trace = "t,id,x,y\n2024-05-01T08:00:00,a,0,0\n2024-05-01T08:00:09,a,90,0"
    assert stays(run(traced(trace, traffic={"file": calls}))) == [
        ["a", 0, 9],
        ["call-0", 3.25, 5.25],
    ]


def test_a_pair_of_nodes_is_a_link_while_both_are_there_and_a_node_serves_one_at_a_time():
    trace = "t,id,x,y\n0,a,0,0\n9,a,9,0\n2,b,50,0\n8,b,50,60\n0,c,-50,0\n9,c,-50,0"
    scenario = traced(trace, mobility={"pairs": [["a", "b"], ["a", "c"]]}, links={"target_db": -20})
    result = run(scenario)
    assert stays(result) == [["a>c", 0, 9], ["a>b", 2, 8]]
    assert result.samples.query("link == 'a>b' and time_s == 5").iloc[0, 2:6].tolist() == [
        5,
        0,
        50,
        30,
    ]
    assert result.timeseries["admitted"].max() == 1
    assert run(scenario, overrides={"links.half_duplex": False}).timeseries["admitted"].max() == 2


@pytest.mark.parametrize(("handover", "sites_x"), [(False, [0] * 4), (True, [0, 0, 100, 100])])
def test_a_receiver_takes_the_nearest_site(handover, sites_x):
    sites = {"file": write("sites.csv", "x,y\n0,9\n100,9"), "handover": handover}
    assert (
        run(traced("t,id,x,y\n0,a,10,0\n4,a,130,0", sites=sites)).samples["tx_x_m"].tolist()
        == sites_x
    )


def test_files_in_degrees_share_one_origin_and_never_mix_with_metres():
    sites = {"file": write("sites.csv", "lat,lon\n0,10\n0,10.01")}
    (first, *_) = run(
        traced("t,id,lat,lon\n0,a,0,10.002\n5,a,0,10.003", sites=sites)
    ).samples.itertuples()
    assert (first.tx_x_m, first.rx_x_m) == pytest.approx(
        (-556.6, -333.96), abs=0.01
    )  # 111,319.5 m a degree
    with pytest.raises(InputError, match="one is in degrees and the other in metres"):
        run(traced("t,id,x,y\n0,a,0,0\n5,a,50,0", sites=sites))


def test_a_call_log_gives_each_link_its_own_needs():
    log = "id,start,end,target_db,budget_dbm,class,tx_x,tx_y,rx_x,rx_y\n"
    log += "b,3,8,,-90,,0,0,99,0\na,1,4,7,,gold,0,0,99,0"
    result = run(
        Scenario(
            duration_s=10,
            traffic={"file": write("calls.csv", log)},
            **{"class": [{"name": "gold"}]},
        )
    )
    assert stays(result) == [["a", 1, 4], ["b", 3, 8]]
    assert result.links["link_class"].tolist() == ["gold", "default"]
    assert result.samples.query("admitted")["sinr_db"].tolist() == pytest.approx([7] * 3)
    assert "never-servable" in set(result.events["cause"])
    with pytest.raises(InputError, match=r"calls.csv, line 3: unknown class 'gold'"):
        run(Scenario(traffic={"file": "calls.csv"}))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("receivers", [[-60, -70], [-80, -65]]), ("transmitters", [[-60, -80], [-70, -65]])],
)
def test_a_matrix_is_its_links_in_the_stated_orientation(rows, expected):
    simulation = Simulation(measured("-60,-70\n-80,-65", {"rows": rows}))
    assert simulation.decide().links == ["0", "1"]
    assert 10 * np.log10(simulation.problem().gain) == pytest.approx(np.array(expected))


def test_a_series_of_matrices_changes_the_channel_on_time():
    result = run(
        measured("-60,-99\n-99,-60\n\n-60,-99\n-99,-60\n\n-60,-50\n-50,-60", {"step_s": 2})
    )
    assert result.timeseries[["time_s", "admitted"]].to_numpy().tolist() == [[0, 2], [4, 1]]
    assert result.summary["channel_drops"] == 1


def test_a_matrix_must_fit_the_listed_links():
    with pytest.raises(InputError, match=r"channel.file = .*shape \(2, 2\), but 3 links"):
        run(measured("-60,-70\n-80,-65", link=[{"id": name} for name in "abc"]))


@pytest.mark.parametrize("policy", ["resolve", "steady"])
def test_links_that_share_a_measured_node_are_never_on_together(policy):
    links = [{"tx_node": tx, "rx_node": rx} for tx, rx in ("ab", "bc")]
    scenario = measured("tx,rx,gain\na,b,-60\nb,c,-60", link=links, admission={"policy": policy})
    assert run(scenario).summary["mean_admitted"] == 1
    assert run(scenario, overrides={"links.half_duplex": False}).summary["mean_admitted"] == 2


@pytest.mark.parametrize(
    ("name", "links"),
    [
        ("ns2/cmu_scen-670x670-50-600-20-2", 50),
        ("ns2/bonnmotion_rwp_10.ns_movements", 10),
        ("ns2/pons_scenario1.ns_movements", 1),
        ("bonnmotion/rwp_10.movements.gz", 10),
        ("bonnmotion/inet_scenario.movements", 100),
        ("sumo_fcd/trento_metres.xml", 7),
        ("sumo_fcd/friction_metres.xml", 26),
        ("sumo_fcd/sumo_vehicle_and_person.xml", 2),
        ("csv/crowdit.csv.gz", 20),
        ("csv/sumo_xml2csv.csv", 4),
        ("csv/liverpool_buses.csv.gz", 3),
        ("csv/juelich_corridor.txt", 3),
        ("gpx/wikipedia_example.gpx", 1),
        ("one/pons_scenario1.one.gz", 1),
    ],
)
def test_every_public_trace_drives_a_run(name, links):
    result = run(traced(shared(f"inputs/{name}"), duration_s=120))
    assert len(result.links) == links
    assert result.summary["mean_admitted"] > 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("csv/ifogsim_random_latlon.csv", "line 1: no time or id column"),
        ("gpx/gpx1.1_with_all_fields.gpx", "a single position"),
    ],
)
def test_a_public_file_that_makes_no_run_is_refused_for_its_real_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        run(traced(shared(f"inputs/{name}")))


def test_the_public_tossim_grid_has_its_gains():
    channel = {"model": "measured", "file": shared("inputs/gains/tossim_mica2_grid.txt.gz")}
    links = [{"tx_node": 0, "rx_node": 1}, {"tx_node": 2, "rx_node": 0}]
    simulation = Simulation(Scenario(channel=channel, link=links))
    simulation.decide()
    assert 10 * np.log10(simulation.problem().gain.diagonal()) == pytest.approx([-64.71, -76.19])


@pytest.mark.parametrize("name", ["grenoble.k7.gz", "tschsim_trace.k7"])
def test_the_public_gains_drive_a_run(name):
    channel = {
        "model": "measured",
        "file": shared(f"inputs/gains/{name}"),
        "tx_power_dbm": 0,
        "radio_channel": 20,
    }
    assert (
        run(Scenario(duration_s=100, channel=channel | {"backfill": True})).summary["mean_admitted"]
        >= 0.9
    )


def test_vehicles_drive_among_the_public_sites():
    keys = {
        "sites.file": shared("inputs/sites/optus_melbourne_cbd.csv"),
        "duration_s": 30,
        "warmup_s": 0,
    }
    sites = run("vehicles", overrides=keys).samples[["tx_x_m", "tx_y_m"]].drop_duplicates()
    assert len(sites) > 15
    assert sites.abs().max(axis=None) < 1100  # the district is 2 km across


def test_a_mistyped_id_is_not_matched_to_a_row_by_order():
    with pytest.raises(InputError, match="unknown link 'A'"):
        run(measured(",a,b\na,-70,-95\nb,-98,-135", link=[{"id": "b"}, {"id": "A"}]))


def test_each_link_is_traced_to_its_nodes_and_an_unmeasured_one_is_noted():
    links = [{"tx_node": "b", "rx_node": "a"}, {"tx_node": "a", "rx_node": "b"}]
    result = run(measured("tx,rx,gain\na,b,-60", link=links))
    assert result.links[["tx_node", "rx_node"]].to_numpy().tolist() == [["b", "a"], ["a", "b"]]
    assert result.notes == ["gains.csv: it has no gain for links 0"]
    with pytest.raises(InputError, match="no gain for links 0, which are all that there are"):
        run(measured("tx,rx,gain\na,b,-60", link=links[:1]))


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        ("t,id,x,y\n0,a,0,0\n0,b,9,9", {}, "a single position"),
        ("t,id,x,y\n0,a,0,0\n5,a,9,9", {"start": 6}, "no node is present in the 10 s"),
        (
            "t,id,x,y\n0,a,0,0\n1,a,9,9\n2,b,0,0\n3,b,0,0",
            {"mobility": {"pairs": [["a", "b"]]}},
            "never present together",
        ),
    ],
)
def test_a_trace_that_yields_no_link_is_an_error(content, keys, cause):
    with pytest.raises(InputError, match=f"trace.csv: it yields no link: .*{cause}"):
        run(traced(content, **keys))


def test_sites_on_another_map_than_the_trace_are_an_error():
    sites = {"file": write("sites.csv", "x,y\n320000,5810000")}
    with pytest.raises(InputError, match=r"trace.csv, line 2: .*5,819 km from the nearest site"):
        run(traced("t,id,x,y\n0,a,0,0\n5,a,50,0", sites=sites))


def test_an_empty_scenario_file_runs_the_defaults_with_a_note():
    result = run(write("empty.toml", "# nothing yet\n"), overrides={"duration_s": 5})
    assert result.summary == run(Scenario(duration_s=5)).summary
    assert "the scenario file is empty" in result.notes[0]


def test_files_that_cannot_share_a_clock_are_refused():
    calls = {"file": write("calls.csv", "start,duration\n08:00:30,2")}
    with pytest.raises(InputError, match="cannot be put on one clock"):
        run(traced("t,id,x,y\n2024-05-01T08:00:00,a,0,0", traffic=calls))
    write("calls.csv", "start,duration\n1714550400,2")
    assert stays(run(Scenario(traffic=calls))) == [["call-0", 0, 2]]
    assert stays(run(Scenario(traffic=calls, start=1714550399))) == [["call-0", 1, 3]]
    write("calls.csv", "start,duration\n5000,2")
    with pytest.raises(InputError, match="Set start"):
        run(Scenario(traffic=calls))
    assert stays(run(Scenario(traffic=calls, start=4999))) == [["call-0", 1, 3]]


def test_a_link_that_a_host_adds_gets_the_row_of_its_name():
    matrix = ",a,b,c\na,-61,-99,-99\nb,-99,-62,-99\nc,-99,-99,-63"
    for seed in range(4):
        simulation = Simulation(measured(matrix, link=[{"id": "a"}], seed=seed))
        simulation.add_link("b")
        assert simulation.decide().links == ["b", "a"]
        assert 10 * np.log10(simulation.problem().gain.diagonal()) == pytest.approx([-62, -61])


def test_a_call_that_names_no_row_where_others_do_is_noted():
    calls = write("calls.csv", "time_s,id,holding_s\n0,a,1\n2,B,1")
    result = run(measured(",a,b\na,-61,-99\nb,-99,-62", traffic={"file": calls}))
    assert "calls.csv: calls B name no row of the gains, so each draws one" in result.notes


def test_a_name_that_is_both_a_site_and_a_node_is_noted():
    trace = "t,id,x,y\n0,1,0,0\n9,1,50,0\n0,3,90,0\n9,3,140,0"
    sites = {"file": write("sites.csv", "x_m,y_m\n0,300\n300,0")}
    named = run(traced(trace, sites=sites, link=[{"tx_node": "1", "rx_node": "3"}]))
    assert any(note.startswith("'1' could name a site or a node") for note in named.notes)
    assert not any("could name" in note for note in run(traced(trace, sites=sites)).notes)


def test_shadowing_that_travels_with_a_traced_transmitter_is_noted():
    trace, shadowing = "t,id,x,y\n0,a,0,0\n9,a,500,0\n0,b,90,0\n9,b,590,0", {"sigma_db": 8}
    convoy = run(traced(trace, mobility={"pairs": [["a", "b"]]}, shadowing=shadowing))
    assert convoy.timeseries["total_power_w"][:9].std() < 1e-12
    assert any("carries its shadowing" in note for note in convoy.notes)
    assert not any("shadowing" in note for note in run(traced(trace, shadowing=shadowing)).notes)


@pytest.mark.parametrize("header", ["x (km),y", "x,y_km"])
def test_a_unit_on_one_axis_holds_for_both(header):
    result = run(traced(f"t,id,{header}\n0,a,1,2\n9,a,1.5,2"))
    assert result.samples[["rx_x_m", "rx_y_m"]].iloc[0].tolist() == [1000, 2000]
    assert any("is taken to be in km" in note for note in result.notes)
    calls = write("calls.csv", "time_s,tx_x_km,tx_y\n0,1,2")
    result = run(Scenario(duration_s=1, traffic={"file": calls}))
    assert result.samples[["tx_x_m", "tx_y_m"]].iloc[0].tolist() == [1000, 2000]
