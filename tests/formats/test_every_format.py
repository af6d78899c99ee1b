"""One dataset, written in every format by other people's libraries, gives one run."""

import gzip

import gpxpy.gpx
import numpy as np
import pandas as pd
import pytest
from pyproj import Proj
from scipy.io import savemat

from admitsim import Scenario, run
from tests.formats.writers import hdf5, mat_v73, saved, workbook
from tests.helpers import write

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]
START = pd.Timestamp("2024-05-21 08:00:00")
ORIGIN_DEG = [52.5, 13.4]


def assert_one_run(section, forms, **keys):
    """``forms`` maps a name to a file's content and the keys that it needs.

    LQMD blames the last two links equally, and a format's rounding would break that tie.
    """
    results, keys = {}, keys | {"admission": {"solver": "exact"}}
    for name, (content, stated) in forms.items():
        table = {**keys.get(section, {}), "file": write("data", content), **stated}
        results[name] = run(Scenario(**{"duration_s": 20, **keys, section: table}))
    first, *_ = results.values()
    assert 0 < first.summary["mean_admitted"] < first.summary["mean_present"]
    for name, result in results.items():
        for table in ("events", "samples"):
            pd.testing.assert_frame_equal(
                getattr(result, table), getattr(first, table), rtol=1e-5, atol=1e-12, obj=name
            )


def as_tables(frame, roles):
    """A frame in each container. ``roles`` are those of its columns."""
    numbered = {role: number for number, role in enumerate(roles, 1)}
    return {
        "csv": (frame.to_csv(index=False), {}),
        "european": (gzip.compress(frame.to_csv(index=False, sep=";", decimal=",").encode()), {}),
        "no header": (frame.to_csv(index=False, header=False, sep="\t"), {"columns": numbered}),
        "xlsx": (workbook(notes=[["Measured in May"]], data=frame), {}),
        "ods": (workbook("odf", data=frame), {}),
        "parquet": (frame.to_parquet(), {}),
    }


def as_clocks(frame):
    """A frame with its column ``time``, of seconds from 0, written in each other way."""
    seconds = frame["time"]
    date = START + pd.to_timedelta(seconds, unit="s")
    since_1970 = seconds + int(START.timestamp())
    clocks = {
        "ms": (since_1970 * 10**3, {}),
        "us": (since_1970 * 10**6, {}),
        "ns": (since_1970 * 10**9, {}),
        "ms from 0": (seconds * 1000, {"time_unit": "ms"}),
        "frames": (seconds * 25, {"time_unit": "frames", "frame_rate_hz": 25}),
        "serial": (since_1970 / 86400 + 25569, {"time_unit": "spreadsheet-days"}),
        "datenum": (since_1970 / 86400 + 719529, {"time_unit": "matlab-days"}),
        "day first": (date.dt.strftime("%d/%m/%Y %H:%M:%S"), {}),
        "month first": (date.dt.strftime("%m/%d/%Y %I:%M:%S %p"), {}),
        "month name": (date.dt.strftime("%d-May-%Y %H:%M:%S"), {}),
    }
    forms = {n: (frame.assign(time=t).to_csv(index=False), keys) for n, (t, keys) in clocks.items()}
    dated = frame.assign(time=date)
    zoned = frame.assign(time=date.dt.tz_localize("Europe/Berlin"))
    return forms | {
        "xlsx dates": (workbook(a=dated), {}),
        "parquet dates": (zoned.to_parquet(), {}),
    }


def as_gpx(frame):
    plane, document = Proj(proj="aeqd", lat_0=52.5, lon_0=13.4, ellps="WGS84"), gpxpy.gpx.GPX()
    for node, rows in frame.groupby("id"):
        document.tracks.append(track := gpxpy.gpx.GPXTrack(name=str(node)))
        track.segments.append(segment := gpxpy.gpx.GPXTrackSegment())
        for row in rows.itertuples():
            lon, lat = plane(row.x, row.y, inverse=True)
            time = (START + pd.Timedelta(seconds=row.time)).to_pydatetime()
            segment.points.append(gpxpy.gpx.GPXTrackPoint(lat, lon, time=time))
    return document.to_xml()


def as_fcd(frame):
    steps = (
        f'<timestep time="{time}">'
        + "".join(f'<person id="{r.id}" x="{r.x}" y="{r.y}"/>' for r in rows.itertuples())
        + "</timestep>"
        for time, rows in frame.groupby("time")
    )
    return f"<fcd-export>{''.join(steps)}</fcd-export>"


