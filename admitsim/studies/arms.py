"""The arms of a study: any keys and parts, under a name."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from admitsim.errors import InputError, brief, unknown
from admitsim.scenario import Scenario
from admitsim.scenario.scenario import dotted_keys
from admitsim.sim.parts import Parts, chosen_by
from admitsim.studies.point import StudyPoint

Arms = Mapping[str, Mapping[str, Any]]
"""By name, the dotted keys that each changes, and its parts by their keywords."""

KINDS = [each.name for each in fields(Parts)]
_TABLES = [field.alias or name for name, field in Scenario.model_fields.items()]


def points_of(arms: Arms, shared: Parts) -> list[StudyPoint]:
    """An arm's own choice of a part, built in or not, takes the place of a ``shared`` one."""
    if not isinstance(arms, Mapping) or not arms:
        example = '{"LQMD": {}, "keep": {"admission.policy": "keep"}}'
        raise InputError(
            f"arms = {brief(arms)}: give the keys of each by its name, as in {example}"
        )
    points = []
    for name, settings in arms.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"an arm is named {brief(name)}: its name must be some text")
        try:
            points.append(_point(name, settings, shared))
        except InputError as error:
            raise InputError(f"arm {brief(name)}: {error}") from None
    return points


def refuse_repeated_names(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"2 arms are named {name!r}")
        seen.add(name)


def _point(name: str, settings: Mapping[str, Any], shared: Parts) -> StudyPoint:
    if not isinstance(settings, Mapping) or not all(isinstance(key, str) for key in settings):
        raise InputError(f"{brief(settings)} is not a dictionary of keys and parts")
    keys: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in dotted_keys(settings):
        if key in KINDS and isinstance(value, str) and ".py:" not in value:
            key = chosen_by(key)
        if key in KINDS:
            own[key] = value
        elif key == "seed":
            raise InputError("all arms run on the same seeds, so none may set its own")
        elif key in keys:
            raise InputError(f"it sets {key} twice, to {brief(keys[key])} and to {brief(value)}")
        elif "." in key or key in _TABLES:
            keys[key] = value
        else:
            raise InputError(unknown("key or part", key, [*KINDS, *_TABLES]))
    built_in = {kind: None for kind in KINDS if chosen_by(kind) in keys}
    parts = replace(shared, **built_in | own)
    for key in keys:
        if kind := parts.replacing(key):
            raise InputError(f"{key} has no effect on your own {kind}")
    return StudyPoint({"arm": name}, keys, parts)
