"""Scenarios from TOML files and by built-in name."""

import os
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from admitsim.errors import InputError, brief, unknown
from admitsim.formats.text import decode, fault, read_bytes
from admitsim.scenario.faults import odd_space_in
from admitsim.scenario.scenario import FILE_SECTIONS, Scenario, dotted_keys, overridden

Source = str | os.PathLike[str] | Scenario
"""A built-in name, the path of a TOML file, or a scenario."""

MOST_BYTES = 64 * 2**20
EMPTY_FILE = "the scenario file is empty, so its keys have their defaults"
"""The description of such a scenario, which its runs repeat as a note."""
_ENCODING_KEY = re.compile(r"""^[ \t]*encoding[ \t]*=[ \t]*["']([\w.:-]+)["']""", re.MULTILINE)
_NOT_UTF8 = (
    "The file is not UTF-8, so it is read as Windows-1252. If it is in another code page, its "
    'names are garbled: save it as UTF-8, or name the code page, as in encoding = "cp1251"'
)


def built_in() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "scenarios"  # where the wheel has them
    if not folder.is_dir():
        folder = package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def as_scenario(
    source: Source, overrides: Mapping[str, Any] | None = None, seed: int | None = None
) -> Scenario:
    """The scenario with its overrides applied, and every path in it made absolute.

    A path in a file is relative to that file. One in an override is relative to the working
    directory if it is found there.
    """
    overrides = dict(dotted_keys(overrides or {}))
    if seed is not None:
        overrides["seed"] = seed
    if isinstance(source, Scenario):
        keys, path = source.model_dump(exclude_unset=True, by_alias=True), None
    else:
        path = _find(source)
        keys = _read(path)
    try:
        keys = overridden(keys, overrides)
        for name in FILE_SECTIONS:
            table = keys.get(name)
            if isinstance(table, dict) and isinstance(table.get("file"), str) and table["file"]:
                table["file"] = _absolute(table["file"], path, f"{name}.file" in overrides)
        return Scenario(**keys)
    except InputError as error:
        raise InputError(f"{source}: {error}" if path else str(error)) from None


def parse_assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"{brief(text)} is not KEY=VALUE, as in links.target_db=5")
    return name.strip(), value.strip()


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that a shell needs no second pair of quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        pass
    try:
        return float(text)
    except ValueError:
        return text


def _find(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a name, a path or a Scenario, not {brief(source)}")
    known, path = built_in(), Path(source)
    if isinstance(source, str) and source in known:
        return known[source]
    if isinstance(source, str) and path.stem == source and not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"no such file, and {unknown('built-in scenario', source, known)}")
    return path


def _read(path: Path) -> dict[str, Any]:
    """Text that is not Unicode is in the code page that its ``encoding`` names, or Windows-1252."""
    data, guesses = read_bytes(path, MOST_BYTES), list[str]()
    text = decode(path, data, guesses)
    if guesses and (stated := _ENCODING_KEY.search(text)):
        with suppress(LookupError, UnicodeError):  # the key's own check will report it
            text, guesses = decode(path, data, [], stated[1]), []
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = f"not valid TOML: {error}{_odd_character(text, error)}"
        raise fault(path, None, f"{cause}. {_NOT_UTF8}" if guesses else cause) from None
    values = {name: value for name, value in keys.items() if name != "description"}
    if guesses and not repr(values).isascii():
        warnings.warn(f"{path}: {_NOT_UTF8}", UnicodeWarning, stacklevel=3)
    return keys or {"description": EMPTY_FILE}


def _odd_character(text: str, error: Exception) -> str:
    """Names what a word processor or a web page put where the TOML stops being valid."""
    if not (at := re.search(r"line (\d+), column (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(at[1]) - 1]
    character = line[int(at[2]) - 1 :][:1]
    if character.isascii() or character.isalpha() or odd_space_in(character):
        return odd_space_in(line)
    name = unicodedata.name(character, "special character").lower()
    return f". It has a {name} ({character}): type the plain one from the keyboard"


def _absolute(file: str, scenario_path: Path | None, is_override: bool) -> str:
    if "\0" in file:
        raise InputError(f"file = {brief(file)}: this is no path")
    path = Path(os.path.expanduser(file))  # noqa: PTH111 - Path.expanduser raises on "~typo"
    if scenario_path and (
        not is_override or (not path.exists() and (scenario_path.parent / path).exists())
    ):
        path = scenario_path.parent / path
    return str(path.resolve())
