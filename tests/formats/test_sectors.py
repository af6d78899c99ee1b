"""A file of sites whose rows have an azimuth, a tilt and a height."""

import numpy as np
import pytest

from admitsim import InputError, Scenario, Simulation, coverage, load, run
from admitsim.formats.preview import describe_sites
from admitsim.scenario.inspection import inspect_sites
from tests.helpers import assert_same_tables, listed, write
from tests.world.test_cells import gains_db, plain_antenna_db

HEADER = "site,x,y,azimuth,tilt,height"
ROWS = [
    "hill,0,0,270,4,24",
    "mill,700,200,-110,6,20",
    "hill,0,0,30,8,30",
    "hill,0,0,150,10,30",
    "z2,300,-400,180,5,15",
    "z1,300,-400,360,5,15",
]
PANEL = {"antenna": "3gpp", "array_rows": 8}


def sites_of(*lines, **keys):
    return {"file": str(write("sites.csv", "\n".join(lines))), **keys}


def cells_of(*lines, **keys):
    scenario = Scenario(sites=sites_of(*lines, **PANEL | keys), channel={"model": "3gpp-uma"})
    return Simulation(scenario).result().cells


def moving(sites):
    return Scenario(
        duration_s=8,
        sites=sites,
        channel={"model": "3gpp-uma"},
        traffic={"start": "steady", "arrival_rate_per_s": 1, "mean_holding_s": 15},
        mobility={"model": "constant-velocity", "speed_m_s": 30},
    )


def test_rows_at_one_position_are_the_cells_of_one_site():
    cells = cells_of(HEADER, *ROWS, ROWS[0], downtilt_deg=12, height_m=40)
    assert list(cells) == ["cell", "site", "azimuth_deg", "downtilt_deg", "height_m", "x_m", "y_m"]
    assert cells.to_numpy().tolist() == [
        ["hill/0", "hill", 30, 8, 30, 0, 0],
        ["hill/1", "hill", 150, 10, 30, 0, 0],
        ["hill/2", "hill", 270, 4, 24, 0, 0],
        ["z1", "z1", 0, 5, 15, 300, -400],
        ["z2", "z1", 180, 5, 15, 300, -400],
        ["mill", "mill", 250, 6, 20, 700, 200],
    ]


def test_each_cell_has_the_gains_of_its_own_row():
    names, point = ["hill/0", "hill/2", "z2", "mill"], 210 + 90j
    links = [{"tx_node": name, "rx_m": [point.real, point.imag]} for name in names]
    found_db = gains_db(listed(*links, sites=sites_of(HEADER, *ROWS, **PANEL)))[0]
    offset_m, height_m = (
        point - np.array([0, 0, 300 - 400j, 700 + 200j]),
        np.array([30, 24, 15, 20]),
    )
    bearing_deg, tilt_deg = 90 - np.array([30, 270, 180, 250]), np.array([8, 4, 5, 6])
    expected_db = plain_antenna_db(offset_m, height_m, bearing_deg, 8, tilt_deg)
    expected_db -= 40 * np.log10(np.hypot(abs(offset_m), height_m))
    assert found_db == pytest.approx(expected_db)


def test_association_meets_each_cells_own_height():
    keys = PANEL | {"association": "strongest", "budget_dbm": 40}
    sites, channel = sites_of(HEADER, *ROWS, **keys), {"model": "3gpp-uma"}
    table = coverage(Scenario(sites=sites, channel=channel), 60)
    links = [{"tx_node": row.cell, "rx_m": [row.x_m, row.y_m]} for row in table.itertuples()]
    found_db = gains_db(listed(*links, sites=sites, channel=channel))
    assert table["cell"].nunique() == 6
    assert found_db.diagonal() == pytest.approx(-table["coupling_loss_db"])
    assert found_db.max(axis=1) == pytest.approx(found_db.diagonal())


def test_rows_with_ids_of_their_own_meet_one_shadow():
    links = [{"tx_node": name, "rx_m": [90, 50]} for name in ("z1", "z2")]
    sites = sites_of(HEADER, *ROWS, columns={"azimuth": "azimuth"})
    assert np.ptp(gains_db(listed(*links, sites=sites, channel={"model": "3gpp-uma"}))) == 0


@pytest.mark.parametrize("columns", [{}, {"id": ""}])
def test_the_order_of_the_rows_changes_no_run_and_a_saved_one_runs_again(columns):
    keys = PANEL | {"association": "strongest", "handover": True, "columns": columns}
    result = run(moving(sites_of(HEADER, *ROWS, **keys)), out="out")
    assert result.samples["cell"].nunique() > 3
    assert_same_tables(run(load("out").scenario), result)
    assert load("out").cells.equals(result.cells)
    assert_same_tables(run(moving(sites_of(HEADER, *ROWS[::-1], **keys))), result)


