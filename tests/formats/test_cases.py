"""Ordinary files that are easy to misread, each with its right answer."""

import re
import tomllib

import numpy as np
import pytest

from admitsim import InputError, Scenario, Simulation, run, solve
from admitsim.scenario.inspection import inspect_gains, inspect_sites, inspect_trace, positions_at
from tests.helpers import ROOT, write

CASES = ROOT / "tests/fixtures/cases"
MODELS = {"mobility": {"model": "trace"}, "channel": {"model": "measured"}, "traffic": {}}


def scenario(section, name, keys=None, **top):
    table = {**MODELS[section], "file": CASES / name, **(keys or {})}
    return Scenario(**{"duration_s": 400, section: table, **top})


def stays(*given, **top):
    links = run(scenario(*given, **top)).links
    return links[["link", "arrive_s", "depart_s"]].to_numpy().tolist()


def problem(name, **keys):
    simulation = Simulation(scenario("channel", name, keys))
    simulation.decide()
    return simulation.problem()


def advice(section, name, keys=None):
    """The refusal's text, and each key that it offers, ready to be set."""
    with pytest.raises(InputError, match=re.escape(name)) as refusal:
        run(scenario(section, name, keys))
    offers = re.findall(rf'{section}\.(\w+ = (?:"[^"]*"|\{{.*?\}}|true))', str(refusal.value))
    return str(refusal.value), [tomllib.loads(offer) for offer in offers]


def test_columns_in_text_order_are_matched_to_their_rows():
    shuffled = problem("labels-in-text-order.csv", unit="db")
    assert (shuffled.gain == problem("labels-in-order.csv", unit="db").gain).all()
    assert solve(shuffled).admitted.sum() == 10


def test_gains_in_a_struct_are_not_passed_over_for_positions():
    _, offers = advice("channel", "gains-in-struct.mat", {"unit": "linear"})
    assert offers == [{"variable": "ch.G"}, {"variable": "pos"}]
    solution = solve(problem("gains-in-struct.mat", unit="linear", **offers[0]))
    assert solution.admitted.sum() == 2
    assert solution.total_power_w == pytest.approx(0.03247e-3, rel=2e-4)


def test_a_k7_link_ends_when_nothing_is_received():
    link = {"tx_node": 0, "rx_node": 1, "budget_dbm": 0}
    result = run(
        scenario("channel", "dead-link.k7", {"tx_power_dbm": 0}, link=[link], duration_s=100)
    )
    assert result.events.query("event == 'drop'")["time_s"].tolist() == [10]
    assert result.summary["mean_admitted"] == pytest.approx(0.1)


def test_more_received_than_sent_is_refused_unless_meant():
    keys = {"unit": "dbm", "tx_power_dbm": 0}
    text, offers = advice("channel", "rssi-127.csv", keys)
    assert re.search("line 4: 127 .* more is received than was sent.* 127 often means", text)
    meant = run(scenario("channel", "rssi-127.csv", keys | offers[0], duration_s=5))
    assert "accepted all the same, line 4" in meant.notes[0]


def test_three_rows_of_three_could_be_a_matrix_or_pairs():
    _, (_, as_pairs) = advice("channel", "three-rows.csv", {"unit": "db"})
    links = [{"tx_node": 1, "rx_node": 2}, {"tx_node": 3, "rx_node": 4}]
    simulation = Simulation(
        scenario("channel", "three-rows.csv", {"unit": "db"} | as_pairs, link=links)
    )
    simulation.decide()
    assert simulation.problem().gain == pytest.approx(np.array([[1e-7, 10**-9.5], [0, 10**-7.2]]))


@pytest.mark.parametrize("stated", [{}, {"unit": "linear"}, {"unit": "db"}])
def test_complex_numbers_are_amplitudes(stated):
    assert advice("channel", "complex.csv", stated)[1] == [{"unit": "amplitude"}]
    gain = problem("complex.csv", unit="amplitude").gain
    assert gain == pytest.approx(np.array([[1e-7, 5e-10], [1e-10, 8e-8]]), rel=1e-9, abs=0)


@pytest.mark.parametrize("start", [0, 27, 27.5, 28, 100])
def test_a_vehicle_leaves_though_the_empty_steps_are_not_written(start):
    skipping = stays("mobility", "fcd-skip-empty.xml", start=start)
    assert skipping == stays("mobility", "fcd-all-steps.xml", start=start)
    assert (["v", 0, 28 - start] in skipping) == (start < 28)


