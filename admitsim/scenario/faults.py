"""A failed validation as one message: the key, its value and the cause."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import ValidationError

from admitsim.errors import brief, listing
from admitsim.jpac.solvers import SOLVERS, options_of
from admitsim.keys import KeyFault
from admitsim.scenario.section import Section

_ODD_SPACE = re.compile(r"[^\S \t\r\n]|[\u200b-\u200f\u2060\ufeff]")


def odd_space_in(text: str) -> str:
    """The end of a message about text that has a no-break space or the like, which is unseen."""
    if not (found := _ODD_SPACE.search(text)):
        return ""
    name = unicodedata.name(found[0], "control character").lower()
    return f". It has a {name} (U+{ord(found[0]):04X}): delete that, or type a plain space"


def explain(error: ValidationError, root: type[Section]) -> str:
    faults = error.errors()
    fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    place = [str(part) for part in fault["loc"]]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, KeyFault):
        return ".".join([*place, str(cause)])
    if fault["type"] == "missing":
        return f"{'.'.join(place)}: this key is needed"
    if fault["type"] == "extra_forbidden":
        text = f"unknown key. {_suggestion(root, place)}"
    elif fault["type"] == "model_type":
        text = "it must be a table of keys"
    else:
        text = str(cause or fault["msg"]).replace("Input should", "it must")
        if fault["type"] == "literal_error":
            choices = [choice.strip("', ") for choice in fault["ctx"]["expected"].split()]
            if near := get_close_matches(str(fault["input"]), choices, n=1):
                text += f". Did you mean {near[0]!r}?"
    if hint := odd_space_in(".".join(place) + str(fault["input"])):
        text += hint.removeprefix(".") if text.endswith("?") else hint
    return f"{'.'.join(place)} = {brief(fault['input'])}: {text}"


def section_at(root: type[Section], place: Sequence[str]) -> type[Section] | None:
    """The kind of table at a dotted place. The entries of a list share its kind."""
    if not place:
        return root
    return subsections(root).get(place[0]) if len(place) <= 2 else None


def subsections(root: type[Section]) -> dict[str, type[Section]]:
    kinds: dict[str, Any] = {
        field.alias or name: (get_args(field.annotation) or [field.annotation])[0]
        for name, field in root.model_fields.items()
    }
    return {
        n: kind for n, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, Section)
    }


def _keys(kind: type[Section]) -> list[str]:
    return [field.alias or name for name, field in kind.model_fields.items()]


def _suggestion(root: type[Section], place: list[str]) -> str:
    """The same key in another table, or else the nearest in this one."""
    name, here = place[-1], _keys(section_at(root, place[:-1]) or root)
    tables = {"": root} | {f"{table}.": kind for table, kind in subsections(root).items()}
    elsewhere = [prefix + name for prefix, kind in tables.items() if name in _keys(kind)]
    nearby = get_close_matches(name.lower(), here, n=1) or [k for k in here if k.startswith(name)]
    near = [*elsewhere, *nearby]
    if not near and any(name in options_of(solver) for solver in SOLVERS):
        near = [f"admission.options.{name}"]
    return f"Did you mean {near[0]!r}?" if near else f"The keys here are: {listing(here, 25)}"
