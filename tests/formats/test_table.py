import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import InputError
from admitsim.formats.calls import CallKeys, read_calls
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import TraceKeys
from admitsim.formats.sites import SiteKeys, read_sites
from tests.helpers import file, write

CLEAN = "time,id,x,y\n0,Zoë,1500.5,-2\n90,Zoë,3,4.25\n"


def rows(content, notes=None, encoding=None, **keys):
    trace = read_movement(file("t.csv", content, TraceKeys(**keys), notes, encoding))
    (stay,) = trace.starting_at(trace.first_s).stays
    return stay.node, stay.time_s.tolist(), stay.points.round(9).tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp1252"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";").replace("1500.5", "1.500,5").replace("4.25", "4,25"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").replace("\n", ",\n\n"),
        CLEAN.replace("1500.5", '"1,500.5"').replace("-2", "−2"),
        "The time id x y of our nodes\n\n" + CLEAN,
        "# " + CLEAN + "# the end\n",
        CLEAN + CLEAN,
        "date,time,id,x,y\n2024-02-29,23:59:00,Zoë,1500.5,-2\n2024-03-01,00:00:30,Zoë,3,4.25",
        CLEAN.replace("y\n", "y\n-,,-,-\n"),
        "Pos Y (m),extra,Node_ID,TIME [ms],x_km\n-2,?,Zoë,0,1.5005\n4.25,,Zoë,90000,0.003\n",
        "time,id,x,y\nmin,,km,cm\n1.5,Zoë,0.003,425\n0,Zoë,1.5005,-200\n",
        CLEAN.replace("\n0,", "\n06:00:00,").replace("\n90,", "\n6:01:30 AM,"),
        CLEAN.replace("\n0,", "\n2024-02-29T23:59:00,").replace("\n90,", "\n2024-03-01 00:00:30,"),
        CLEAN.replace("\n0,", "\n2024-01-01T12:00:00Z,").replace(
            "\n90,", "\n2024-01-01T13:01:30+01:00,"
        ),
    ],
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(content):
    assert rows(content) == ("Zoë", [0, 90], [[1500.5, -2], [3, 4.25]])


def test_unusual_columns_can_be_named():
    content = CLEAN.replace("time,id", "Zeit,Knoten")
    assert rows(content, columns={"time": "zeit", "id": "Knoten"}) == rows(CLEAN)
    with pytest.raises(InputError, match="line 1: no time or id column among 'Zeit'"):
        rows(content)


def test_a_legacy_code_page_can_be_named():
    assert rows(CLEAN.replace("Zoë", "Зоя").encode("cp1251"), encoding="cp1251")[0] == "Зоя"


def test_columns_that_are_not_used_are_listed():
    notes = []
    keys = CallKeys(columns={"class": ""})
    read_calls(file("calls.csv", "start,end,tx_lat,class\n1,2,3,x", keys, notes))
    assert notes == ["calls.csv: these columns are not used: 'tx_lat', 'class'"]


