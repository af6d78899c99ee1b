"""Scenario keys, declared beside the model that they belong to.

A loss model, power rule, walk or policy is a dataclass. Each field made by ``scenario_key`` becomes
a key of its table: it is checked, documented, and refused under a model that lacks it.
"""

import copy
from dataclasses import Field, dataclass, field, fields
from typing import Any

from admitsim.errors import brief


class KeyFault(ValueError):
    """A fault that belongs to one key of the table being checked."""

    def __init__(self, key: str, value: object, cause: str) -> None:
        stated = key if value is None else f"{key} = {brief(value)}"
        super().__init__(f"{stated}: {cause}")


@dataclass(frozen=True)
class Declaration:
    default: Any
    meaning: str
    limits: dict[str, Any]


def scenario_key(default: Any, meaning: str, **limits: Any) -> Any:
    """A field with its default and documentation. ``limits`` are pydantic's, such as ``gt=0``."""
    return field(
        default_factory=lambda: copy.copy(default),
        kw_only=True,
        metadata={"key": Declaration(default, meaning, limits)},
    )


def keys_of(model: type[Any]) -> list[Field[Any]]:
    """The fields of a model that are scenario keys."""
    if any(isinstance(value, Field) for value in vars(model).values()):
        raise TypeError(f"{model.__name__} declares scenario keys, so it must be a @dataclass")
    return [each for each in fields(model) if "key" in each.metadata]
