import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from admitsim import InputError
from admitsim.formats.gains import GainKeys, read_gains
from admitsim.propagation.measured import Measured
from admitsim.propagation.stage import Ends
from tests.formats.writers import saved
from tests.helpers import file


def matrices(content, backfill=False, **options):
    """The matrix in force at each time of the file."""
    series = read_gains(file("gains", content, GainKeys(**options)))
    player, ends = (
        Measured(series, backfill),
        Ends(None, None, None, np.repeat(np.arange(len(series.names)), 2).reshape(-1, 2), None),
    )
    return np.array([player.play_to(t) or player.among(ends, 0) for t in series.time_s])


def long_rows(stack_db):
    return [f"{5 * t},{tx},{rx},{db}" for (t, rx, tx), db in np.ndenumerate(stack_db)][::-1]


FORMS = {
    "csv": lambda db: (
        "\n\n".join("\n".join(",".join(map(str, row)) for row in m) for m in db),
        {"step_s": 5},
    ),
    "spaces": lambda db: (saved(np.savetxt, np.vstack(db), header="a title"), {"step_s": 5}),
    "npy": lambda db: (
        gzip.compress(saved(np.save, db.transpose(0, 2, 1))),
        {"step_s": 5, "rows": "transmitters"},
    ),
    "npz": lambda db: (saved(np.savez_compressed, g=db, time_s=[0, 5]), {}),
    "long": lambda db: ("\n".join(["time,tx,rx,gain_db", *long_rows(db)]), {}),
    "k7": lambda db: (
        "\n".join(
            [
                '{"node_count": 3}',
                "datetime,src,dst,mean_rssi",
                *(f"2020-01-01T00:00:0{row}" for row in long_rows(db + 3)),
            ]
        ),
        {"unit": "dbm", "tx_power_dbm": 3.0},
    ),
    "mat": lambda db: (saved(savemat, {"G": db.transpose(1, 2, 0), "note": "text"}), {"step_s": 5}),
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=6)
@given(seed=st.integers(0, 999), size=st.integers(3, 5))
def test_what_is_written_is_read_back(form, seed, size):
    stack_db = np.random.default_rng(seed).uniform(-120, -40, (2, size, size))
    content, options = FORMS[form](stack_db)
    assert matrices(content, **{"unit": "db"} | options) == pytest.approx(
        10 ** (stack_db / 10), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_reads_or_raises_only_an_input_error(form):
    content, options = FORMS[form](np.arange(-78.0, -60).reshape(2, 3, 3))
    rng, refused = np.random.default_rng(0), 0
    for _ in range(8 if form == "mat" else 300):
        data = bytearray(content.encode() if isinstance(content, str) else content)
        place = rng.integers(len(data))
        data[place : place + rng.choice([1, 3, 999])] = rng.bytes(rng.integers(3))
        try:
            assert np.isfinite(matrices(bytes(data), **{"unit": "db"} | options)).all()
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    "content",
    [
        "Measured in the lab\n;a;b\na;0,5;0,25\nb;0;1\n",
        ",0,1\n0,0.5,0.25\n1,0,1\n",
        "0,1\n0.5,0.25\n0,1\n",
        "0,1,2\n1,0.5,0.25\n2,0,1\n",
        "rx/tx,101,102\n101,0.5,0.25\n102,0,1\n",
        "Link,A,B\n,-,-\na,0.5,0.25\nb,0,1\n",
        "Tx, Rx, Gain (linear)\n1.0,1,0.5\n2.0,1,0.25\n2.0,2,1\n",
        "a,b\n0.5, 0.25\n0, 1\n",
        ",b,A\na,0.25,0.5\nb,1,0\n",
        ",10,2\n2,0.25,0.5\n10,1,0\n",
        ",tx_02,tx_01\nRX 1,0.25,0.5\nRX 2,1,0\n",
        ",from B,from A\nat A,0.25,0.5\nat B,1,0\n",
        "tx,b,a\nrx,,\na,0.25,0.5\nb,1,0\n",
        "tx,10,2\nrx,,\n2,0.25,0.5\n10,1,0\n",
        ",b,a,Notes\na,0.25,0.5,\nb,1,0,\n",
        ",b,a\nmeasured,in May,twice\na,0.25,0.5\nb,1,0\n",
        "0,7,3\n3,0.25,0.5\n7,1,0\n",
        "link,tx2,tx1\n1,0.25,0.5\n2,1,0\n",
        '"V1" "V2"\n"1" 0.5 0.25\n"2" 0 1\n',
        ",bs0,bs1\nue1,0.5,0.25\nue2,0,1\n",
        ",,,\n,,a,b\n,a,0.5,0.25\n,b,0,1\n",
        "tx,rx,rssi,gain\n1,1,-70,0.5\n2,1,-70,0.25\n2,2,-70,1\n",
        "rx\\tx\ta\tb\na\t5e-1\t0.25\nb\t0\t1\n",
    ],
)
def test_names_above_and_beside_a_matrix_are_no_part_of_it(content):
    assert matrices(content, unit="linear").tolist() == [[[0.5, 0.25], [0, 1]]]


