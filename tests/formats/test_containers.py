"""Workbooks, Parquet, MAT-files and HDF5: choices within them, their limits, and their damage."""

import datetime as dt
import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from admitsim import InputError
from admitsim.formats.calls import CallKeys, read_calls
from admitsim.formats.gains import GainKeys, read_gains
from admitsim.formats.gains.arrays import read_variables
from admitsim.formats.sites import SiteKeys, read_sites
from tests.formats.writers import hdf5, mat_v73, saved, workbook
from tests.helpers import file, shared, write

SITES = pd.DataFrame({"site": ["a", "b"], "x": [0, 500], "y": [0, 900]})


def sites(content, **keys):
    return read_sites(file("sites", content, SiteKeys(**keys)))


def gains(content, **keys):
    return read_gains(file("gains", content, GainKeys(**{"unit": "linear"} | keys)))


def by_hand(cells):
    book = openpyxl.Workbook()
    for address, value in cells.items():
        book.active[address] = value
    return saved(book.save)


def test_two_sheets_that_could_serve_are_listed():
    content = workbook(old=SITES.assign(x=[7, 8]), new=SITES, notes=[["none"]])
    with pytest.raises(InputError, match=r'sites.sheet = "old".*sites.sheet = "new"\)$'):
        sites(content)
    assert sites(content, sheet="new").points.tolist() == [[0, 0], [500, 900]]


def test_a_fault_names_the_row_as_its_program_counts_it():
    content = by_hand({"C3": "x", "D3": "y", "C4": 1, "D4": 2, "C6": "two\nlines", "D6": 2})
    with pytest.raises(InputError, match="sites, sheet 'Sheet', row 6: column 'x': 'two lines'"):
        sites(content)
    with pytest.raises(InputError, match="sites, row 2: column 'x': 'far'"):
        sites(SITES.assign(x=["1", "far"], shape=[[1], [2]]).to_parquet())


def test_columns_count_from_the_first_of_a_sheet_and_a_range_index_is_a_column():
    content = by_hand({"B2": 7, "C2": 100, "D2": 200, "E2": 300})
    assert sites(content, columns={"x": 3, "y": 4}).points.tolist() == [[100, 200]]
    content = SITES[["y"]].set_index(pd.RangeIndex(10, 900, 500, name="x")).to_parquet()
    assert sites(content).points.tolist() == [[10, 0], [510, 900]]


def test_a_sheet_keeps_its_clock_times_and_durations_and_runs_no_formula():
    cells = {"A1": "date", "B1": "start", "C1": "duration", "D1": "id", "D2": "=1+1"}
    cells |= {"A2": dt.date(1970, 1, 2), "B2": dt.time(0, 1, 30), "C2": dt.timedelta(hours=26)}
    calls = read_calls(file("calls", by_hand(cells), CallKeys()))
    assert (calls.time_s.tolist(), calls.holding_s.tolist()) == ([86490], [26 * 3600])
    assert calls.details == [{}]


def test_a_stack_in_a_v73_file_keeps_its_axes_and_its_times():
    stack = np.arange(1, 13).reshape(2, 2, 3) / 100
    series = gains(mat_v73(**{"ch.G": stack, "ch.time_s": [0, 2, 7]}))
    assert series.time_s.tolist() == [0, 2, 7]
    assert series.gain.tolist() == stack.transpose(2, 0, 1).ravel().tolist()


def test_the_public_v73_file_has_what_matlab_put_in_it():
    path = shared("inputs/gains/matlab_v73_types.mat")
    variables = read_variables(path, path.read_bytes(), "HDF5")
    assert variables.arrays["data.arr_two_three"].tolist() == [[1, 2], [3, 4], [5, 6]]
    assert variables.arrays["data.complex_"].tolist() == [[2 + 3j]]
    assert variables.arrays["data.sparse_"].shape == (10, 8)
    assert variables.others["data.cell_"] == "a cell array"
    with pytest.raises(InputError, match="no variable is a square matrix"):
        gains(path)