def as_ns2(frame):
    lines = []
    for node, rows in frame.groupby("id"):
        time_s, x, y = rows[["time", "x", "y"]].to_numpy().T
        lines += [f"$node_({node}) set X_ {x[0]}", f"$node_({node}) set Y_ {y[0]}"]
        speeds = np.hypot(np.diff(x), np.diff(y)) / np.diff(time_s)
        for order in zip(time_s, x[1:], y[1:], speeds, strict=False):
            lines.append('$ns_ at {} "$node_({node}) setdest {} {} {}"'.format(*order, node=node))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_movement(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        [(t, n) for t in range(0, 30, 5) for n in range(6)], columns=["time", "id"]
    )
    frame[["x", "y"]] = rng.uniform(100, 500, (len(frame), 2)).round(2)
    by_node = frame.groupby("id")[["time", "x", "y"]]
    from_sumo = frame.set_axis(["timestep_time", "person_id", "person_x", "person_y"], axis=1)
    forms = as_tables(frame, frame.columns) | as_clocks(frame)
    forms |= {
        "gpx": (as_gpx(frame), {}),
        "fcd": (as_fcd(frame), {}),
        "fcd as parquet": (from_sumo.to_parquet(), {}),
        "ns2": (as_ns2(frame), {}),
        "bonnmotion": ("\n".join(" ".join(map(str, r.to_numpy().flat)) for _, r in by_node), {}),
        "one": ("0 25 0 500 0 500\n" + frame.to_csv(index=False, header=False, sep=" "), {}),
    }
    assert_one_run("mobility", forms, mobility={"model": "trace"}, area={"origin_deg": ORIGIN_DEG})


@pytest.mark.parametrize("seed", SEEDS)
def test_sites(seed):
    points = np.random.default_rng(seed).uniform(0, 1000, (5, 2)).round(1)
    frame = pd.DataFrame({"site": list("abcde"), "x": points[:, 0], "y": points[:, 1]})
    assert_one_run("sites", as_tables(frame, ["id", "x", "y"]))


@pytest.mark.parametrize("seed", SEEDS)
def test_calls(seed):
    holding_s = np.random.default_rng(seed).uniform(3, 15, 12).round(2)
    frame = pd.DataFrame({"time": range(12), "id": list("abcdefghijkl"), "duration": holding_s})
    forms = as_tables(frame, ["time", "id", "holding"]) | as_clocks(frame)
    as_intervals = frame.assign(duration=pd.to_timedelta(holding_s, unit="s").round("ms"))
    forms["parquet intervals"] = (as_intervals.to_parquet(), {})
    assert_one_run("traffic", forms, area={"width_m": 500, "height_m": 500})


@pytest.mark.parametrize("seed", SEEDS)
def test_gains(seed):
    rng, names = np.random.default_rng(seed), list("01234")
    gain_db = rng.uniform(-90, -68, (5, 5)).round(2)
    np.fill_diagonal(gain_db, -70)
    channel = 10 ** (gain_db / 20) * np.exp(2j * np.pi * rng.random((5, 5)))
    labelled = pd.DataFrame(gain_db, names, names)
    rows = [(tx, rx, db) for (rx, tx), db in np.ndenumerate(gain_db)]
    long = pd.DataFrame(rows, columns=["tx", "rx", "gain"])
    k7 = "{}\n" + long.set_axis(["src", "dst", "mean_rssi"], axis=1).to_csv(index=False)
    amplitude, by_links = {"unit": "amplitude"}, {"indexed_by": "links"}
    forms = as_tables(long, long.columns) | {
        "matrix": (saved(np.savetxt, gain_db), {}),
        "shuffled": (labelled[list("31402")].to_csv(), {}),
        "xlsx matrix": (workbook(index=True, gains=labelled), {}),
        "parquet matrix": (labelled.to_parquet(), {}),
        "complex text": (saved(np.savetxt, channel, delimiter=","), amplitude),
        "npz": (saved(np.savez, h=channel, pos=np.ones((5, 2))), amplitude),
        "struct": (saved(savemat, {"a": {"b": {"h": channel}}}, do_compression=True), amplitude),
        "v7.3": (mat_v73(**{"ch.h": channel}), amplitude),
        "hdf5": (hdf5(**{"run.gains": gain_db}), {}),
        "k7": (k7, {"unit": "dbm", "tx_power_dbm": 0} | by_links),
        "tossim": ("".join(f"gain\t{tx}\t{rx}\t{db}\n" for tx, rx, db in rows), by_links),
    }
    assert_one_run("channel", forms, channel={"model": "measured", "unit": "db"})
