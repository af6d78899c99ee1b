import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import InputError
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import WHOLE_FILE, TraceKeys, Window
from tests.helpers import file, shared


def read(content, notes=None, window=WHOLE_FILE, **keys):
    return read_movement(file("trace", content, TraceKeys(**keys), notes), window)


def fcd(*frames, head=""):
    steps = "".join(
        f'<timestep time="{time}">\n'
        + "".join(f'<vehicle id="{id}" x="{x!r}" y="{y!r}"/>\n' for id, (x, y) in nodes.items())
        + "</timestep>\n"
        for time, nodes in frames
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{head}<fcd-export>\n{steps}</fcd-export>\n'


def as_ns2(times, points):
    lines = []
    for node, path in enumerate(points):
        for step in range(len(times) - 1):
            speed = float(
                np.hypot(*(path[step + 1] - path[step])) / (times[step + 1] - times[step])
            )
            x, y = path[step + 1].tolist()
            lines.append(f'$ns_ at {times[step]} "$node_({node}) setdest {x} {y} {speed}"')
        lines += [
            f"$node_({node}) set {axis}_ {value}" for axis, value in zip("XY", path[0], strict=True)
        ]
    return "\n".join(reversed(lines))


def as_bonnmotion(times, points, z=""):
    rows = (
        " ".join(f"{t} {x} {y}{z}" for t, (x, y) in zip(times, path, strict=True))
        for path in points
    )
    return "#3D\n" * bool(z) + "\n".join(rows)


def as_fcd(times, points):
    return fcd(*((t, dict(enumerate(points[:, step].tolist()))) for step, t in enumerate(times)))


def as_table(times, points):
    rows = [
        f"{t},{n},{x},{y}"
        for n, path in enumerate(points)
        for t, (x, y) in zip(times, path, strict=True)
    ]
    return "\n".join(["time,id,x,y", *reversed(rows)])


WRITERS = [as_ns2, as_bonnmotion, lambda *given: as_bonnmotion(*given, z=" 1.5"), as_fcd, as_table]
SAVINGS = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: gzip.compress(text.encode()),
]


@pytest.mark.parametrize("writer", WRITERS)
@given(seed=st.integers(0, 9999), nodes=st.integers(1, 4), saving=st.sampled_from(SAVINGS))
def test_what_is_written_is_read_back(writer, seed, nodes, saving):
    rng = np.random.default_rng(seed)
    times, points = np.r_[0, rng.uniform(0.5, 9, 4).cumsum()], rng.uniform(-150, 150, (nodes, 5, 2))
    trace, time_s = read(saving(writer(times, points))), rng.uniform(0, times[-1])
    expected = [[np.interp(time_s, times, path[:, axis]) for axis in (0, 1)] for path in points]
    assert list(trace.at(time_s)) == [str(node) for node in range(nodes)]
    assert np.array(list(trace.at(time_s).values())) == pytest.approx(np.array(expected), abs=1e-8)


@pytest.mark.parametrize("writer", WRITERS)
@given(
    saving=st.sampled_from(SAVINGS),
    start=st.floats(0, 1),
    cut=st.integers(0, 999),
    junk=st.binary(max_size=4),
)
def test_a_damaged_file_reads_or_raises_only_an_input_error(writer, saving, start, cut, junk):
    data = saving(writer(np.arange(4.0), np.arange(16.0).reshape(2, 4, 2) ** 2))
    place = int(start * len(data))
    try:
        outcome = np.isfinite(read(data[:place] + junk + data[place + cut :]).points).all()
    except InputError as error:
        outcome = "trace" in str(error)
    assert outcome


def test_ns2_orders_interrupt_stop_and_jump():
    trace = read(
        '# comment\n$ns_ at 6 "$node_(3) setdest 10 5 2"\n$ns_ at 1 "$node_(3) setdest 0 10 1"\n'
        '$ns_ at 8 "$node_(3) setdest 99 99 0"\n$ns_ at 9 "$node_(3) set Y_ -7"\n'
        '$ns_ at 2.0 "$god_ set-dist 1 2 1"\n$node_(12) set X_ 4\n'
    )
    path = [trace.at(time_s)["3"] for time_s in (0, 3, 6, 7, 8.5, 9, 1e6)]
    assert path == [(0, 0), (0, 2), (0, 5), (2, 5), (4, 5), (4, -7), (4, -7)]
    assert trace.at(5)["12"] == (4, 0)