def test_what_is_skipped_is_counted():
    notes = []
    rows(CLEAN + "5,Zoë,,\n6,,1,1\n", notes)
    assert "skipped 2 rows" in notes[0]
    assert "line 4" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "95,Zoë,3", "line 4: 3 fields under 4 names: it is cut short"),
        (CLEAN + "95,Zoë,3,5,4,5", "line 4: 6 fields"),
        (CLEAN + '95,"Zoë,3,4', "line 4: the quoting is broken"),
        (CLEAN + "95,Zoë,three,4", "line 4: column 'x': 'three'"),
        (CLEAN + '95,Zoë,"1,234",4', "line 4.*decimal or a thousands comma"),
        (CLEAN + "10:00,Zoë,1,4", "line 4.*is a time of day"),
        ("time;id;x;y\n0;a;1,5;1.234", "line 2.*has a point"),
        ("time,id,x,y\n01/02/2024,a,1,2", "line 2.*date_order"),
        ("time,id,x,y\n23:59:00,a,1,2\n00:01:00,a,9,9", "line 3.*midnight"),
        ("time,id,x,y,x\n0,a,1,2,3", "line 1.*columns.x = 3.*columns.x = 5"),
        ("time,id,x (yd),y (yd)\n0,a,1,2", "line 1: column 'x .yd.' is in 'yd'"),
        ("time,id,x,y\n", "no rows"),
        ("time,id,x,y\n45425.333333,a,1,2\n45425.333472,a,9,9", "spreadsheet-days"),
        ("time,id,x,y\n0,a,144.96,-37.81\n1,a,144.97,-37.82", "look like degrees"),
        ("time,id,x,y\n0,a,144.9631,-37.8\n1,a,0,0\n2,a,146.1,-37.9", "look like degrees"),
    ],
)
def test_an_ambiguous_or_broken_table_is_refused(content, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        rows(content)


@pytest.mark.parametrize(
    "content",
    [
        "time,id,x,y\n0,a,?,0\n1,a,1,0\n2,a,?,0\n3,a,?,0",
        "time,id,x,y\n0,a,0\n1,a,1,0\n2,a,2\n3,a,3,0,9",
        "time,id,lat,lon\n0,a,99,0\n1,a,1,0\n2,a,99,0\n3,a,99,0",
        "0 9 0 9 0 9\n0 a 1 1\n1 a\n2 a\n3 a",
        "$node_(0) set X_ 1\n$node_(0) set Y_ ?\nnonsense\n$node_(0) set X_ 2",
        "0 0 0 1 1 1\n0 0 0 1 1 1 1\n0 0 0 1 1\n0 0 0 1 1 ?",
    ],
    ids=["cells", "widths", "degrees", "one", "ns2", "bonnmotion"],
)
def test_a_refusal_counts_the_rows_at_fault(content):
    with pytest.raises(InputError, match=r"t.csv, line [23]: .* first of 3 rows at fault"):
        rows(content)


@given(
    st.lists(
        st.tuples(st.integers(0, 10**5), st.integers(1, 999)),
        min_size=1,
        max_size=9,
        unique_by=lambda c: c[0],
    )
)
def test_a_call_log_is_read_back_in_order_of_time(calls):
    text = "Start;Duration;Target (dB)\n" + "".join(f"{t},5;{h};{t % 7}\n" for t, h in calls)
    log = read_calls(file("calls.csv", text, CallKeys()))
    found = [
        (t, h, d["target_db"])
        for t, h, d in zip(log.time_s, log.holding_s, log.details, strict=True)
    ]
    assert found == [(t + 0.5, h, t % 7) for t, h in sorted(calls)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("start,end\n5,4", "line 2: the call ends 1 s before"),
        ("start,end,duration\n5,9,60", "line 2: it lasts 60 s"),
        ("start,duration\n5,1:30", "line 2: write the duration"),
        ("start,budget\n5,1", "no unit"),
        ("start,tx_x,tx_y\n5,144.9631,-37.8136", "look like degrees"),
        ("start,budget_w\n5,1", "is in 'w'"),
    ],
)
def test_a_contradictory_call_log_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_calls(file("calls.csv", content, CallKeys()))


@given(st.permutations([("a", 0, 5), ("b", 700, -2), ("c", 30, 900)]))
def test_sites_do_not_depend_on_the_order_of_rows(sites):
    text = "site,x,y\n" + "".join(f"{n},{x},{y}\n" for n, x, y in sites)
    found = read_sites(file("s.csv", text, SiteKeys()))
    assert (found.names, found.points.tolist()) == (["a", "c", "b"], [[0, 5], [30, 900], [700, -2]])


@given(start=st.integers(0, 70), cut=st.integers(0, 70), junk=st.text(',;"\n 1e-:x\0', max_size=4))
def test_damaged_sites_and_calls_raise_only_an_input_error(start, cut, junk):
    text = "id,x,y,start,end,tx_x,tx_y\na,100,200,1,5,3,4\nb,300,400,2,6,5,6\n"
    path = write("damaged.csv", text[:start] + junk + text[start + cut :])
    for reader in (
        lambda: read_sites(file("", path, SiteKeys())).names,
        lambda: read_calls(file("", path, CallKeys())).lines,
    ):
        try:
            outcome = len(reader()) > 0
        except InputError as error:
            outcome = "damaged.csv" in str(error)
        assert outcome
