"""A commented scenario file, written from the keys' own documentation."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from admitsim.scenario.faults import subsections
from admitsim.scenario.scenario import Scenario
from admitsim.scenario.section import Section

_REPEATED = ("class", "link")
_OPTIONAL = ("[device_channel]", "[[class]]", "[[link]]")  # an empty one would not be nothing
_SHARING = {"class": "links", "link": "links", "device_channel": "channel"}
_SHARED_KEYS = {
    "links": "every key of `[links]` but `half_duplex`",
    "channel": "its model's keys, as `[channel]` does",
}


def documented_keys() -> Iterator[tuple[str, str, list[tuple[str, str, str]]]]:
    """Each table's TOML heading and purpose, with the name, default and meaning of its keys."""
    tables = subsections(Scenario)
    for table, kind in dict[str, type[Section]]({"": Scenario}, **tables).items():
        heading = f"[[{table}]]" if table in _REPEATED else table and f"[{table}]"
        shared = set(tables[_SHARING[table]].model_fields) - {"model"} if table in _SHARING else ()
        keys = [
            (field.alias or name, _default(field), _meaning(kind, name, field))
            for name, field in kind.model_fields.items()
            if (table or (field.alias or name) not in tables) and name not in shared
        ]
        purpose = (kind.__doc__ or "") if table else ""
        if shared:
            purpose += f" It also takes {_SHARED_KEYS[_SHARING[table]]}."
        yield heading, purpose, keys


def template() -> str:
    lines = ["# An admitsim scenario. Every key has a default: remove the # of those you change."]
    for heading, purpose, keys in documented_keys():
        if heading:
            lines += [
                "",
                "",
                f"{'# ' if heading in _OPTIONAL else ''}{heading}  # {purpose.replace('`', '')}",
            ]
        for name, default, meaning in keys:
            text = re.sub(r"\[([^][]+)\]\(([\w.]+)[^)]*\)", r"\1 (docs/\2)", meaning).replace(
                "`", ""
            )
            lines += ["", *textwrap.wrap(text, 98, initial_indent="## ", subsequent_indent="## ")]
            line = f"{name} = {default or '...'}"
            lines.append(line if (heading, name) == ("", "format") else f"# {line}")
    return "\n".join(lines) + "\n"


def _default(field: FieldInfo) -> str:
    value = field.default
    if value is None or field.is_required():
        return ""
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def _meaning(kind: type[Section], name: str, field: FieldInfo) -> str:
    annotation: Any = field.annotation
    options = (annotation, *get_args(annotation))
    choices = [c for each in options if get_origin(each) is Literal for c in get_args(each)]
    sentences = [field.description or ""]
    if choices:
        sentences.insert(0, f"{_quoted(choices)}.")
    if models := kind.models_of(name):
        sentences.append(f"Only with {_quoted(models)}.")
    return " ".join(sentences)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
