"""The tables of a scenario: each key, its default, its range and its meaning."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from admitsim.control.policies import POLICIES
from admitsim.errors import InputError, unknown
from admitsim.formats.calls import CallKeys
from admitsim.formats.gains import GainKeys
from admitsim.formats.movement import FORMATS
from admitsim.formats.movement.trace import TraceKeys
from admitsim.formats.sites import SiteKeys
from admitsim.jpac import Problem
from admitsim.jpac.arguments import as_mask
from admitsim.jpac.solvers import SOLVERS, bind
from admitsim.keys import KeyFault
from admitsim.mobility import WALKS
from admitsim.mobility.walk import RandomWalk
from admitsim.power.rules import RULES
from admitsim.propagation import LOSSES
from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.section import Section, key, offering, with_file_keys


def _as_name(value: Any) -> Any:
    """Nodes are often numbered, and ``id = 7`` means the name "7"."""
    if isinstance(value, str):
        value.encode()  # half a surrogate pair could not be saved
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=200)]
Point = Annotated[list[Annotated[float, Field(ge=-1e8, le=1e8)]], Field(min_length=2, max_length=2)]
Pair = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]

_TRACE, _MEASURED = ("trace",), ("measured",)
_FADES = ("rayleigh", "rician")
SHORTEST_S = 1e-6


class Area(Section):
    """Where random transmitters are placed."""

    width_m: float = key(2000.0, "From x = 0.", gt=0, le=1e8)
    height_m: float = key(2000.0, "From y = 0.", gt=0, le=1e8)
    origin_deg: Point | None = key(
        None,
        "`[latitude, longitude]` of (0, 0), for files in degrees. Unset, it is the middle of the "
        "sites, or else of the trace.",
    )

    @model_validator(mode="after")
    def _on_earth(self) -> Self:
        if self.origin_deg and (abs(self.origin_deg[0]) > 90 or abs(self.origin_deg[1]) > 180):
            raise KeyFault("origin_deg", self.origin_deg, "it must be [latitude, longitude]")
        return self


@with_file_keys(CallKeys)
@offering(HOLDINGS)
class Traffic(Section):
    """Arrivals and departures."""

    selector: ClassVar[str] = "holding"

    arrival_rate_per_s: float = key(
        1.0,
        "Poisson arrivals; 0 for none. Unset, it is 0 where a file or a host brings the links.",
        ge=0,
    )
    rate_profile: list[Pair] | None = key(
        None, "`[[time_s, multiple], ...]`: scales the rate, in straight lines.", min_length=1
    )
    holding: str = key("exponential", "The distribution of holding times.")
    mean_holding_s: float = key(50.0, "Counted from arrival, served or not.", gt=0)
    rejected: Literal["wait", "leave"] = key(
        "wait", "What a blocked or dropped link does. Leaving makes a loss system."
    )
    patience_s: float | None = key(None, "A link leaves after waiting this long unbroken.", gt=0)
    file: str | None = key(None, "A call log: a table of arrivals.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        times_s = [time_s for time_s, _ in self.rate_profile or []]
        if times_s != sorted(set(times_s)):
            raise KeyFault("rate_profile", self.rate_profile, "its times must rise")
        if self.patience_s and self.rejected == "leave":
            raise KeyFault("patience_s", self.patience_s, "no link waits when rejected = 'leave'")
        return self


class Radio(Section):
    """The keys that a class or a listed link may set for itself."""

    max_distance_m: float | None = key(None, "In place of that of `[links]`.", ge=0, le=1e8)
    target_db: float | None = key(None, "Likewise.", ge=-100, le=100)
    noise_dbm: float | None = key(None, "Likewise.", ge=-250, le=100)
    budget_factor: float | None = key(None, "Likewise.", gt=0, le=1e12)
    budget_dbm: float | None = key(None, "Likewise.", ge=-250, le=250)

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        factor_given = "budget_factor" in self.model_fields_set and self.budget_factor is not None
        if factor_given and self.budget_dbm is not None:
            raise KeyFault("budget_dbm", self.budget_dbm, "give it or budget_factor, not both")
        return self

    def in_effect(self) -> dict[str, Any]:
        keys = super().in_effect()
        if self.budget_dbm is not None:
            keys.pop("budget_factor", None)
        return keys


class Links(Radio):
    """What every link asks for, unless it or its class says otherwise."""

    max_distance_m: float = key(
        400.0, "The receiver starts uniform in this disc around its transmitter.", ge=0, le=1e8
    )
    target_db: float = key(2.0, "The SINR target.", ge=-100, le=100)
    noise_dbm: float = key(-90.0, "Noise at the receiver.", ge=-250, le=100)
    budget_factor: float = key(
        2.0, "The budget, as a multiple of the power needed against noise alone.", gt=0, le=1e12
    )
    budget_dbm: float | None = key(None, "A fixed budget, in place of the factor.", ge=-250, le=250)
    half_duplex: bool = key(True, "Links that share a node or site are never admitted together.")


class LinkClass(Radio):
    """A kind of link with its own share of the traffic. Repeat the table for each."""

    name: Name = key(..., "Its name in the tables and the summary.")
    share: float = key(0.0, "Its share of the links that name no class. Shares add to 1.", ge=0)
    mean_holding_s: float | None = key(None, "In place of that of `[traffic]`.", gt=0)
    weight: float = key(1.0, "Its worth to `steady`, `exact` and `refine`.", ge=1e-4, le=1e4)
    protected: bool = key(False, "Other classes never displace it.")


class ListedLink(Radio):
    """One link, beside or instead of random traffic. Repeat the table for each."""

    id: Name | None = key(None, "Its name. Unset, it is its place in the list, from 0.")
    arrive_s: float = key(0.0, "When it arrives.", ge=0)
    depart_s: float | None = key(None, "When it departs. Unset, it stays to the end.", ge=0)
    tx_m: Point | None = key(None, "`[x, y]` of its transmitter. Unset, it is drawn.")
    rx_m: Point | None = key(None, "`[x, y]` of its receiver. Unset, it is drawn.")
    tx_node: Name | None = key(None, "A site, trace node or measured node, as the transmitter.")
    rx_node: Name | None = key(None, "A trace node or measured node, as the receiver.")
    class_name: Name | None = key(None, "Its class. Unset, it is drawn by share.", alias="class")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.depart_s is not None and self.depart_s <= self.arrive_s:
            raise KeyFault("depart_s", self.depart_s, f"it must follow arrive_s = {self.arrive_s}")
        for end in ("tx", "rx"):
            if getattr(self, f"{end}_m") and (node := getattr(self, f"{end}_node")):
                raise KeyFault(f"{end}_node", node, f"give it or {end}_m, not both")
        return self


@offering("static", WALKS, {"trace": TraceKeys}, "sumo")
class Mobility(Section):
    """How receivers move."""

    selector: ClassVar[str] = "model"

    model: str = key("static", "See [the model](model.md#movement).")
    update_s: float = key(1.0, "How often positions, and so gains, change.", ge=SHORTEST_S)
    file: str | None = key(None, "The trace, or SUMO's configuration.", only=("trace", "sumo"))
    pairs: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] = key(
        [], "`[[transmitter, receiver], ...]`: links between trace nodes.", only=_TRACE
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model in WALKS:
            self.build(WALKS)  # which checks its keys against one another
        if (format := self.gather(TraceKeys).format) not in (None, *FORMATS):
            raise KeyFault("format", format, unknown("format", format, FORMATS))
        if self.model in ("trace", "sumo") and not self.file:
            raise KeyFault("model", self.model, "it needs mobility.file")
        return self

    @property
    def walk(self) -> RandomWalk | None:
        """The chosen model, if it draws paths and has some speed."""
        walk = self.build(WALKS) if self.model in WALKS else None
        return walk if walk and max(walk.speed_m_s) > 0 else None


@with_file_keys(SiteKeys)
class SiteList(Section):
    """Transmitter sites from a table."""

    file: str | None = key(None, "The table.")
    handover: bool = key(False, "A moving receiver changes to whichever site is nearest.")

    @model_validator(mode="after")
    def _has_a_file(self) -> Self:
        if self.handover and not self.file:
            raise KeyFault("handover", self.handover, "there is no sites.file")
        return self


@offering(LOSSES, {"measured": GainKeys}, "external")
class Channel(Section):
    """The gains, before shadowing and fading."""

    selector: ClassVar[str] = "model"

    model: str = key("power-law", "With `external`, a host simulator supplies the gains.")
    file: str | None = key(None, "The gains.", only=_MEASURED)
    backfill: bool = key(False, "A pair's first value also holds before it.", only=_MEASURED)

    @model_validator(mode="after")
    def _has_a_file(self) -> Self:
        if self.model == "measured" and not self.file:
            raise KeyFault("model", self.model, "it needs channel.file")
        return self

    @property
    def has_geometry(self) -> bool:
        return self.model in LOSSES


class Shadowing(Section):
    """Log-normal shadowing."""

    sigma_db: float = key(0.0, "Its standard deviation; 0 for none.", ge=0, le=30)
    correlation_m: float = key(50.0, "The distance at which its correlation is 1/e.", ge=1e-3)


class Fading(Section):
    """Fast fading on every gain."""

    selector: ClassVar[str] = "model"

    model: Literal["none", "rayleigh", "rician"] = key("none", "The distribution.")
    doppler_hz: float = key(
        0.1, "The largest Doppler shift; 0 freezes it.", only=_FADES, ge=0, le=1e6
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


@offering(POLICIES)
class Admission(Section):
    """Who is admitted."""

    selector: ClassVar[str] = "policy"

    solver: str = key("lqmd", f"`{'`, `'.join(SOLVERS)}`.")
    options: dict[str, Any] = key({}, "The solver's [options](solvers.md#options).")
    policy: str = key("resolve", "See [the policies](model.md#policies).")
    margin_db: float = key(0.0, "Admit as if the targets were this much higher.", ge=0, le=100)

    @model_validator(mode="after")
    def _solver_takes_options(self) -> Self:
        if self.solver not in SOLVERS:
            raise KeyFault("solver", self.solver, unknown("solver", self.solver, SOLVERS))
        for name in ("weights", "start"):
            if name in self.options:
                raise KeyFault(f"options.{name}", self.options[name], "it is for one snapshot only")
        try:
            if self.options:
                bind(self.solver, self.options)(Problem([[1]], 1, 1, 2), as_mask("", None, 1))
        except InputError as error:
            raise KeyFault("options", None, str(error)) from None
        return self


@offering(RULES)
class Power(Section):
    """The power iteration."""

    selector: ClassVar[str] = "algorithm"

    algorithm: str = key("foschini-miljanic", "See [the model](model.md#power).")
    slot_s: float = key(0.001, "The time between steps.", ge=SHORTEST_S)
    tolerance_db: float = key(0.1, "Further than this below the target is outage.", ge=1e-6, le=100)


class Record(Section):
    """What is recorded. None of it changes the run."""

    sample_s: float = key(1.0, "How often every link's state is sampled; 0 for never.", ge=0)
    transient_s: float | None = key(
        None,
        "Record every slot of the first decision from this time. Unset, it is one from "
        "mid-run that admits a link beside others.",
        ge=0,
    )
    ping_pong_s: float = key(5.0, "Re-admission within this of a drop is a ping-pong.", ge=0)
    optimum_every: int = key(0, "Find the optimum at every nth decision; 0 for never.", ge=0)
    optimum_nodes: int = key(1_000_000, "The node limit of that search.", ge=1)

    @model_validator(mode="after")
    def _samples_apart(self) -> Self:
        if 0 < self.sample_s < SHORTEST_S:
            raise KeyFault("sample_s", self.sample_s, f"it must be 0, or at least {SHORTEST_S}")
        return self


class Limits(Section):
    """A scenario that is expected to pass one of these is refused before it starts."""

    links_present: float = key(3000.0, "Links present at once.", gt=0)
    events: float = key(5e7, "Arrivals, departures and channel updates.", gt=0)
    rows: float = key(2e8, "Rows in all the tables.", gt=0)


def shares_add_up(classes: list[LinkClass]) -> bool:
    total = sum(each.share for each in classes)
    return total == 0 or math.isclose(total, 1, abs_tol=1e-6)
