"""Binary files are opened in a child process, with limits on its memory and time.

Their libraries are compiled code. A damaged file can crash one, or hold it in a loop, and a small
file can claim a vast array. Only plain bytes come back from the child.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from admitsim.formats.text import fault

MOST_MEMORY = 4 * 2**30  # bytes
_PATIENCE_S, _PATIENCE_S_PER_MB = 120, 10
_REFUSED = 3  # the child's exit code

Converter = Callable[[bytes], bytes]


def convert(path: Path, kind: str, converter: Converter, data: bytes) -> bytes:
    """``converter(data)``, run in a child. ``kind`` is what a fault calls the file."""
    program = f"import {__name__} as child; child.serve()"
    command = [sys.executable, "-P", "-c", program, converter.__module__, converter.__name__]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
        "HDF5_PLUGIN_PRELOAD": "::",  # a file may not have HDF5 load a filter's code
    }
    patience_s = _PATIENCE_S + _PATIENCE_S_PER_MB * len(data) / 2**20
    try:
        child = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=patience_s
        )
    except subprocess.TimeoutExpired:
        cause = (
            f"it did not open within {patience_s:.0f} s, so it is probably damaged. Save it again"
        )
    else:
        if child.returncode == 0:
            return child.stdout
        limit = f"the limit of {MOST_MEMORY // 2**30} GB"
        cause = f"it is damaged, or needs more than {limit} to open. Save it again, or a part of it"
        if child.returncode == _REFUSED:
            cause = child.stdout.decode(errors="replace")
    raise fault(path, None, f"this {kind} cannot be read: {cause}")


class ConversionError(Exception):
    """A converter's refusal of a file that is not damaged, such as one that is past a limit."""


def serve() -> None:
    """The child's side: the converter that the arguments name, from input to output."""
    converter = getattr(import_module(sys.argv[1]), sys.argv[2])
    _limit_memory()
    try:
        sys.stdout.buffer.write(converter(sys.stdin.buffer.read()))
    except MemoryError:
        raise
    except Exception as error:  # the libraries have many ways to say "damaged"
        sys.stdout.buffer.write(cause_of(error)[:500].encode(errors="replace"))
        sys.exit(_REFUSED)


def cause_of(error: Exception) -> str:
    """What a library's error means for the user of a file."""
    if isinstance(error, ConversionError | ImportError):
        return str(error)
    if isinstance(error, NotImplementedError):  # as from Arrow and zipfile, for a compression
        return f"it needs a feature that is not installed ({error}). Save it uncompressed"
    return f"it is cut short, damaged or locked ({error}). Save it again, with no password"


def _limit_memory() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
