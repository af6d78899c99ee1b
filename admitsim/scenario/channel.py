"""The tables that describe the channel: loss, shadowing, fading, and what is known."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from admitsim.formats.gains import GainKeys
from admitsim.keys import KeyFault
from admitsim.propagation import LOSSES
from admitsim.propagation.stage import LIGHT_M_S
from admitsim.scenario.section import Section, key, offering
from admitsim.scenario.sections import SHORTEST_S
from admitsim.units import from_db

_MEASURED = ("measured",)
_FADES = ("rayleigh", "rician")


class LossSection(Section):
    selector: ClassVar[str] = "model"

    model: str

    @model_validator(mode="after")
    def _the_model_takes_its_keys(self) -> Self:
        if self.has_geometry:
            self.build(LOSSES)
        return self

    @property
    def has_geometry(self) -> bool:
        return self.model in LOSSES

    @property
    def carrier(self) -> float | None:
        """The carrier frequency in Hz, if the model has one."""
        return vars(self)["carrier_hz"] if self.applies("carrier_hz", vars(self)) else None

    @property
    def wavelength_m(self) -> float | None:
        return self.carrier and LIGHT_M_S / self.carrier


@offering(LOSSES, {"measured": GainKeys}, "external")
class ChannelSection(LossSection):
    """The gains, before shadowing and fading."""

    model: str = key(
        "power-law",
        "See [the models](channel.md#losses). With `external`, a host gives the gains.",
    )
    file: str | None = key(None, "The file of gains.", only=_MEASURED)
    backfill: bool = key(False, "A pair's first value also holds before it.", only=_MEASURED)

    @model_validator(mode="after")
    def _has_a_file(self) -> Self:
        if self.model == "measured" and not self.file:
            raise KeyFault("model", self.model, "it needs channel.file")
        return self


@offering(LOSSES)
class DeviceChannelSection(LossSection):
    """Another loss for the paths that have no site at either end."""

    model: str = key(..., "Unless it is set here, the carrier is that of `[channel]`.")


class ShadowingSection(Section):
    """Log-normal shadowing."""

    sigma_db: float = key(
        0.0,
        "Its standard deviation; 0 for none. If set, it replaces a standard model's own.",
        ge=0,
        le=30,
    )
    correlation_m: float = key(50.0, "The distance at which its correlation is 1/e.", ge=1e-3)


class FadingSection(Section):
    """Fast fading on every gain."""

    selector: ClassVar[str] = "model"

    model: Literal["none", "rayleigh", "rician"] = key("none", "The distribution.")
    doppler_hz: Annotated[float, Field(ge=0, le=1e6)] | Literal["speed"] = key(
        0.1,
        "Or a number: the largest Doppler shift, and 0 freezes the fades. With `speed`, they "
        "follow the ends' movement.",
        only=_FADES,
    )
    update_s: float | None = key(
        None,
        "How often fades change. Unset, it is `mobility.update_s`.",
        only=_FADES,
        ge=SHORTEST_S,
    )
    controller_sees: Literal["faded", "mean"] = key(
        "faded", "The gains on which admission is decided.", only=_FADES
    )
    k_factor_db: float = key(
        6.0, "The steady path's power over the scattered.", only=("rician",), ge=-100, le=100
    )

    @property
    def k_factor(self) -> float:
        """Linear, and 0 for Rayleigh."""
        return from_db(self.k_factor_db) if self.model == "rician" else 0.0

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.doppler_hz == "speed" and self.update_s:
            raise KeyFault("update_s", self.update_s, "these fades change with mobility.update_s")
        return self


class KnowledgeSection(Section):
    """How well the controller knows the gains. Signals always meet the true ones."""

    error_sigma_db: float = key(0.0, "The deviation of a normal error on each gain.", ge=0, le=30)
    error_bound_db: float = key(0.0, "The bound of a uniform error on each gain.", ge=0, le=100)
    redraw_s: float | None = key(
        None, "How often the errors are drawn anew. Unset, they stay.", ge=SHORTEST_S
    )
    delay_s: float = key(0.0, "How long new gains take to reach the controller.", ge=0, le=1e9)

    @property
    def has_errors(self) -> bool:
        return bool(self.error_sigma_db or self.error_bound_db)

    @model_validator(mode="after")
    def _has_something_to_redraw(self) -> Self:
        if self.redraw_s and not self.model_fields_set & {"error_sigma_db", "error_bound_db"}:
            raise KeyFault("redraw_s", self.redraw_s, "it needs error_sigma_db or error_bound_db")
        return self