def test_metres_that_sumo_calls_degrees_are_refused_for_their_speed():
    text, offers = advice("mobility", "fcd-geo-in-metres.xml")
    assert re.search("line 4: .* impossible speed", text)
    assert offers[0] == {"coordinates": "metres"}
    samples = run(scenario("mobility", "fcd-geo-in-metres.xml", offers[0])).samples
    assert samples["rx_x_m"].tolist() == [10, 24]


def test_sumo_tables_keep_every_kind_of_object():
    assert stays("mobility", "fcd.parquet") == [["p", 0, 15], ["v", 3, 35], ["w", 60, 89]]
    assert stays("mobility", "xml2csv-persons.csv") == [["car", 0, 2], ["ped", 0, 2]]


def test_milliseconds_since_1970_are_told_by_their_size():
    result = run(scenario("mobility", "epoch-ms-trace.csv"))
    assert result.links["depart_s"].tolist() == [10]
    assert "taken to be ms since 1970" in result.notes[0]
    for start in ({}, {"start": 1714550400000}, {"start": 1714550400}):
        expected = [["a", 0, 5], ["b", 2, 7], ["c", 4, 9]]
        assert stays("traffic", "epoch-ms-calls.csv", **start) == expected


@pytest.mark.parametrize(
    ("name", "unit", "stay_s"),
    [("serial-days-trace.csv", "spreadsheet-days", 121), ("datenum-trace.csv", "matlab-days", 60)],
)
def test_days_need_their_unit_stated(name, unit, stay_s):
    _, (as_days, _) = advice("mobility", name)
    assert as_days == {"time_unit": unit}
    assert stays("mobility", name, as_days) == [["a", 0, pytest.approx(stay_s, abs=0.1)]]


def test_calls_in_days_are_a_day_apart():
    _, (as_days, _) = advice("traffic", "serial-days-calls.csv")
    calls = stays(
        "traffic", "serial-days-calls.csv", as_days, duration_s=1e5, record={"sample_s": 0}
    )
    assert [arrive_s for _, arrive_s, _ in calls] == pytest.approx([0, 12, 86420], abs=0.1)


def test_a_column_that_numbers_the_rows_names_no_nodes():
    assert stays("mobility", "row-number-id.csv") == [["bus", 0, 20]]


def test_one_name_in_two_spellings_is_refused():
    assert "line 3: 'car', 'Car' differ only in case" in advice("mobility", "id-case.csv")[0]


def test_a_missing_fix_is_skipped():
    trace = inspect_trace(CASES / "null-fix.csv", {})
    assert np.hypot(*trace.at(5)["a"]) < 20
    assert "no fix (the first is line 3)" in trace.file.notes[0]


def test_six_columns_could_be_bonnmotion_or_a_table():
    _, (as_bonnmotion, as_table) = advice("mobility", "six-columns.txt")
    assert len(stays("mobility", "six-columns.txt", as_bonnmotion)) == 4
    assert stays("mobility", "six-columns.txt", as_table) == [["1", 0, 1], ["2", 0, 1]]


def test_a_late_ns2_node_is_noted_and_can_follow_its_lines():
    result = run(scenario("mobility", "ns2-late-node.tcl"))
    assert result.links["arrive_s"].tolist() == [0, 0]
    assert re.search('SUMO\'s export does this.*presence = "lines"', result.notes[0])
    following = stays("mobility", "ns2-late-node.tcl", {"presence": "lines"})
    assert following == [["0", 0, 10], ["1", 60, 61]]


def test_an_ns2_node_with_no_start_is_noted():
    trace = inspect_trace(CASES / "ns2-no-start.tcl", {})
    assert trace.at(2) == {"1": (10, 0)}
    assert "never set starts at 0, for these nodes: 1" in trace.file.notes[0]


def test_an_ns2_move_may_have_a_height():
    assert inspect_trace(CASES / "ns2-3d.ns_movements", {}).at(25) == {"0": (60, 10)}


def test_a_total_is_no_site():
    sites = inspect_sites(CASES / "sites-total-row.csv", {})
    assert sorted(sites.names) == ["east", "north", "south"]
    assert "labelled as a total" in sites.file.notes[0]


