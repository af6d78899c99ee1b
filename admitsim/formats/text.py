"""Bytes to text, however the file was compressed, encoded or saved."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from admitsim.errors import InputError

MOST_BYTES = 256 * 2**20  # of a file that is read whole, after decompression

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = "binary data, or text with a NUL character in it: export it as plain CSV"
_WIDER = {"gb2312": "gbk", "shift_jis": "cp932", "euc_kr": "cp949"}  # as Windows writes them
_OTHER_KINDS = (
    (b"PK", "a zip archive: unpack it"),
    ((b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc"), "compressed: unpack it, or use gzip"),
    (
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a pickle, which could run code: use CSV",
    ),
    (b"ARROW1", "an Arrow file: save it as Parquet"),
    (b"CDF", "classic netCDF: save it as netCDF-4"),
    (b"SQLite", "a database: export the table as CSV"),
)


def fault(
    path: Path, line: int | None, cause: str, place: Callable[[int], str] = "line {}".format
) -> InputError:
    """An error that names the file, the place and the cause."""
    return InputError(f"{path}{'' if line is None else f', {place(line)}'}: {cause}")


def too_large(path: Path, most_bytes: int = MOST_BYTES) -> InputError:
    cause = f"larger than the limit of {most_bytes // 2**20:,} MB, uncompressed. Save a part of it"
    return fault(path, None, cause)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes as a stream, decompressed where its content is gzip."""
    try:
        if path.exists() and not path.is_file():
            raise fault(path, None, "not a file")
        with path.open("rb") as raw:
            is_gzip = raw.peek(2)[:2] == b"\x1f\x8b"
            yield cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if is_gzip else raw
    except FileNotFoundError:
        raise fault(path, None, "no such file") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = f"the gzip data is cut short or damaged ({error}). Save or copy it again"
        raise fault(path, None, cause) from None
    except OSError as error:
        raise fault(path, None, f"cannot be read ({error.strerror or error})") from None


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    data = bytearray()
    with opened(path) as stream:
        if path.stat().st_size > most_bytes:
            raise too_large(path, most_bytes)
        while chunk := stream.read(2**22):
            data += chunk
            if len(data) > most_bytes:
                raise too_large(path, most_bytes)
    return bytes(data)


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) // 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) // 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8"


def declared_code_page(head: bytes) -> str | None:
    """The encoding that XML declares, unless it is UTF-8, is not known, or belies the bytes."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""", head)
    try:
        if declared and b"<?xml".decode(name := declared[1].decode()) == "<?xml":
            name = codecs.lookup(name).name
            return None if name in ("utf-8", "ascii") else _WIDER.get(name, name)
    except (LookupError, UnicodeError):
        pass
    return None


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


OR_WINDOWS = "admitsim-or-windows-1252"
"""A decoding error handler: bytes that are not UTF-8 are read as Windows-1252."""
codecs.register_error(OR_WINDOWS, _as_windows)
NOT_UTF8 = "not UTF-8, so read as Windows-1252; set encoding if it is not"


def decode(path: Path, data: bytes, notes: list[str], legacy: str | None = None) -> str:
    """Text with plain line ends. ``legacy`` is the code page of text that is not Unicode."""
    encoding = encoding_of(data[:200])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise fault(
                path, None, f"the {encoding.upper()} text is cut short or damaged. Save it as UTF-8"
            ) from None
        text = data.decode(legacy, "replace") if legacy else data.decode(encoding, OR_WINDOWS)
        if not legacy:
            notes.append(f"{path.name}: {NOT_UTF8}")
    text = re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        unknown = "a MAT-file of v4: save it with -v7" if ".mat" in path.suffixes else _BINARY
        kind = next((name for mark, name in _OTHER_KINDS if data.startswith(mark)), unknown)
        raise fault(path, text.count("\n", 0, text.index("\0")) + 1, f"not text, but {kind}")
    return text


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    return decode(path, read_bytes(path, most_bytes), [], None)
