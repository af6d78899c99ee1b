"""The table that describes sites, their cells, and how devices choose among those."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from admitsim.formats.sites import SiteKeys
from admitsim.keys import KeyFault
from admitsim.scenario.links import Decibels, Length
from admitsim.scenario.section import Section, key, with_file_keys

_WITH_A_PATTERN = ("3gpp",)
_NO_ARRAY = {"array_rows": 1, "downtilt_deg": 0}
_NEED_SITES = (
    "handover", "height_m", "gain_dbi", "sectors", "antenna", "association", "access",
    "orthogonality", "budget_dbm",
)  # fmt: skip


@with_file_keys(SiteKeys)
class SitesSection(Section):
    """Base stations: on a hexagonal grid, or from a table."""

    selector: ClassVar[str] = "antenna"

    rings: int | None = key(
        None, "The rings of cells around the first: 1 makes 7 sites.", ge=0, le=30
    )
    spacing_m: float | None = key(None, "Between neighbouring sites of that grid.", ge=1e-3, le=1e7)
    height_m: Length | None = key(None, "Unset, it is that of `[links]`, or else the model's.")
    gain_dbi: Decibels | None = key(None, "A site's antenna gain. Unset, it is that of `[links]`.")
    file: str | None = key(None, "The table of sites.")
    sectors: int = key(
        1,
        "Cells on each site, evenly spaced. The first faces east, as a neighbour does.",
        ge=1,
        le=24,
    )
    antenna: Literal["omni", "3gpp"] = key(
        "omni", "A cell's [pattern](cells.md#antennas). `3gpp` is the element of TR 38.901."
    )
    array_rows: int = key(
        1, "Elements stacked half a wavelength apart.", only=_WITH_A_PATTERN, ge=1, le=1024
    )
    downtilt_deg: float = key(
        0.0, "How far below the horizon they are steered.", only=_WITH_A_PATTERN, ge=-90, le=90
    )
    association: Literal["nearest", "strongest"] = key(
        "nearest", "The cell that a device takes: by distance, or by mean gain without fades."
    )
    handover: bool = key(False, "A moving device changes cell, by that association.")
    hysteresis_db: float = key(
        0.0, "By how much a neighbour's mean gain must be better for a handover.", ge=0, le=100
    )
    time_to_trigger_s: float = key(0.0, "For how long it must have been so.", ge=0, le=1e9)
    access: Literal["exclusive", "shared"] = key(
        "exclusive", "Whether a cell serves one link on each band, or any number."
    )
    orthogonality: float = key(
        0.0, "The share of a downlink's interference from its own cell that is removed.", ge=0, le=1
    )
    budget_dbm: float | None = key(
        None, "Of all of a cell's downlinks together, on each band.", ge=-250, le=250
    )

    @model_validator(mode="before")
    @classmethod
    def _any_antenna_may_have_no_array(cls, given: Any) -> Any:
        if isinstance(given, dict) and not cls.applies("array_rows", given):
            return {k: v for k, v in given.items() if k not in _NO_ARRAY or v != _NO_ARRAY[k]}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.rings is None) != (self.spacing_m is None):
            raise KeyFault(
                "spacing_m" if self.spacing_m is None else "rings",
                None,
                "a grid needs both rings and spacing_m",
            )
        if self.file and self.spacing_m:
            raise KeyFault("rings", self.rings, "give it or sites.file, not both")
        for name in () if self.are_given else _NEED_SITES:
            value, default = getattr(self, name), type(self).model_fields[name].default
            if value != default and (value or name == "budget_dbm"):
                raise KeyFault(name, value, "there is no sites.file or sites.rings")
        for name in ("hysteresis_db", "time_to_trigger_s"):
            if getattr(self, name) and not self.handover:
                raise KeyFault(name, getattr(self, name), "it needs sites.handover = true")
        return self

    @property
    def are_given(self) -> bool:
        return bool(self.file or self.spacing_m)