def test_unless_they_are_asked_for_the_columns_change_nothing_and_a_note_says_how():
    result = run(moving(sites_of(HEADER, *ROWS, "bad,9,900,north,?,tall")))
    bare = [row.rsplit(",", 3)[0] for row in (HEADER, *ROWS)]
    assert_same_tables(run(moving(sites_of(*bare, "bad,9,900"))), result)
    assert result.cells["site"].tolist() == ["hill", "bad", "z1", "z2", "mill"]
    (note,) = [note for note in result.notes if "sites.antenna" in note]
    assert 'sites.columns = {azimuth = "azimuth", tilt = "tilt", height = "height"}' in note


def test_a_named_column_is_read_alone():
    cells = cells_of(HEADER, *ROWS, antenna="omni", array_rows=1, columns={"azimuth": 4})
    assert cells["azimuth_deg"].tolist() == [30, 150, 270, 0, 180, 250]
    assert "height_m" not in cells
    assert not cells["downtilt_deg"].any()


@pytest.mark.parametrize(
    "header",
    [
        "Azimuth (°),Downtilt [deg],Antenna Height (ft)",
        "TX_ANT_AZIM,E-Tilt,height_feet",
        "bearing_deg,total_tilt,Height (ft AGL)",
    ],
)
def test_usual_names_and_units(header):
    cells = cells_of(f"id,x,y,{header}", "a,0,0,45,6,100")
    assert cells.loc[0].tolist()[2:5] == pytest.approx([45, 6, 30.48])


def test_a_file_without_azimuths_takes_the_sectors_and_blanks_take_the_keys():
    lines = "id,x,y,azimuth,tilt,height", "a,0,0,,,30", "b,500,0,,3,"
    cells = cells_of(*lines, sectors=2, downtilt_deg=9, height_m=22)
    assert cells.iloc[:, :5].to_numpy().tolist() == [
        ["a/0", "a", 90, 9, 30],
        ["a/1", "a", 270, 9, 30],
        ["b/0", "b", 90, 3, 22],
        ["b/1", "b", 270, 3, 22],
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,9,9,north,4,20", "line 8.*column 'azimuth': 'north' is not a finite number"),
        ("a,9,9,999,4,20", "line 8.*from -360 to 360 degrees, not '999'"),
        ("a,9,9,,4,20", "line 8.*column 'azimuth' is blank"),
        ("a,9,9,0,102,20", "line 8.*the tilt must be from -90 to 90 degrees"),
        ("a,9,9,0,4,-3", "line 8.*the height must be from 0"),
        ("a,9,9,0,4,1", "line 8.*'3gpp-uma' needs a height above 1 m"),
        ("a,9,9,0,4,", "line 8.*set sites.height_m"),
        ("hill,9,9,0,4,20", "line 8.*'hill' has two positions"),
        ("hill/1,9,9,0,4,20", "line 5.*'hill/1', as another cell or site is"),
    ],
)
def test_a_bad_value_names_the_file_the_line_and_the_cause(row, message):
    with pytest.raises(InputError, match=f"sites.csv.*{message}"):
        cells_of(HEADER, *ROWS, row)


def test_what_could_be_meant_in_two_ways_is_refused():
    with pytest.raises(InputError, match=r"leave out sites\.sectors = 3"):
        cells_of(HEADER, *ROWS, sectors=3)
    with pytest.raises(InputError, match=r"sites\.columns\.tilt"):
        cells_of("id,x,y,Mechanical Tilt,Electrical Tilt", "a,0,0,2,6")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["a,0,0,0,-4,20", "a,0,0,90,0,20"], "only tilts that point upward"),
        (["a,0,0,0,4,20", "b,0,0,0,6,20"], "faces the same way as 1 row (the first is line 3)"),
        (["a,0,0,0,4,20", "a,0,0,90,,20"], "sites.downtilt_deg = 0.0 fills in 1 blank"),
    ],
)
def test_what_may_surprise_gets_a_note(rows, words):
    assert words in " ".join(Simulation(Scenario(sites=sites_of(HEADER, *rows, **PANEL))).notes)


def test_the_preview_shows_the_cells_and_refuses_only_what_was_asked_for():
    shown = dict(describe_sites(inspect_sites(write("s.csv", "\n".join([HEADER, *ROWS])), {})))
    assert shown["cells"].startswith("6 (hill/0, hill/1, hill/2, z1")
    assert shown["heights"] == "15 to 30 m, median 22"
    assert "only with sites.antenna" in shown["note"]
    bad = write("s.csv", f"{HEADER}\na,0,0,north,4,20")
    assert "line 2" in dict(describe_sites(inspect_sites(bad, {})))["note"]
    with pytest.raises(InputError, match="line 2"):
        inspect_sites(bad, {"sites.antenna": "3gpp"})
