"""What every table of a scenario shares: strict types, and keys that belong to one model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from admitsim.errors import brief


class KeyFault(ValueError):
    """A fault that belongs to one key of the table being checked."""

    def __init__(self, key: str, value: object, cause: str) -> None:
        super().__init__(f"{key}{'' if value is None else f' = {brief(value)}'}: {cause}")


def key(default: Any, meaning: str, *, only: tuple[str, ...] = (), **rules: Any) -> Any:
    """A key with its default and documentation. ``only`` lists the models that it applies to."""
    extra: Any = {"only": only}
    return Field(default, description=meaning, json_schema_extra=extra, **rules)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    selector: ClassVar[str | None] = None
    """The key that chooses the model, where others depend on it."""

    @classmethod
    def models_of(cls, name: str) -> tuple[str, ...]:
        """The models that a key applies to; none stands for all."""
        field = cls.model_fields.get(name)
        extra: Any = field and field.json_schema_extra
        return tuple(extra["only"]) if extra else ()

    @classmethod
    def applies(cls, name: str, given: Mapping[str, Any]) -> bool:
        models = cls.models_of(name)
        if not models or cls.selector is None:
            return True
        return given.get(cls.selector, cls.model_fields[cls.selector].default) in models

    @model_validator(mode="after")
    def _keys_suit_the_model(self) -> Self:
        for name in sorted(self.model_fields_set):
            if not self.applies(name, vars(self)):
                models = " or ".join(map(repr, self.models_of(name)))
                chosen = getattr(self, self.selector or "")
                cause = f"it applies to {self.selector} = {models}, not to {chosen!r}"
                raise KeyFault(name, getattr(self, name), cause)
        return self

    def in_effect(self) -> dict[str, Any]:
        """Every key that applies, with defaults filled in, as plain data."""
        return {
            field.alias or name: _plain(value)
            for name, field in type(self).model_fields.items()
            if (value := getattr(self, name)) is not None and self.applies(name, vars(self))
        }


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.in_effect() if isinstance(value, Section) else value