def test_gains_in_a_cell_array_are_refused_as_such():
    cells = np.empty(2, dtype=object)
    cells[:] = [np.eye(2), np.eye(2)]
    with pytest.raises(InputError, match=r"cannot be read: G \(a cell array\)"):
        gains(saved(savemat, {"G": cells}))


def test_hdf5_never_reads_another_file():
    other, raw = write("other.h5", hdf5(G=np.eye(2))), write("raw", np.eye(2).tobytes())
    stream = io.BytesIO()
    with h5py.File(stream, "w") as top:
        top["linked"] = h5py.ExternalLink(str(other), "G")
        top.create_dataset("outside", (2, 2), "f8", external=[(str(raw), 0, 32)])
        top["loop"] = top
    with pytest.raises(InputError, match=r"linked \(a link\), outside \(stored in another file\)"):
        gains(stream.getvalue())


def vast_hdf5():
    stream = io.BytesIO()
    with h5py.File(stream, "w") as top:
        top.create_dataset("G", (10**6, 10**6), "f8", chunks=(100, 100))
    return stream.getvalue()


def vast_mat():
    packed = zlib.compress(struct.pack("<II", 14, 2**31))
    return saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed


def vast_workbook():
    stream = io.BytesIO(workbook(a=SITES))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("xl/sharedStrings2.xml", "")
        archive.getinfo("xl/sharedStrings2.xml").file_size = 2**31
    return stream.getvalue()


def vast_parquet():
    flags = np.zeros(2 * 10**6, dtype=bool)
    return pd.DataFrame(dict.fromkeys("abcdefghijklmnopqrstuvwxyz", flags)).to_parquet()


def far_flung_sheet():
    return by_hand({"A1": 1, "XFD1048576": 1})


@pytest.mark.parametrize(
    "make", [vast_hdf5, vast_mat, vast_workbook, vast_parquet, far_flung_sheet]
)
def test_a_small_file_that_claims_a_vast_size_is_refused(make):
    with pytest.raises(InputError, match=r"gains.*the limit of"):
        gains(make())


@pytest.mark.parametrize(
    "content",
    [workbook(a=SITES), SITES.to_parquet(), mat_v73(G=np.eye(2)), b"\xd0\xcf\x11\xe0" + bytes(900)],
    ids=["xlsx", "parquet", "v7.3", "xls"],
)
def test_a_file_that_is_cut_short_says_so(content):
    with pytest.raises(InputError, match=r"gains.*(cut short|damaged)"):
        gains(content[:-200])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "ods", "parquet", "v7.3"])
def test_a_damaged_file_reads_or_raises_only_an_input_error(kind):
    frame = pd.DataFrame({"tx": [0, 1], "rx": [1, 0], "gain": [0.5, 0.25]})
    content = {
        "xlsx": workbook(a=frame),
        "ods": workbook("odf", a=frame),
        "parquet": frame.to_parquet(),
        "v7.3": mat_v73(G=np.eye(2)),
    }[kind]
    rng, refused = np.random.default_rng(0), 0
    for _ in range(15):
        data, place = bytearray(content), rng.integers(len(content) - 40)
        data[place : place + 40] = rng.bytes(40)
        try:
            assert np.isfinite(gains(bytes(data)).gain).all()
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pickle.dumps(np.eye(2)), "a pickle, which could run code"),
        (saved(np.save, np.eye(2)), "a table is wanted here"),
        (saved(lambda stream: SITES.to_csv(stream, compression="zip")), "a zip archive"),
        (saved(lambda stream: SITES.to_csv(stream, compression="xz")), "compressed: unpack it"),
    ],
    ids=["pickle", "npy", "zip", "xz"],
)
def test_a_kind_of_file_that_is_not_read_is_named(content, cause):
    with pytest.raises(InputError, match=cause):
        sites(content)
