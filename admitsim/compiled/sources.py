"""The source files that a module's kernels can depend on."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]


@cache
def digest_of(module: str) -> str:
    """A hash of a module's source, and of all of admitsim that it imports, however indirectly."""
    found, unread = set[Path](), _files_of(module)
    while unread:
        path = unread.pop()
        if path not in found:
            found.add(path)
            unread += _imported_by(path)
    digest = hashlib.sha256()
    for path in sorted(found):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _imported_by(path: Path) -> list[Path]:
    return [file for name in _imported_names(path) for file in _files_of(name)]


def _imported_names(path: Path) -> Iterator[str]:
    """Every dotted name that could be a module. ruff keeps imports absolute, and at the top."""
    before_any_definition = path.read_bytes().partition(b"\n\n\n")[0]
    for statement in ast.parse(before_any_definition).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield statement.module
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


def _files_of(module: str) -> list[Path]:
    """The module's file if it is admitsim's, and otherwise nothing."""
    if not module.startswith("admitsim."):
        return []
    stem = _ROOT.joinpath(*module.split("."))
    return [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
