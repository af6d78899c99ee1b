"""What every table of a scenario shares: strict types, and keys that belong to one model."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from admitsim.errors import listing
from admitsim.keys import Declaration, KeyFault, keys_of

Model = TypeVar("Model")
SectionType = TypeVar("SectionType", bound="Section")


def key(default: Any, meaning: str, *, only: tuple[str, ...] = (), **rules: Any) -> Any:
    """A key with its default and documentation. ``only`` lists the models that it applies to."""
    extra: Any = {"only": only}
    return Field(default, description=meaning, json_schema_extra=extra, **rules)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    selector: ClassVar[str | None] = None
    """The key that chooses the model, where others depend on it."""

    hints: ClassVar[Mapping[str, str]] = {}
    """What else may be meant by a key, for when it does not apply to the model."""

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
                if name in self.hints:
                    cause += f". {self.hints[name]}"
                raise KeyFault(name, getattr(self, name), cause)
        return self

    def build(self, models: Mapping[str, type[Model]], *arguments: Any) -> Model:
        """The model that the selector chooses, made with ``arguments`` and its own keys."""
        return self.gather(models[getattr(self, self.selector or "")], *arguments)

    def gather(self, model: type[Model], *arguments: Any) -> Model:
        """A dataclass whose keys this table has, made with their values."""
        return model(*arguments, **{each.name: getattr(self, each.name) for each in keys_of(model)})

    def in_effect(self) -> dict[str, Any]:
        """Every key that applies, with defaults filled in, as plain data."""
        return {
            field.alias or name: _plain(value)
            for name, field in type(self).model_fields.items()
            if (value := getattr(self, name)) is not None and self.applies(name, vars(self))
        }


def offering(
    *choices: Mapping[str, type[Any]] | str,
) -> Callable[[type[SectionType]], type[SectionType]]:
    """Let a table's selector choose among registered models, and give the table their keys.

    A bare name is a choice that the table deals with itself.
    """
    models = {k: v for each in choices if not isinstance(each, str) for k, v in each.items()}
    names = [name for each in choices for name in ([each] if isinstance(each, str) else each)]

    def extended(table: type[SectionType]) -> type[SectionType]:
        assert table.selector is not None
        added: dict[str, Any] = {
            table.selector: (Literal[tuple(names)], table.model_fields[table.selector])
        }
        for name, (annotation, declared, users) in _keys_among(models).items():
            if name in table.model_fields:
                raise TypeError(f"{users[0]!r} declares {name!r}, which {table.__name__} has")
            added[name] = (annotation, _as_field(declared, tuple(users)))
        return _with_fields(table, added)

    return extended


def with_file_keys(keys: type[Any]) -> Callable[[type[SectionType]], type[SectionType]]:
    """Give a table the keys that say how its ``file`` is read. They need that file."""

    def need_a_file(table: Any) -> Any:
        for each in keys_of(keys):
            if (value := getattr(table, each.name)) and not table.file:
                raise KeyFault(each.name, value, f"there is no {keys.section}.file")
        return table

    added = {each.name: (each.type, _as_field(each.metadata["key"])) for each in keys_of(keys)}
    check = {"_need_a_file": model_validator(mode="after")(need_a_file)}
    return lambda table: _with_fields(table, added | {"__validators__": check})


def _as_field(declared: Declaration, only: tuple[str, ...] = ()) -> Any:
    return key(declared.default, declared.meaning, only=only, **declared.limits)


def _with_fields(table: type[SectionType], added: Mapping[str, Any]) -> type[SectionType]:
    return create_model(
        table.__name__, __base__=table, __module__=table.__module__, __doc__=table.__doc__, **added
    )


def _keys_among(models: Mapping[str, type[Any]]) -> dict[str, tuple[Any, Declaration, list[str]]]:
    """Each key's type and declaration, and the names of the models that have it."""
    found: dict[str, tuple[Any, Declaration, list[str]]] = {}
    for name, model in models.items():
        if inspect.isabstract(model):
            raise TypeError(
                f"{name!r} is registered, but lacks {listing(model.__abstractmethods__)}"
            )
        for each in keys_of(model):
            _, declared, users = found.setdefault(each.name, (each.type, each.metadata["key"], []))
            if declared != each.metadata["key"]:
                raise TypeError(f"{name!r} and {users[0]!r} declare {each.name!r} differently")
            users.append(name)
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.in_effect() if isinstance(value, Section) else value
