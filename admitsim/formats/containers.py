"""What kind of file some bytes are. Its name is never asked."""

import io
import zipfile
from pathlib import Path
from typing import Literal

from admitsim.formats.text import MOST_BYTES, fault, too_large

Container = Literal["text", "workbook", "Parquet", "npy", "npz", "MAT-file", "HDF5"]
ARRAYS: tuple[Container, ...] = ("npy", "npz", "MAT-file", "HDF5")
MOST_WORKBOOK_BYTES = 4 * MOST_BYTES  # of its XML, which is that much wordier than CSV

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MARKS: tuple[tuple[bytes, Container], ...] = (
    (b"\x93NUMPY", "npy"),
    (b"PAR1\x15", "Parquet"),
    (b"\xd0\xcf\x11\xe0", "workbook"),  # Excel's before 2007, and any that has a password
)
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def container_of(path: Path, data: bytes) -> Container:
    """Also refuses a zip file that is too large unpacked. What is not known is tried as text."""
    for mark, container in _MARKS:
        if data.startswith(mark):
            return container
    if any(data.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return "HDF5"  # as a MAT-file of v7.3 is, after a block of text
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return "MAT-file"
    return _zipped(path, data) if data.startswith(b"PK\x03\x04") else "text"


def _zipped(path: Path, data: bytes) -> Container:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except Exception as error:  # zipfile has many ways to say "damaged"
        raise fault(path, None, f"this zip file is cut short or damaged ({error})") from None
    is_workbook = bool(sizes.keys() & _IN_A_WORKBOOK)
    if not is_workbook and not any(name.endswith(".npy") for name in sizes):
        raise fault(path, None, "this is a zip archive, and no workbook or .npz: unpack it")
    most_bytes = MOST_WORKBOOK_BYTES if is_workbook else MOST_BYTES
    if sum(sizes.values()) > most_bytes:
        raise too_large(path, most_bytes)
    return "workbook" if is_workbook else "npz"