def test_a_length_alone_is_no_duration():
    result = run(scenario("traffic", "packet-length.csv", {"holding": "fixed"}))
    assert result.links["depart_s"].tolist() == [50, 51]
    stated = {"columns": {"holding": "length"}}
    assert stays("traffic", "packet-length.csv", stated)[1] == ["call-1", 1, 61]


def test_cells_and_users_that_share_a_number_are_not_one_node():
    result = run(CASES / "cells-and-users.toml")
    assert result.summary["mean_admitted"] == 2
    assert "a gain from 1 to 1" in result.notes[0]
    own_cell = {"link": [{"tx_node": 1, "rx_node": 1}, {"tx_node": 1, "rx_node": 2}]}
    assert run(CASES / "cells-and-users.toml", overrides=own_cell).summary["mean_admitted"] == 1


def test_a_key_parts_cells_from_users_where_no_row_does():
    keys = {"channel.file": write("g.txt", "CellId,IMSI,loss\n1,2,-70\n2,3,-70")}
    as_nodes = run(CASES / "cells-and-users.toml", overrides=keys)
    assert as_nodes.summary["mean_admitted"] == 1
    assert 'channel.indexed_by = "tx-and-rx"' in as_nodes.notes[0]
    keys["channel.indexed_by"] = "tx-and-rx"
    assert run(CASES / "cells-and-users.toml", overrides=keys).summary["mean_admitted"] == 2


@pytest.mark.parametrize("to_itself", ["0", "-inf"])
def test_a_placeholder_from_a_node_to_itself_parts_nothing(to_itself):
    path = write("g.csv", f"tx,rx,gain\n1,1,{to_itself}\n1,2,-70\n2,3,-70")
    assert inspect_gains(path, {"channel.unit": "db"}).indexed_by == "nodes"


@pytest.mark.parametrize("rows", [6, 4])
def test_a_table_of_gains_with_unknown_ends_is_not_taken_for_a_matrix(rows):
    lines = (CASES / "cells-and-users.txt").read_text().splitlines()
    with pytest.raises(InputError, match=r"line 1: no transmitter or receiver column .*columns"):
        inspect_gains(write("g.txt", "\n".join(lines[: rows + 1])), {"channel.unit": "db"})


def test_a_site_goes_by_its_antenna_id():
    samples = run(CASES / "antennas.toml").samples
    assert set(samples["rx_x_m"] - samples["tx_x_m"]) == {100}


@pytest.mark.parametrize("heading", ["label", "antenna_id"])
def test_naming_a_site_that_is_numbered_by_row_is_noted(heading):
    path = write("s.csv", f"{heading},x,y\n7,1000,500\n7,2000,500")
    result = run(CASES / "antennas.toml", overrides={"sites.file": path})
    assert set(result.samples["tx_x_m"]) == {2000}
    assert any("numbered by row from 0" in note for note in result.notes)


def test_the_offset_that_the_one_subtracts_is_noted():
    positions, (note,) = positions_at(CASES / "one-offset.txt", {}, "110")
    assert positions == {"a": (1050, 5050)}
    assert "the ONE itself subtracts the header's least x and y, (1000, 5000)" in note


def test_the_one_may_have_heights():
    positions, (note,) = positions_at(CASES / "one-heights.txt", {}, "5")
    assert positions == {"a": (25, 25)}
    assert "heights are left out" in note


def test_a_row_of_totals_is_no_data_in_any_table():
    assert stays("mobility", "total-row.csv") == [["a", 0, 10]]
    calls = write("c.csv", "id,start,duration\na,1,5\nb,3,5\nTotal,4,10\nSource: the lab,,")
    assert stays("traffic", calls) == [["a", 1, 6], ["b", 3, 8]]
    gains = write("g.csv", "time,tx,rx,gain\n0,a,b,-70\n0,b,a,-72\nMean,-71")
    assert inspect_gains(gains, {"channel.unit": "db"}).names == ["a", "b"]
    sites = write("s.csv", "x,y,name\n100,500,a\n300,500,b\n400,1000,Total")
    assert inspect_sites(sites, {}).names == ["a", "b"]


def test_a_node_may_be_called_mean():
    path = write("t.csv", "id,t,x,y\na,0,0,0\na,4,8,0\nmean,0,0,0\nmean,4,8,0")
    assert stays("mobility", path) == [["a", 0, 4], ["mean", 0, 4]]
