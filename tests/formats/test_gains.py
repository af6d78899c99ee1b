import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from admitsim import InputError
from admitsim.formats.gains import GainOptions, read_gains
from admitsim.propagation.measured import Measured
from admitsim.propagation.stage import Ends
from tests.helpers import write


def matrices(content, backfill=False, **options):
    """The matrix in force at each time of the file."""
    series = read_gains(write("gains", content), GainOptions(**options), [])
    player, ends = (
        Measured(series, backfill),
        Ends(None, None, None, np.repeat(np.arange(len(series.names)), 2).reshape(-1, 2)),
    )
    return np.array([player.play_to(t) or player.among(ends) for t in series.time_s])


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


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
        "rx\\tx\ta\tb\na\t5e-1\t0.25\nb\t0\t1\n",
    ],
)
def test_names_above_and_beside_a_matrix_are_no_part_of_it(content):
    assert matrices(content, unit="linear").tolist() == [[[0.5, 0.25], [0, 1]]]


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
        ("-60,-90\n-90,-60", {"unit": "linear"}, "line 1: -60 is no linear gain"),
        ("60,90\n90,60", {"unit": "db"}, "every path amplifies"),
        ("1e-6,1e-9\n0,1e-6", {"unit": "db"}, "every path amplifies"),
        ("60,90\n90,60", {"unit": "linear"}, "loss-db"),
        ("1,0,0\n0,1,0", {"unit": "linear"}, r"shape \(2, 3\)"),
        ("1e-7,0\n1e-9,1e-7", {"unit": "loss-db"}, "is channel.unit 'linear'"),
        (",rx1,rx2\ntx1,1,0\ntx2,0,1", {"unit": "linear"}, 'set channel.rows = "transmitters"'),
        ("a,1,0\nb,0,1\nb,1,0\na,0,1", {"unit": "linear"}, "line 3: this row is 'b'"),
        ("n/a,5,7\n0,1,0\n0,0,1", {"unit": "linear"}, "line 1: 'n/a'"),
        (saved(np.savez, fc=2.4), {"unit": "linear"}, "channel.variable"),
        ("1,0\n0", {"unit": "linear"}, "line 2: 1 values"),
        ("1,0\n0,1\n1,0\n0,1", {"unit": "linear"}, "channel.step_s"),
        (",a,b\nb,1,0\na,0,1", {"unit": "linear"}, "different orders"),
        ("tx,rx,gain_db\na,b,0.5", {"unit": "linear"}, "line 1: column 'gain_db' is in db"),
        (
            "tx,rx,gain\na,b,0.5\na,b,0.6",
            {"unit": "linear"},
            "line 3: line 2 gives 'a' to 'b' another",
        ),
        (K7, {"tx_power_dbm": 0.0}, "one of its channels: 11, 12"),
        (K7, {"radio_channel": 11}, "tx_power_dbm"),
        (saved(np.save, np.ones((2, 3))), {"unit": "linear"}, r"shape \(2, 3\)"),
        (saved(np.save, np.ones((2, 2, 2))), {"unit": "linear"}, "time_axis"),
        (saved(np.save, np.eye(2) * 1j), {"unit": "linear"}, r"abs\(h\)"),
        (saved(np.save, np.eye(2) * np.nan), {"unit": "linear"}, "row 0, column 0: nan"),
        (saved(np.save, np.array([[{}]])), {"unit": "linear"}, "not plain numbers"),
        (saved(np.savez, a=np.eye(2), b=np.eye(2)), {"unit": "linear"}, "one of: a, b"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_nothing_is_guessed(content, options, message):
    with pytest.raises(InputError, match=f"gains.*{message}"):
        matrices(content, **options)