def test_an_fcd_node_leaves_at_the_first_step_that_lacks_it_and_can_come_back():
    trace = read(fcd((0, {"a": (0, 0)}), (1, {"a": (8, 0)}), (2, {}), (3, {"a": (50, 0)})))
    assert [(stay.start_s, stay.end_s) for stay in trace.stays] == [(0, 2), (3, 4)]
    assert [trace.at(t).get("a") for t in (0.5, 1.5, 2, 3)] == [(4, 0), (8, 0), None, (50, 0)]


def test_fcd_keeps_only_the_window_and_reads_no_further():
    text = fcd(*((f"0:{t // 60}:{t % 60}", {"a": (10.0 * t, 0)}) for t in range(200)))
    trace = read(text[:-300], window=Window(70.5, 3))
    assert trace.stays[0].time_s.tolist() == [70, 71, 72, 73, 74]
    assert (trace.first_s, trace.at(70.5)) == (0, {"a": (705, 0)})


def test_fcd_passengers_ride_with_their_vehicle_and_may_share_its_id():
    text = '<fcd-export><timestep time="0"><vehicle id="1" x="5" y="6"><person id="1"/></vehicle>'
    assert read(text + "</timestep></fcd-export>").at(0) == {"1": (5, 6), "person:1": (5, 6)}


def test_fcd_in_degrees_is_told_by_its_opening_comment():
    frames = (0, {"a": (11.12345, 46.0)}), (1, {"a": (11.12345, 46.001)})
    trace = read(fcd(*frames, head='<!-- <fcd-output.geo value="true"/> -->'))
    assert trace.projected((46.0, 11.12345)).at(1)["a"] == pytest.approx((0, 111.15), abs=0.01)
    with pytest.raises(InputError, match="look like degrees"):
        read(fcd(*frames))
    assert not read(fcd(*frames), coordinates="metres").in_degrees


def test_a_table_bridges_gaps_unless_told_otherwise():
    text, notes = "t,id,x,y\n0,a,0,0\n1,a,1,0\n2,a,2,0\n3,a,3,0\n50,a,50,0\n51,a,51,0", []
    assert read(text, notes=notes).at(20) == {"a": (20, 0)}
    assert "gaps of up to 47 s" in notes[0]
    assert read(text, gap_s=5).at(20) == {}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ('$node_(0) set X_ 1\n$ns_ at 1 "$node_(0) setdest 1 2', "line 2: .*cut short"),
        ('$node_(0) set X_ 1\n$ns_ at 1 "$node_(0) setdest 1 2 -3"', "line 2: the speed -3"),
        ("$node_(0) set X_ 1\n$node_(0) set X_ 2", "line 2: node 0 already starts"),
        ("$node_(0) set X_ nan", "line 1: 'nan' is not a finite"),
        ("0 1 2 5 6 7\n0 1 2 5 6", "line 2: 5 numbers"),
        ("0 9 2 0 5 6 7 0 9 1 1 0", "line 1: time goes back.*#3D"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><fcd-export/>', "line 1: a DOCTYPE"),
        ("<routes/>", "the root is 'routes'"),
        (fcd((0, {"a": (1, 2)}))[:-20], "line 5: the XML is cut short"),
        (fcd((1, {}), (0, {})), "line 5: time goes from 1 to 0"),
        ("t,id,x,y\n0,a,1,2\n0,a,5,2", "line 3: node 'a' has two positions at time 0, .* line 2"),
        ("t,id,lat,lon\n0,a,144.9,-37.8", "line 2: latitude 144.9"),
        (gzip.compress(b"t,id,x,y\n0,a,1,2", mtime=0)[:-6], "gzip data is cut short"),
        (b"PK\x03\x04\0\0", "zip file is cut short"),
    ],
)
def test_a_bad_file_is_named_with_the_line_and_the_cause(content, message):
    with pytest.raises(InputError, match=f"trace.*{message}"):
        read(content)


@pytest.mark.parametrize("head", [b"t,id,x,y\n", b"<fcd-export>"])
def test_a_file_that_decompresses_past_the_limit_is_refused(head):
    with pytest.raises(InputError, match=r"limit|without an element"):
        read(gzip.compress(head) + gzip.compress(b" " * 2**24) * 400)


def test_the_two_bonnmotion_twins_agree():
    native = read(shared("inputs/bonnmotion/rwp_10.movements.gz"))
    twin = read(shared("inputs/ns2/bonnmotion_rwp_10.ns_movements"))
    for time_s in np.linspace(0, 600, 301):
        shift = np.array(list(twin.at(time_s).values())) - list(native.at(time_s).values())
        assert shift == pytest.approx(np.full((10, 2), 10), abs=1e-9)
