"""Write files whole or not at all, and read the JSON ones back."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from admitsim.errors import InputError, listing
from admitsim.formats.text import fault, read_text


def refuse_to_replace(paths: Iterable[Path]) -> None:
    if there := [str(path) for path in paths if path.exists()]:
        verb = "exists" if len(there) == 1 else "exist"
        raise InputError(
            f"{listing(there)} already {verb}: write elsewhere, or replace with --force"
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of ``path`` only once it is written and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        commit(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def commit(scratch: Path, path: Path) -> None:
    with scratch.open("rb+") as written:
        os.fsync(written.fileno())
    scratch.replace(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: Any, indent: int | None = 2) -> None:
    write_text(path, json.dumps(content, indent=indent, allow_nan=False) + "\n")


def read_manifest(path: Path, newest_format: int, needed: dict[str, type]) -> dict[str, Any]:
    """A folder's own JSON file, if this admitsim knows its format and it has the needed keys."""
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise fault(path, None, f"damaged, or not admitsim's ({error})") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise fault(path, None, "not admitsim's: it has no format version")
    if content["format"] > newest_format:
        cause = f"format {content['format']} is newer than this admitsim reads ({newest_format})"
        raise fault(path, None, f"{cause}: upgrade it")
    for name, kind in needed.items():
        if not isinstance(content.get(name), kind):
            raise fault(path, None, f"damaged, or not admitsim's: {name!r} is missing or wrong")
    return content
