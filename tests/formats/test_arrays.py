"""What a file of arrays says about them: packing, missing values, filters, types and axes."""

import io

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from admitsim import InputError
from admitsim.formats.gains import GainKeys, read_gains
from tests.formats.writers import saved
from tests.helpers import ROOT, file

CASES = ROOT / "tests/fixtures/cases"


def gains(content, **keys):
    return read_gains(file("gains", content, GainKeys(**{"unit": "db"} | keys)))


def own_db(series):
    return 10 * np.log10(series.gain.reshape(3, 3).diagonal())


def with_attributes(stored, **attributes):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as top:
        top.create_dataset("gain", data=stored).attrs.update(attributes)
    return stream.getvalue()


def test_packed_values_are_scaled_and_then_offset():
    assert own_db(gains(CASES / "packed.h5")) == pytest.approx([-70, -75, -73])


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.int16([[-40, 0], [-80, -50]]), {"_FillValue": np.int16([0])}),
        (np.int16([[-40, -99], [-80, -50]]), {"missing_value": [-98, -99]}),
        (np.int16([[-40, 127], [-80, -50]]), {"valid_range": [-100, 0]}),
        (np.float32([[-40, -99.9], [-80, -50]]), {"missing_value": -99.9}),
        (np.float32([[-40, np.nan], [-80, -50]]), {"_FillValue": np.nan}),
        (
            np.uint8([[160, 255], [120, 150]]).view(np.int8),
            {"_Unsigned": np.bytes_("true"), "_FillValue": np.int8(-1), "add_offset": -150},
        ),
    ],
)
def test_a_value_that_is_marked_as_missing_is_no_path(stored, attributes):
    series = gains(with_attributes(stored, **{"scale_factor": 0.5, "add_offset": -50} | attributes))
    assert series.gain * 1e9 == pytest.approx([100, 0, 1, 10**1.5])
    assert "no path for the 1 value marked as missing" in series.file.notes[0]


def test_a_filter_that_is_not_installed_is_named():
    with pytest.raises(InputError, match=r"filter that is not installed \(.*32001\): save it with"):
        gains(CASES / "missing-filter.h5")


def test_a_logical_array_is_no_candidate():
    assert own_db(gains(CASES / "logical.mat")) == pytest.approx([-70, -75, -73])
    flags = np.eye(2, dtype=bool)
    content = saved(savemat, {"ch": {"h": np.eye(2) * 0.5j, "on": flags}, "adj": csc_array(flags)})
    assert gains(content, unit="amplitude").gain.tolist() == [0.25, 0, 0, 0.25]
    losses = saved(savemat, {"L": np.uint8([[70, 90], [90, 70]]), "on": flags})
    assert gains(losses, unit="loss-db").gain * 1e9 == pytest.approx([100, 1, 1, 100])


def test_axes_of_length_one_are_dropped():
    assert own_db(gains(CASES / "seven-axes.npy", unit="amplitude")) == pytest.approx(
        [-70, -75, -73]
    )
    stack = np.arange(1, 19).reshape(3, 3, 2) / 100
    content = saved(np.savez, h=stack.reshape(1, 3, 1, 3, 1, 1, 2), delays=np.ones((3, 5)))
    series = gains(content, unit="linear", step_s=1)
    assert series.gain.tolist() == stack.transpose(2, 0, 1).ravel().tolist()
    with pytest.raises(InputError, match="Combine any antennas"):
        gains(saved(np.save, np.ones((1, 3, 2, 3, 4, 1, 1))))
