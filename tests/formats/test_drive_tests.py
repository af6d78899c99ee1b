"""Logs as phones and GPS receivers write them: shared seconds, no ids, and dates that are none."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import InputError, Scenario, run
from admitsim.formats.calls import CallKeys, read_calls
from admitsim.formats.gains import GainKeys, read_gains
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import TraceKeys
from admitsim.scenario.inspection import positions_at
from tests.formats.writers import workbook
from tests.helpers import ROOT, file, write

CASES = ROOT / "tests/fixtures/cases"


def trace(content, encoding=None, **keys):
    return read_movement(file("log.csv", content, TraceKeys(**keys), encoding=encoding))


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def gpx(*times, name="a", declared="UTF-8"):
    points = (
        f'<trkpt lat="50.000{n}" lon="8"><time>{t}</time></trkpt>' for n, t in enumerate(times)
    )
    track = f"<trk><name>{name}</name><trkseg>{''.join(points)}</trkseg></trk>"
    return f'<?xml version="1.0" encoding="{declared}"?>\n<gpx>\n{track}</gpx>'


@pytest.mark.parametrize(
    ("name", "seconds", "latitudes"),
    [
        ("same-second.csv", [0, 1, 3], [48.2, 48.20011, 48.2003]),
        ("same-second.gpx", [0, 2, 4], [48.2, 48.2000225, 48.20005]),
    ],
)
def test_fixes_in_one_second_give_their_mean(name, seconds, latitudes):
    found = trace(CASES / name)
    (stay,) = found.stays
    assert (stay.time_s - found.first_s).tolist() == seconds
    assert stay.points[:, 1] == pytest.approx(latitudes, abs=1e-9)
    assert "several positions at one time in 1 case" in found.file.notes[0]


@given(seed=st.integers(0, 9999), speed_m_s=st.floats(0, 90), rate_hz=st.sampled_from([1, 2, 10]))
def test_a_logger_that_stamps_whole_seconds_is_followed(seed, speed_m_s, rate_hz):
    rng = np.random.default_rng(seed)
    true_s = np.cumsum(rng.uniform(0.6, 1.3, 40 * rate_hz) / rate_hz)
    rows = np.column_stack([np.floor(true_s), 500 + speed_m_s * true_s, 0 * true_s]).tolist()
    (stay,) = trace(table("time,x,y", rng.permutation(rows))).stays
    assert stay.time_s.tolist() == np.unique(np.floor(true_s)).tolist()
    error_m = stay.points[:, 0] - (500 + speed_m_s * (stay.time_s + 0.5))
    assert np.abs(error_m).max() <= speed_m_s / 2 + 1e-6


def test_a_fix_that_was_held_may_catch_up_within_a_second():
    rows = [
        (f"2019.12.16_13.40.{second:02}", -8.39, 51.88 + 0.002 * step, 11, -90)
        for second, step in [(4, 0), (5, 0), (6, 0), (6, 1), (8, 1), (9, 1)]
    ]
    (stay,) = trace(table("Timestamp,Longitude,Latitude,CellID,RSRP", rows)).stays
    assert stay.points[:, 1] == pytest.approx([51.88, 51.88, 51.881, 51.882, 51.882])


def test_a_mean_across_the_date_line_stays_there():
    rows = [(0, 179.9999, -17), (1, 179.99999, -17), (1, -179.99999, -17), (2, -179.9999, -17)]
    assert abs(trace(table("t,lon,lat", rows)).at(1)["log"][0]) == pytest.approx(180)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0), (1, 1), (1, 300), (2, 2)], "line 4: node 'log' .* 299 m apart, .* line 3"),
        ([(t, t + gap) for t in range(9) for gap in (0, 8)], "line 3: .* first of 9 rows"),
        ([(t, t + 300 * (t % 2)) for t in range(9)], "line 1: .* jump to and fro"),
    ],
    ids=["one far apart", "two side by side", "two in turn"],
)
def test_rows_that_are_not_of_one_node_are_refused(rows, message):
    with pytest.raises(InputError, match=message) as refusal:
        trace(table("t,x,y", [(*row, 0) for row in rows]))
    assert 'mobility.columns.id = "..."' in str(refusal.value)


def test_a_track_that_turns_back_is_one_node_once_that_is_said():
    text = "t,x,y\n0,0,0\n10,80,0\n20,0,0"
    with pytest.raises(InputError, match=r'mobility.columns.id = ""'):
        trace(text)
    assert trace(text, columns={"id": ""}).at(15) == {"log": (40, 0)}


def test_a_sheet_with_no_ids_is_taken_only_if_none_has_them():
    bare, named = [["t", "x", "y"], [0, 0, 0], [1, 5, 0]], [["t", "id", "x", "y"], [0, "a", 0, 0]]
    assert trace(workbook(about=[["notes"]], bare=bare)).nodes == ["log"]
    assert trace(workbook(bare=bare, named=named)).nodes == ["a"]


def test_a_pair_measured_twice_in_one_second_has_the_mean_gain():
    rows = [(0, "a", "b", 1e-7), (1, "a", "b", 2e-7), (1, "a", "b", 4e-7), (2, "a", "b", 1e-7)]
    series = read_gains(file("g", table("time,tx,rx,gain", rows), GainKeys(unit="linear")))
    assert series.gain * 1e7 == pytest.approx([1, 3, 1])
    assert "(the first is line 3), so their linear mean" in series.file.notes[0]
    by_antenna = [(t, "a", "b", gain) for t in range(3) for gain in (1e-7, 2e-7)]
    with pytest.raises(InputError, match=r"line 3: .*columns.channel.* first of 3 rows"):
        read_gains(file("g", table("time,tx,rx,gain", by_antenna), GainKeys(unit="linear")))


def test_a_column_of_row_numbers_gives_way_to_that_of_the_trajectories():
    assert trace(CASES / "row-ids.csv").nodes == ["7", "8"]
    rows = [(1, 7, 0, 0, 0), (2, 7, 1, 1, 0), (3, 7, 1, 2, 0), (4, 7, 2, 3, 0)]
    assert trace(table("id,uid,t,x,y", rows)).nodes == ["7"]


@pytest.mark.parametrize(
    "name", ["measured_at", "gps_timestamp", "fixTimestamp", "Fix timestamp (s)"]
)
def test_the_names_that_loggers_give_their_times(name):
    assert trace(f"uid,{name},x,y\n7,0,0,0\n7,4,8,0").at(1) == {"7": (2, 0)}


def test_a_timestamp_of_something_else_does_not_displace_the_date():
    rows = [("2024-05-01 08:00:00", 1714560000, 0, 0), ("2024-05-01 08:00:10", 1714560001, 9, 0)]
    found = trace(table("date,upload_timestamp,x,y", rows))
    assert found.last_s - found.first_s == 10


def test_a_point_with_an_impossible_date_is_skipped():
    found = trace(CASES / "impossible-date.gpx")
    assert (found.stays[0].time_s - found.first_s).tolist() == [0, 9, 19]
    assert "skipped 1 point with an impossible date (the first is line 5)" in found.file.notes[0]


def test_a_date_of_zeros_is_no_time_in_any_table():
    times = ["2024-05-13 08:00:00", "0000-00-00 00:00:00", "2024-05-13 08:00:09"]
    text = table("time,id,x,y,tx,rx,gain", [(time, "a", 0, 0, 1, 2, -70) for time in times])
    for time_s in (
        trace(text).stays[0].time_s,
        read_calls(file("calls", text, CallKeys())).time_s,
        read_gains(file("gains", text, GainKeys(unit="db"))).time_s,
    ):
        assert np.diff(time_s).tolist() == [9]
    unended = read_calls(file("calls", table("start,end", [times[:2], times[::2]]), CallKeys()))
    assert unended.holding_s == pytest.approx([np.nan, 9], nan_ok=True)
    with pytest.raises(InputError, match=r"line 3: .* is not a valid date"):
        trace(text.replace("0000-00-00", "2024-13-05"))


@pytest.mark.parametrize(
    ("when", "stay_s"),
    [("2024-05-01T08:00:05Z", 5), ("2024-05-01T10:00:05+02:00", 5), ("2024-05-01T08:00:05", 5)],
)
def test_the_times_of_gpx_are_utc(when, stay_s):
    (position,) = positions_at(CASES / "no-zone.gpx", {}, when)[0].values()
    assert position == pytest.approx((0, 0), abs=1e-3)
    mobility = {"model": "trace", "file": CASES / "no-zone.gpx"}
    result = run(Scenario(duration_s=20, mobility=mobility, start=when))
    assert result.links["depart_s"].tolist() == [stay_s]


def test_gpx_may_give_the_zone_of_only_some_points():
    found = trace(gpx("2024-05-01T10:00:00+02:00", "2024-05-01T08:00:07"))
    assert found.last_s - found.first_s == 7


def test_a_zone_that_a_table_lacks_is_named():
    path = write("t.csv", "time,x,y\n2024-05-01 08:00:00,0,0\n2024-05-01 08:00:09,9,0")
    with pytest.raises(InputError, match=r"--at is a date with a time zone, .* no time zone"):
        positions_at(path, {}, "2024-05-01T08:00:05Z")


TIMES = ("2024-05-01T08:00:00Z", "2024-05-01T08:00:07Z")


@pytest.mark.parametrize(
    ("name", "declared", "written"),
    [
        ("表示", "Shift_JIS", "cp932"),
        ("Зоя", "KOI8-R", "koi8-r"),
        ("河邊", "GB2312", "gbk"),
        ("Zoë", "utf-16", "utf-8"),
        ("Zoë", "no-such-encoding", "utf-8"),
        ("Zoë", "ISO-8859-1", "utf-16"),
    ],
)
def test_xml_is_in_the_encoding_that_it_declares_unless_its_bytes_belie_it(name, declared, written):
    assert trace(gpx(*TIMES, name=name, declared=declared).encode(written)).nodes == [name]
    assert trace(CASES / "declared-gbk.gpx").nodes == ["河边"]


def test_xml_that_is_not_as_it_declares_says_so():
    content = gpx(*TIMES, name="Зоя").encode("cp1251")
    assert "not UTF-8" in trace(content).file.notes[0]
    assert trace(content, encoding="cp1251").nodes == ["Зоя"]
    with pytest.raises(InputError, match="line 3: the text is not valid GBK"):
        trace(gpx(*TIMES, name="\xff", declared="GBK").encode("latin-1"))


def test_an_accent_stored_apart_makes_no_other_name():
    apart = "Zoe\u0308"
    assert trace(gpx(*TIMES, name=apart)).nodes == ["Zoë"]
    path = write("t.csv", f"t,id,x,y\n0,{apart},0,0\n9,Zoë,9,0")
    mobility, links = {"model": "trace", "file": path}, [{"rx_node": apart}]
    assert run(Scenario(duration_s=20, mobility=mobility, link=links)).links["depart_s"][0] == 9
