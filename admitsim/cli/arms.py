"""The text of ``--arm``."""

import re
from typing import Any

from admitsim.errors import InputError

_KEY = r"[A-Za-z_][\w.-]*\s*="
_NAME_AND_SETTINGS = re.compile(rf"(.*?)(?<!\.py):\s*({_KEY}.*|)", re.DOTALL)
_BEFORE_A_KEY = re.compile(rf"[,\s]+(?={_KEY})")
_QUOTED_OR_NESTED = re.compile(r""""[^"]*"|(?<!\w)'[^']*'|\{.*?\}|\[.*?\]""")


def parse_arms(texts: list[str] | None) -> dict[str, dict[str, Any]] | None:
    from admitsim.studies.arms import refuse_repeated_names

    if not texts:
        return None
    arms = [_name_and_settings(text.strip()) for text in texts]
    refuse_repeated_names(name for name, _ in arms)
    return {name: _parse_settings(settings) for name, settings in arms}


def _name_and_settings(text: str) -> tuple[str, str]:
    """Settings with no name are their own name."""
    from admitsim.control.policies import POLICIES
    from admitsim.jpac.solvers import SOLVERS
    from admitsim.power.rules import RULES

    if found := _NAME_AND_SETTINGS.fullmatch(text):
        return found[1].strip(), found[2]
    if re.match(_KEY, text):
        return text, text
    if ":" in text or "=" in text:
        raise InputError(f"--arm {text!r}: write it as 'NAME: KEY=VALUE, KEY=VALUE'")
    for kind, built_in in (("policy", POLICIES), ("solver", SOLVERS), ("power_rule", RULES)):
        if text in built_in:
            raise InputError(
                f"--arm {text} would only name an arm that changes nothing. Write --arm "
                f"'{text}: {kind}={text}' to choose that {kind}, or '{text}:' to keep the name"
            )
    return text, ""


def _parse_settings(text: str) -> dict[str, Any]:
    from admitsim.scenario.loading import parse_assignment, parse_value
    from admitsim.studies.arms import KINDS
    from admitsim.studies.plugins import load_plugin

    settings = {}
    for key, value in map(parse_assignment, _assignments(text)):
        if key in settings:
            raise InputError(f"--arm sets {key} twice, in {text!r}")
        is_own = key in KINDS and ".py" in value
        settings[key] = load_plugin(value) if is_own else parse_value(value)
    return settings


def _assignments(text: str) -> list[str]:
    """They are parted by commas or spaces, except inside quotes or brackets."""
    masked = _QUOTED_OR_NESTED.sub(lambda found: "#" * len(found[0]), text)
    gaps = [found.span() for found in _BEFORE_A_KEY.finditer(masked)]
    starts, ends = [0, *(end for _, end in gaps)], [*(start for start, _ in gaps), len(text)]
    return [text[start:end] for start, end in zip(starts, ends, strict=True) if start < end]
