"""A whole scenario, and changes to it by dotted keys."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from admitsim.errors import InputError
from admitsim.formats.instants import instant
from admitsim.jpac.solvers import SOLVERS, options_of
from admitsim.keys import KeyFault
from admitsim.scenario.checks import check
from admitsim.scenario.faults import explain, section_at, subsections
from admitsim.scenario.links import ALTERNATIVES
from admitsim.scenario.tables import FORMAT, Tables

FILE_SECTIONS = ("mobility", "sites", "channel", "traffic")
_RIVALS = [{usual, other} for usual, other in ALTERNATIVES.items()]


class Scenario(Tables):
    """The description of a run. It takes the keys of a scenario file, and each has a default.

    >>> Scenario(duration_s=60, traffic={"arrival_rate_per_s": 2}).traffic.mean_holding_s
    50.0
    """

    def __init__(self, /, **keys: Any) -> None:
        if isinstance(version := keys.get("format"), int) and version > FORMAT:
            raise InputError(f"format = {version}: this admitsim reads up to {FORMAT}; upgrade it")
        try:
            super().__init__(**plain(keys))
        except ValidationError as error:
            raise InputError(explain(error, type(self))) from None

    def updated(self, overrides: Mapping[str, Any]) -> Scenario:
        """A copy with some keys changed, each by its dotted name, such as ``links.target_db``.

        Choosing another model or policy lets go of the keys that only the old one had.
        """
        return Scenario(**overridden(self.model_dump(exclude_unset=True, by_alias=True), overrides))

    def in_effect(self) -> dict[str, Any]:
        keys = super().in_effect()
        if self.models_with_shadowing and "sigma_db" not in self.shadowing.model_fields_set:
            del keys["shadowing"]["sigma_db"]  # stated, it would turn their own shadowing off
        return keys

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_time(cls, value: Any) -> Any:
        if value is not None:
            instant(str(value))
        return value

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, value: str | None) -> str | None:
        try:
            b"a".decode(value or "ascii", "replace")
        except LookupError:
            raise ValueError("it is no encoding that Python knows") from None
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.format != FORMAT:
            raise KeyFault("format", self.format, f"it must be {FORMAT}")
        if self.warmup_s >= self.duration_s:
            raise KeyFault(
                "warmup_s", self.warmup_s, f"it must end before duration_s = {self.duration_s:g}"
            )
        if self.duration_s / self.power.slot_s > 1e13:
            raise KeyFault("power.slot_s", self.power.slot_s, "a run holds at most 10¹³ slots")
        check(self)
        return self


def plain(value: Any) -> Any:
    """Python's, NumPy's and TOML's values as the lists, numbers and text that validation takes."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, date | time):
        return value.isoformat()
    if hasattr(value, "__fspath__"):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def overridden(keys: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    keys, overrides = copy.deepcopy(keys), dict(dotted_keys(overrides))
    for dotted, value in overrides.items():
        *parents, name = dotted.split(".")
        table: Any = keys
        for part in parents:
            table = _inside(table, part, dotted)
        if not isinstance(table, dict):
            raise InputError(f"{dotted}: name an entry by its index, as in {parents[0]}.0.{name}")
        table[name] = plain(value)
        kind, prefix = section_at(Scenario, parents), dotted.removesuffix(name)
        for other in [other for other in table if prefix + other not in overrides]:
            stale = kind and name == kind.selector and not kind.applies(other, table)
            if stale or {name, other} in _RIVALS:
                del table[other]
        if dotted == "admission.solver":
            _keep_known_options(table, overrides)
    return keys


UNRECORDED = {"record.sample_s": 0, "record.optimum_every": 0}
"""Overrides for a run that is made only for its decisions."""


def dotted_keys(overrides: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """``{"traffic": {"rejected": ...}}`` changes that key, and leaves the table's others alone."""
    for name, value in overrides.items():
        if isinstance(value, Mapping) and name in subsections(Scenario):
            yield from ((f"{name}.{inner}", each) for inner, each in value.items())
        else:
            yield name, value


def _inside(table: Any, part: str, dotted: str) -> Any:
    if isinstance(table, dict) and isinstance(table.setdefault(part, {}), dict | list):
        return table[part]
    for index, entry in enumerate(table if isinstance(table, list) else []):
        if isinstance(entry, dict) and part in (entry.get("name"), str(index)):
            return entry
    raise InputError(f"{dotted}: the scenario has no table {part!r} there")


def _keep_known_options(admission: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    solver, options = admission["solver"], admission.get("options")
    if (
        solver in list(SOLVERS)
        and isinstance(options, dict)
        and "admission.options" not in overrides
    ):
        for name in options.keys() - options_of(solver).keys():
            if f"admission.options.{name}" not in overrides:
                del options[name]