@given(rows=st.permutations(range(11)), columns=st.permutations(range(11)))
def test_labels_put_every_value_in_its_place_whatever_their_order(rows, columns):
    lines = [",".join(["", *(f"tx{tx}" for tx in columns)])]
    lines += [",".join([f"rx{rx}", *(f"-{50 + rx}.{tx:02}" for tx in columns)]) for rx in rows]
    expected_db = [[-50 - rx - tx / 100 for tx in rows] for rx in rows]
    assert 10 * np.log10(matrices("\n".join(lines), unit="db")[0]) == pytest.approx(
        np.array(expected_db)
    )


def test_the_rows_of_later_matrices_are_matched_by_label():
    content = ",a,b\na,1,0.5\nb,0,1\nb,0.25,1\na,1,0"
    assert matrices(content, unit="linear", step_s=1)[1].tolist() == [[1, 0], [0.25, 1]]


@pytest.mark.parametrize(
    "content",
    [
        "0.3+0.4i,0\n-0.1i,-1",
        "0.3 + 0.4i   0.0 + 0.0i\n0.0 - 0.1i  -1.0 + 0.0i",
        "0,3+0,4i;0\n-0,1i;-1",
        "0.3 + 0.4im,0\n0.1,1",
        saved(np.savetxt, [[0.3 + 0.4j, 0], [-0.1j, -1]]),
        saved(np.save, [[0.3 + 0.4j, 0], [-0.1j, -1]]),
        "tx,rx,h\n0,0,(0.3+0.4j)\n0,1,-0.1j\n1,1,-1",
    ],
)
def test_the_gain_of_an_amplitude_is_its_size_squared(content):
    assert matrices(content, unit="amplitude")[0] == pytest.approx(np.array([[0.25, 0], [0.01, 1]]))


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("1,0,1\n0,1,1\n1,1,1", "linear"),
        ("2,0.001\n0.001,1.5", "linear"),
        ("3,-20\n-25,1", "db"),
        ("60,90,90.5\n90,60,91.5\n90,90,60.5", "loss-db"),
        ("0,70,95\n70,0,80\n95,80,0", "loss-db"),
        ("70,65,72\n98,75,90\n71,93,73", "loss-db"),
        ("70,95,72\n98,75,90\n71,93,73", "loss-db"),
    ],
)
def test_whole_numbers_and_scaled_gains_are_still_a_matrix(content, unit):
    values = np.loadtxt(content.split(), delimiter=",")
    expected = {"linear": values, "db": 10 ** (values / 10), "loss-db": 10 ** (-values / 10)}[unit]
    assert matrices(content, unit=unit)[0] == pytest.approx(expected)


def test_placeholders_that_stand_for_no_path():
    assert matrices("nan,0.5\n0.25,nan", unit="linear", indexed_by="nodes")[0, 0].tolist() == [
        0,
        0.5,
    ]
    k7 = "{}\ntime,src,dst,mean_rssi,pdr\n0,0,1,-60,1\n5,0,1,0.0,0.0"
    assert matrices(k7, tx_power_dbm=0)[:, 1, 0] == pytest.approx([1e-6, 0], abs=1e-15)


def test_a_value_holds_until_the_next_and_an_unlisted_pair_has_no_path():
    content = "time,tx,rx,gain\n0,a,b,0.5\n4,b,a,0.25\n9,a,b,0.1\n"
    assert matrices(content, unit="linear").reshape(3, 4).tolist() == [
        [0, 0, 0.5, 0],
        [0, 0.25, 0.5, 0],
        [0, 0.25, 0.1, 0],
    ]
    assert matrices(content, backfill=True, unit="linear")[0, 0, 1] == 0.25


