"""A scenario's other tables: each key, its default, its range and its meaning."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from admitsim.errors import unknown
from admitsim.formats.calls import CallKeys
from admitsim.formats.movement import FORMATS
from admitsim.formats.movement.trace import TraceKeys
from admitsim.jpac.problem import MOST_BANDS
from admitsim.keys import KeyFault
from admitsim.mobility import WALKS
from admitsim.mobility.walk import RandomWalk
from admitsim.power.rules import RULES
from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.links import NodeName, Point, Population
from admitsim.scenario.section import Section, key, offering, with_file_keys

Pair = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]

_TRACE = ("trace",)
SHORTEST_S = 1e-6


class AreaSection(Section):
    """Where random transmitters are placed."""

    width_m: float = key(2000.0, "The extent in x, from 0.", gt=0, le=1e8)
    height_m: float = key(2000.0, "The extent in y, from 0.", gt=0, le=1e8)
    wrap: bool = key(False, "No edges: a torus, or with hexagonal sites their wrap.")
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


class SpectrumSection(Section):
    """The bands. Only links on one band interfere."""

    bands: int = key(1, "The number of bands.", ge=1, le=MOST_BANDS)
    bandwidth_hz: float | None = key(
        None, "The width of one band, for rates and noise figures.", ge=1, le=1e15
    )


@with_file_keys(CallKeys)
@offering(HOLDINGS)
class TrafficSection(Section):
    """Arrivals and departures."""

    selector: ClassVar[str] = "holding"

    arrival_rate_per_s: float = key(
        1.0,
        "Poisson arrivals; 0 for none. Unset, it is 0 where something else brings the links.",
        ge=0,
    )
    rate_profile: list[Pair] | None = key(
        None, "`[[time_s, multiple], ...]`: scales the rate, in straight lines.", min_length=1
    )
    start: Literal["empty", "steady"] = key(
        "empty", "With `steady`, the run starts as if Poisson arrivals had always been coming."
    )
    population: Population = key(
        0, "So many links are present from the start, and each is replaced as it departs."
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


@offering("static", WALKS, {"trace": TraceKeys}, "sumo")
class MobilitySection(Section):
    """How links move."""

    selector: ClassVar[str] = "model"

    model: str = key("static", "See [the model](model.md#movement).")
    update_s: float = key(1.0, "How often positions, and so gains, change.", ge=SHORTEST_S)
    moving: Literal["receivers", "pairs"] = key(
        "receivers", "With `pairs`, both ends of a direct link roam the area together."
    )
    file: str | None = key(None, "The trace, or SUMO's configuration.", only=("trace", "sumo"))
    pairs: list[Annotated[list[NodeName], Field(min_length=2, max_length=2)]] = key(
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


@offering(RULES)
class PowerSection(Section):
    """The power iteration."""

    selector: ClassVar[str] = "algorithm"

    algorithm: str = key("foschini-miljanic", "See [the model](model.md#power).")
    slot_s: float = key(0.001, "The time between steps.", ge=SHORTEST_S)
    resolution_db: float | None = key(
        None,
        "The least change of a power that other links hear. Unset, it is 0 until over 3,500 links "
        "are present, and then 0.0001.",
        ge=0,
        le=0.1,
    )
    tolerance_db: float = key(0.1, "Further than this below the target is outage.", ge=1e-6, le=100)


class RecordSection(Section):
    """What is recorded. None of it changes the run."""

    sample_s: float = key(1.0, "How often every link's state is sampled; 0 for never.", ge=0)
    transient_s: float | None = key(
        None,
        "Record every slot of the first decision from this time. Unset, it is one from "
        "mid-run that admits a link beside others.",
        ge=0,
    )
    ping_pong_s: float = key(5.0, "Re-admission within this of a drop is a ping-pong.", ge=0)
    handover_return_s: float = key(
        1.0, "A handover back to the last cell within this is a ping-pong.", ge=0
    )
    optimum_every: int = key(0, "Find the optimum at every nth decision; 0 for never.", ge=0)
    optimum_nodes: int = key(1_000_000, "The node limit of that search.", ge=1)

    @model_validator(mode="after")
    def _samples_apart(self) -> Self:
        if 0 < self.sample_s < SHORTEST_S:
            raise KeyFault("sample_s", self.sample_s, f"it must be 0, or at least {SHORTEST_S}")
        return self


class LimitsSection(Section):
    """A scenario that is expected to pass one of these is refused before it starts."""

    links_present: float = key(
        12_000.0,
        "Links present at once, times the square root of the bands. Unset, it is 3,000 unless the "
        "policy is `steady` or `fair` on one band, or the solver is `lqmd` with a `neighbourhood`.",
        gt=0,
    )
    events: float = key(
        5e7,
        "Arrivals, departures, channel updates and a policy's timers, times the bands. A timer "
        "that is shorter than a slot may bring only a hundredth of them.",
        gt=0,
    )
    cells: float = key(
        10_000.0, "Cells, where there are sectors, or gains to every cell are worked out.", gt=0
    )
    rows: float = key(2e8, "Rows in all the tables.", gt=0)
