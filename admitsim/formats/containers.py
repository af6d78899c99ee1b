"""The bytes of an input, and what kind of file they are. Its name is never asked."""

import io
import re
import zipfile
from pathlib import Path
from typing import Literal

from admitsim.formats.text import MOST_BYTES, fault, opened, read_bytes, too_large

Container = Literal["text", "workbook", "Parquet", "npy", "npz", "MAT-file", "HDF5"]
ARRAYS: tuple[Container, ...] = ("npy", "npz", "MAT-file", "HDF5")
MOST_WORKBOOK_BYTES = 4 * MOST_BYTES  # of its XML, which is that much wordier than CSV

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PARQUET = b"PAR1\x15"
_MARKS: tuple[tuple[bytes, Container], ...] = (
    (b"\x93NUMPY", "npy"),
    (_PARQUET, "Parquet"),
    (b"\xd0\xcf\x11\xe0", "workbook"),  # Excel's before 2007, and any that has a password
)
_FOLDER_RULE = "name a file: a folder is read only if it holds Parquet files alone"
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def files_in(path: Path) -> list[Path]:
    """The file itself, or the files that make up a folder of Parquet, in order of their numbers.

    As in Arrow, what starts with a point or an underscore, such as ``_SUCCESS``, is left out.
    """
    if not path.is_dir():
        return [path]
    files = []
    for file in path.rglob("*"):
        is_hidden = any(part.startswith((".", "_")) for part in file.relative_to(path).parts)
        if file.is_file() and not is_hidden:
            with opened(file) as stream:
                if stream.read(4) != _PARQUET[:4]:
                    raise fault(path, None, f"{_FOLDER_RULE}, and {file.name} is not Parquet")
            files.append(file)
    if not files:
        raise fault(path, None, f"{_FOLDER_RULE}, and this one has none")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))


def read_input(path: Path) -> bytes:
    """The content of a file, or a zip of the files in a folder of Parquet."""
    if not path.is_dir():
        return read_bytes(path)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files_in(path):
            archive.writestr(file.relative_to(path).as_posix(), read_bytes(file))
            if packed.tell() > MOST_BYTES:
                raise too_large(path)
    return packed.getvalue()


def container_of(path: Path, data: bytes) -> Container:
    """Also refuses a zip file that is too large unpacked. What is not known is tried as text."""
    if path.is_dir():
        return "Parquet"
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
        cause = f"this zip file is cut short or damaged ({error}). Save or copy it again"
        raise fault(path, None, cause) from None
    is_workbook = bool(sizes.keys() & _IN_A_WORKBOOK)
    if not is_workbook and not any(name.endswith(".npy") for name in sizes):
        raise fault(path, None, "this is a zip archive, not a workbook or .npz: unpack it")
    most_bytes = MOST_WORKBOOK_BYTES if is_workbook else MOST_BYTES
    if sum(sizes.values()) > most_bytes:
        raise too_large(path, most_bytes)
    return "workbook" if is_workbook else "npz"
