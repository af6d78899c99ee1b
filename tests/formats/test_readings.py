"""Where a table could be read in two ways, the evidence chooses, or the user does."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import InputError
from admitsim.formats.calls import CallKeys, read_calls
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import TraceKeys
from admitsim.formats.sites import SiteKeys, read_sites
from tests.helpers import file


def calls(content, **keys):
    return read_calls(file("calls.csv", content, CallKeys(**keys)))


def trace(content, **keys):
    return read_movement(file("trace.csv", content, TraceKeys(**keys)))


def sites(content, **keys):
    return read_sites(file("sites.csv", content, SiteKeys(**keys)))


def seconds(*date):
    return dt.datetime(*date, tzinfo=dt.UTC).timestamp()


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%m-%Y %H:%M:%S",
        "%d.%m.%Y, %H:%M:%S",
        "%Y.%m.%d %H:%M:%S",
        "%d-%b-%Y %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%d %B %Y %H:%M:%S",
        "%b %d, %Y %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%d/%b/%Y:%H:%M:%S +0000",
    ],
)
@given(date=st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2030, 1, 1)))
def test_a_date_is_read_back_once_another_settles_its_order(form, date):
    dates = sorted(
        [date.replace(microsecond=0, tzinfo=dt.UTC), dt.datetime(2015, 3, 13, tzinfo=dt.UTC)]
    )
    log = calls("start;id\n" + "".join(f"{each:{form}};a\n" for each in dates))
    assert log.time_s.tolist() == [each.timestamp() for each in dates]


@pytest.mark.parametrize("cell", ["01/02/2024", "01/02/24"])
def test_a_date_that_nothing_settles_needs_the_key(cell):
    with pytest.raises(InputError, match=r'line 2: .*date_order = "day-first".*"month-first"'):
        calls(f"start\n{cell}")
    assert calls(f"start\n{cell}", date_order="day-first").time_s == [seconds(2024, 2, 1)]
    assert calls(f"start\n{cell}", date_order="month-first").time_s == [seconds(2024, 1, 2)]


def test_the_ends_of_calls_can_settle_the_order_of_their_starts():
    log = calls("start,end\n12/01/2024 23:00,13/01/2024 01:00")
    assert (log.time_s, log.holding_s) == ([seconds(2024, 1, 12, 23)], [7200])


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("start\n13/01/2024\n01/13/2024", {}, "nothing can be the order of the dates"),
        ("start\n1 Mai 2024", {}, "line 2: .* no English month"),
        ("start\n1 May 2024 08:00 CEST", {}, "line 2: .* any zone as"),
        ("start\n1714550400\n0\n1714550401", {}, "line 3: .* span 54 years"),
        ("start\n0\n60000000000", {}, 'span 1,901 years.*time_unit = "ns"'),
        ("start\n60000000000", {}, r"the unit of column 'start' is not settled"),
        ("date,time\n2024-05-01,100\n2024-05-02,50", {}, 'beside the dates.*columns.date = ""'),
        ("date,time\n2024-05-01,125959\n2024-05-01,130000", {}, "write them as 08:15:00"),
        (f"start,duration\n1,{5 / 86400}\n2,{70 / 86400}", {}, "shares of a day"),
        (f"start\n0\n{5 / 86400}", {}, 'time_unit = "days"'),
        ("start,end\n1714550400000,1714550405000\n1714550410000,0", {}, "line 3: .*missing time"),
        ("a,1,5\nb,2,6", {}, "no header"),
        ("frame\n1\n2", {}, "counts frames: give their rate"),
        ("time_ms\n1\n2", {"time_unit": "s"}, "is in ms, but traffic.time_unit"),
        ("time\n08:00:00", {"time_unit": "s"}, "time_unit does not apply"),
        ("time\n1\n2", {"time_unit": "matlab-days"}, "line 2: 1 is centuries from now"),
        ("start,arrival\n1,2\n5,9", {}, 'columns.time = "arrival".*columns.time = "start"'),
        ("start,id\n1,a\n,b\n,c", {}, "line 3: most of the file would be lost: 2 of 3"),
        ("start,duration\n1,0\n2,0\n3,5", {}, "2 of 3 are calls of no length"),
        ("1,5\n2,6", {}, r"no header: .* traffic.columns = \{time = 1\}"),
        ("1,5\n2,6", {"columns": {"time": 3}}, "no row of values has 3 columns"),
        ("1,5\n2,6", {"columns": {"time": 0}}, "numbered from 1"),
        ("start\n1", {"sheet": "a"}, "this is not a workbook"),
    ],
)
def test_what_is_in_doubt_is_refused(content, keys, message):
    with pytest.raises(InputError, match=f"calls.csv.*{message}"):
        calls(content, **keys)


@pytest.mark.parametrize(
    ("content", "keys", "apart_s", "holding_s"),
    [
        ("start_date,start_time,duration\n2024-05-01,08:00,5\n2024-05-02,07:00,5", {}, 82800, 5),
        (
            "date,start,end_date,end\n2024-05-01,23:00,2024-05-02,01:00\n2024-05-02,08:00,,",
            {},
            9 * 3600,
            7200,
        ),
        ("date,time,hold\n2024-05-01,50,5\n2024-05-02,70,5", {"columns": {"date": ""}}, 20, 5),
        ("start_ms,end\n1000,5000\n3000,6000", {}, 2, 4),
        ("start,end\n01.05.2024 08.15,01.05.2024 08.30\n01.05.2024 09.15.30,", {}, 3630, 900),
        ("start,hold\n20240531,5\n20240601,5", {}, 86400, 5),
        ("start,hold\n20240501120059,5\n20240501120100,5", {}, 1, 5),
        ("timeMs,hold_msec\n0,5000\n500,5000", {}, 0.5, 5),
        ("1,2,3\n5,7,8", {"columns": {"time": 1, "holding": 2}}, 4, 2),
    ],
)
def test_times_as_people_write_them(content, keys, apart_s, holding_s):
    log = calls(content, **keys)
    assert (log.time_s[1] - log.time_s[0], log.holding_s[0]) == (apart_s, holding_s)


@pytest.mark.parametrize(
    ("foot", "count"),
    [
        ("Total (2 sites),900,0", 2),
        ("TOTAL,900,0\nMax,500,0", 2),
        ("Somme,50,0", 3),
        ("Max,500,9", 3),
    ],
)
def test_the_foot_of_a_sheet_is_skipped_only_if_it_adds_up(foot, count):
    assert len(sites(f"site,x,y\na,400,0\nb,500,0\n{foot}").names) == count


@pytest.mark.parametrize(
    ("foot", "count"), [("Average,12,31", 3), ("Average,11.7,30.7", 3), ("Average,13,32", 4)]
)
def test_a_mean_may_be_rounded_as_the_sheet_shows_it(foot, count):
    assert len(calls(f"id,start,duration_s\na,0,30\nb,10,31\nc,25,31\n{foot}").time_s) == count


def test_seconds_of_the_day_are_not_taken_for_days():
    assert calls("start\n45413\n45414.5\n45500.123456").time_s[0] == 45413


def test_a_time_beside_the_same_time_in_another_form_is_no_choice():
    text = (
        "timestamp,datetime\n1714550400000,2024-05-01 08:00:00\n1714550402000,2024-05-01 08:00:02"
    )
    assert calls(text).time_s.tolist() == [1714550400, 1714550402]


@pytest.mark.parametrize(
    ("content", "keys", "x_m"),
    [
        ("x;y\n1.050;7", {"decimal_mark": "point"}, 1.05),
        ("x;y\n1.050;7", {"decimal_mark": "comma"}, 1050),
        ("x;y\n1.050;7.5", {}, 1.05),
        ("x;y\n1.050;0.250", {}, 1.05),
        ("x;y;height\n1.050;7;2.5", {}, 1.05),
        ("x;y;height\n1.050;7;2,5", {}, 1050),
        ("x;y\n1.050;7,5", {"decimal_mark": "comma"}, 1050),
        ("x,y\n1.050,7", {}, 1.05),
        ('x,y\n"1,050",7', {"decimal_mark": "point"}, 1050),
        ("lon;lat\n13.405;52.520", {}, 13.405),
    ],
)
def test_a_point_before_three_digits_is_weighed(content, keys, x_m):
    assert sites(content, **keys).points[0, 0] == x_m


def test_a_point_that_nothing_settles_is_refused():
    with pytest.raises(InputError, match=r"line 3: '1.050' is not settled.* 1.050 \(.* 1050 \("):
        sites("x;y\n950;7\n1.050;7")


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("# a comment\n7 0 10 20\n7 5 30 20", {"id": 1, "time": 2, "x": 3, "y": 4}),
        ("7;0;10;20\n7;5;30,0;20", {"id": "1", "time": "2", "x": "3", "y": "4"}),
        ("Wer,Wann (ms),O,N\n7,0,10,20\n7,5000,30,20", {"id": 1, "time": 2, "x": 3, "y": 4}),
        ("0,1,2,3\n7,0,10,20\n7,5,30,20", {"id": 1, "time": 2, "x": 3, "y": 4}),
        ("0,1,2,3\n7,0,10,20\n7,5,30,20", {"id": "0", "time": "1", "x": "2", "y": "3"}),
        ("id,time,2,1\n7,0,10,20\n7,5,30,20", {"x": "2", "y": "1"}),
        ("id,time,a,b\n7,0,10,20\n7,5,30,20", {"x": 3, "y": "b"}),
        (
            "7 2024-01-01 00:00:00 10 20\n7 2024-01-01 00:00:05 30 20",
            {"id": 1, "date": 2, "time": 3, "x": 4, "y": 5},
        ),
    ],
)
def test_columns_can_be_numbered(content, columns):
    found = trace(content, columns=columns)
    assert found.starting_at(found.first_s).at(2.5) == {"7": (20, 20)}


def test_the_ids_are_those_that_put_each_node_in_one_place():
    text = "time,vehicle,user,x,y\n0,car,a,0,0\n0,car,b,9,9\n1,car,a,1,0\n1,car,b,9,8"
    assert trace(text).nodes == ["a", "b"]
    with pytest.raises(InputError, match="the id is not settled"):
        trace("time,vehicle,user,x,y\n0,car,a,0,0\n1,car,a,1,0\n2,car,b,2,0\n3,car,b,3,0")


WALK = [f"{time},a,{time},0" for time in range(30)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n".join(["t,id,x,y", *WALK, "30,a,5000,0"]), "line 32: a node moves 4,971 m in 1 s"),
        ("t,id,x,y\n0,a,0,0\n0.001,a,20,0\n0.002,a,40,0", 'line 3: .*time_unit = "h"'),
        ("t,id,lat,lon\n0,a,52.5,13.4\n9,a,13.4,52.5", "line 3: .*impossible speed"),
        ('$node_(0) set X_ 0\n$ns_ at 0 "$node_(0) setdest 900 0 5000"', "line 2: .*impossible"),
        ("0 0 0 1 90000 0 2 0 0\n0 1 1", "line 1: .*impossible speed"),
        (
            "t,id,x,y\n0,a,0,0\n1,b,1,0\n2,c,2,0\n3,c,3,0",
            "line 2: .*2 of 3 are nodes with a single",
        ),
    ],
)
def test_what_is_absurd_is_refused_by_its_line_unless_it_is_meant(content, message):
    with pytest.raises(InputError, match=f"trace.csv, {message}.*allow_implausible = true"):
        trace(content)
    assert "accepted all the same" in "".join(trace(content, allow_implausible=True).file.notes)


def test_jitter_and_a_simulators_rare_jump_are_not_absurd():
    assert trace("\n".join(["t,id,x,y", *WALK, "29.001,a,33,0"])).file.notes == []
    header = "timestep_time,vehicle_id,vehicle_x,vehicle_y"
    (note,) = trace("\n".join([header, *WALK, "30,a,5000,0"])).file.notes
    assert note == "trace.csv: nodes jump in 1 step (the first is line 32)"


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon\n52.5,13.4\n-33.9,151.2\n52.6,13.5",
        "x,y\n320000,5810000\n0,0\n321000,5811000",
    ],
)
def test_a_site_on_another_continent_is_refused_by_its_line(content):
    with pytest.raises(InputError, match=r"sites.csv, line 3: .* km from the other sites"):
        sites(content)
    assert len(sites(content, allow_implausible=True).names) == 3