K7 = "{}\ndatetime,src,dst,channel,mean_rssi\n"
K7 += "2020-01-01T00:00:00,0,1,11,-70\n2020-01-01T00:00:00,0,1,12,-60\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,0\n0,1", {}, "state what its numbers are"),
        ("-60,-90\n-90,-60", {"unit": "linear"}, "line 1: -60 is negative.* first of 4 values"),
        ("60,90\n90,60", {"unit": "db"}, "every path amplifies"),
        ("1e-6,1e-9\n0,1e-6", {"unit": "db"}, 'unit = "linear"'),
        ("60,90\n90,60", {"unit": "linear"}, "loss-db"),
        ("1,0,0\n0,1,0", {"unit": "linear"}, r"shape \(2, 3\)"),
        ("1e-7,0\n1e-9,1e-7", {"unit": "loss-db"}, 'unit = "linear"'),
        (",rx1,rx2\ntx1,1,0\ntx2,0,1", {"unit": "linear"}, 'set channel.rows = "transmitters"'),
        ("a,1,0\nb,0,1\nb,1,0\nc,0,1", {"unit": "linear"}, "line 3: this matrix lacks the row 'a'"),
        ("n/a,5,7\n0,1,0\n0,0,1", {"unit": "linear"}, "line 1: 'n/a'"),
        (saved(np.savez, fc=2.4), {"unit": "linear"}, r"no variable is a square.*fc \(\)"),
        ("1,0\n0", {"unit": "linear"}, "line 2: 1 values"),
        ("1,0\n0,1\n1,0\n0,1", {"unit": "linear"}, "channel.step_s"),
        (",a,c\nb,1,0\na,0,1", {"unit": "linear"}, "rows 'b' cannot be matched with columns 'c'"),
        (
            ",bs0,bs10,bs2\nue1,1,0,0\nue3,0,1,0\nue11,0,0,1",
            {"unit": "linear"},
            "cannot be matched",
        ),
        (",a,Total\na,1,1\nTotal,1,1", {"unit": "linear"}, "'Total' is a sum"),
        ("rx1,rx2\n1,0\n0,1", {"unit": "linear"}, 'set channel.rows = "transmitters"'),
        ("-70,-95\n127,-72", {"unit": "db"}, "line 2: 127 .* more is received than was sent"),
        ("1e-7,1e-9\n127,1e-7", {"unit": "linear"}, "line 2: 127 .* more is received"),
        ("a,b,-70\nb,a,-72", {"unit": "db"}, r"no header: set channel.columns = \{tx = 1"),
        ("0,1,2,-70\n5,2,1,-72", {"unit": "db"}, r"channel.columns = \{time = 1, tx = 2"),
        ("tx,rx,rssi,rsrp\na,b,-70,-80", {"unit": "dbm"}, "the gain is not settled"),
        ("1.0,2.0,70.5\n2.0,1.0,71.5\n1.0,3.0,80.5", {"unit": "loss-db"}, "format is not settled"),
        ("101,102,70\n102,101,71\n101,103,80", {"unit": "loss-db"}, "format is not settled"),
        ("t,a,b\n" + "0,70,95\n0,96,71\n" * 3, {"unit": "loss-db"}, "line 2: a column of times"),
        ("1.0e-07 *\n\n1.0 0.1\n0.2 1.0", {"unit": "linear"}, "line 1: MATLAB shows"),
        (",a,b\na,-70,x\nb,-96,-71", {"unit": "db"}, "line 2: 'x'"),
        ("-7000,-9500\n-9600,-7100", {"unit": "db"}, "loses over 300 dB"),
        ("-70,nan\n-96,-71", {"unit": "db"}, "line 1: nan cannot be a gain"),
        ("gain 0 1 -60\nnoise 0", {}, "line 2: 'noise 0' is not"),
        ("gain 0 1 -60", {"unit": "linear"}, "this format holds gains in dB"),
        ("1,0\n0,1", {"unit": "linear", "variable": "G"}, "channel.variable does not apply"),
        ("tx,rx,gain_db\na,b,0.5", {"unit": "linear"}, "line 1: column 'gain_db' is in db"),
        (
            "tx,rx,gain\na,b,0.5\na,b,0.6",
            {"unit": "linear"},
            "line 3: 'a' to 'b' has two gains .* line 2",
        ),
        (K7, {"tx_power_dbm": 0.0}, "one of its channels: 11, 12"),
        (K7, {"radio_channel": 11}, "tx_power_dbm"),
        (saved(np.save, np.ones((2, 3))), {"unit": "linear"}, r"shape \(2, 3\)"),
        (saved(np.save, np.ones((2, 2, 2))), {"unit": "linear"}, "time_axis"),
        (saved(np.save, np.eye(2) * 1j), {"unit": "linear"}, 'unit = "amplitude"'),
        (saved(np.save, np.eye(2) * np.nan), {"unit": "linear"}, "row 0, column 0: nan"),
        (saved(np.save, np.array([[{}]])), {"unit": "linear"}, "not plain numbers"),
        (
            saved(np.savez, a=np.eye(2), b=np.eye(2)),
            {"unit": "linear"},
            'variable = "a".*variable = "b"',
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_nothing_is_guessed(content, options, message):
    with pytest.raises(InputError, match=f"gains.*{message}"):
        matrices(content, **options)
