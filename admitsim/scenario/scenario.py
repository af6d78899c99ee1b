"""A whole scenario, and the checks that span its tables."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from admitsim.errors import InputError, unknown
from admitsim.formats.instants import instant
from admitsim.jpac.solvers import SOLVERS, options_of
from admitsim.keys import KeyFault
from admitsim.scenario import sections
from admitsim.scenario.faults import explain, section_at, subsections
from admitsim.scenario.section import Section, key

FORMAT = 1
FILE_SECTIONS = ("mobility", "sites", "channel", "traffic")
_BUDGETS = {"budget_dbm", "budget_factor"}


class Scenario(Section):
    """The description of a run. It takes the keys of a scenario file, and each has a default.

    >>> Scenario(duration_s=60, traffic={"arrival_rate_per_s": 2}).traffic.mean_holding_s
    50.0
    """

    format: int = key(FORMAT, "The version of this file format.")
    description: str = key("", "A line of your own.")
    duration_s: float = key(600.0, "The run covers `[0, duration_s)`.", gt=0, le=1e9)
    warmup_s: float = key(0.0, "Left out of every statistic.", ge=0)
    seed: int = key(0, "Of all the randomness.", ge=0, lt=2**63)
    start: float | str | None = key(
        None,
        "The time in the input files at which the run starts: seconds, a clock time or a date.",
    )
    encoding: str | None = key(
        None, "The code page of input files that are not Unicode, such as `cp1251`."
    )
    area: sections.Area = sections.Area()
    traffic: sections.Traffic = sections.Traffic()
    links: sections.Links = sections.Links()
    mobility: sections.Mobility = sections.Mobility()
    sites: sections.SiteList = sections.SiteList()
    channel: sections.Channel = sections.Channel()
    shadowing: sections.Shadowing = sections.Shadowing()
    fading: sections.Fading = sections.Fading()
    admission: sections.Admission = sections.Admission()
    power: sections.Power = sections.Power()
    record: sections.Record = sections.Record()
    limits: sections.Limits = sections.Limits()
    classes: list[sections.LinkClass] = key([], "", alias="class")
    listed: list[sections.ListedLink] = key([], "", alias="link")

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
        self._check_names()
        self._check_geometry()
        return self

    def _check_names(self) -> None:
        ids = [link.id or str(place) for place, link in enumerate(self.listed)]
        names = [each.name for each in self.classes]
        for table, used in (("link.id", ids), ("class.name", names)):
            for name, count in Counter(used).items():
                if count > 1:
                    raise KeyFault(table, name, f"it is used {count} times")
        if not sections.shares_add_up(self.classes):
            shares = [each.share for each in self.classes]
            raise KeyFault("class.share", shares, f"the shares add up to {sum(shares):g}, not to 1")
        for place, link in enumerate(self.listed):
            if link.class_name and link.class_name not in names:
                cause = unknown("class", link.class_name, names)
                raise KeyFault(f"link.{place}.class", link.class_name, cause)

    def _check_geometry(self) -> None:
        mobility = self.mobility
        needs_positions = {
            "mobility.model": mobility.model != "static" and mobility.model,
            "sites.file": self.sites.file,
            "shadowing.sigma_db": self.shadowing.sigma_db,
        }
        for name, value in needs_positions.items():
            if value and not self.channel.has_geometry:
                raise KeyFault(
                    name, value, f"channel.model = {self.channel.model!r} uses no positions"
                )
        traffic = self.traffic
        asks_for_poisson = (
            "arrival_rate_per_s" in traffic.model_fields_set and traffic.arrival_rate_per_s
        )
        if self.channel.model == "external" and asks_for_poisson:
            cause = (
                "the host could not give a random link its gains in time: have the host add links"
            )
            raise KeyFault("traffic.arrival_rate_per_s", traffic.arrival_rate_per_s, cause)
        if walk := mobility.walk:
            radii_m = [each.max_distance_m for each in (self.links, *self.classes, *self.listed)]
            room_m = (
                min(self.area.width_m, self.area.height_m)
                if walk.free
                else min(filter(None, radii_m), default=float("inf"))
            )
            if walk.speed_m_s[1] * mobility.update_s > 1000 * room_m:
                cause = f"a receiver would cross its {room_m:g} m of room 1,000 times an update"
                raise KeyFault("mobility.speed_m_s", walk.speed_m_s, cause)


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
            raise InputError(f"{dotted}: name an entry by its place, as in {parents[0]}.0.{name}")
        table[name] = plain(value)
        kind, prefix = section_at(Scenario, parents), dotted.removesuffix(name)
        for other in [other for other in table if prefix + other not in overrides]:
            stale = kind and name == kind.selector and not kind.applies(other, table)
            if stale or {name, other} == _BUDGETS:
                del table[other]
        if dotted == "admission.solver":
            _keep_known_options(table, overrides)
    return keys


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
    for place, entry in enumerate(table if isinstance(table, list) else []):
        if isinstance(entry, dict) and part in (entry.get("name"), str(place)):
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
