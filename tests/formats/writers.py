"""Files as other programs write them, for the readers to read."""

import io

import h5py
import numpy as np
import pandas as pd


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def workbook(engine="openpyxl", index=False, **sheets):
    """Each sheet is a frame, or a list of rows with no header."""
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine=engine) as writer:
        for name, sheet in sheets.items():
            has_header = isinstance(sheet, pd.DataFrame)
            pd.DataFrame(sheet).to_excel(writer, sheet_name=name, index=index, header=has_header)
    return stream.getvalue()


def hdf5(**datasets):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as top:
        for name, values in datasets.items():
            top[name.replace(".", "/")] = values
    return stream.getvalue()


def mat_v73(**variables):
    """HDF5 after 512 bytes of text, with axes reversed and complex numbers as pairs."""
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as top:
        for name, values in variables.items():
            values = np.atleast_2d(values).T
            if np.iscomplexobj(values):
                values = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            dataset = top.create_dataset(name.replace(".", "/"), data=values, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + stream.getvalue()[512:]
