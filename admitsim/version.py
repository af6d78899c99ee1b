"""Which admitsim this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"


@cache
def source_digest() -> str:
    """A hash of the source, which tells apart two checkouts that share a version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
