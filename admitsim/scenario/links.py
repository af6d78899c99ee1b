"""The tables that describe links: all of them, a class of them, or one."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from admitsim.formats.names import composed
from admitsim.keys import KeyFault
from admitsim.mobility.region import Uniformity
from admitsim.scenario.section import Section, key

Direction = Literal["downlink", "uplink", "direct"]

ALTERNATIVES = {
    "budget_factor": "budget_dbm",
    "target_db": "rate_bps",
    "noise_dbm": "noise_figure_db",
}
"""Keys that have a default, each with the key that can be given in its place."""


def _as_name(value: Any) -> Any:
    """Nodes are often numbered, and ``id = 7`` means the name "7"."""
    if isinstance(value, str):
        value.encode()  # half a surrogate pair could not be saved
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=200)]
NodeName = Annotated[Name, AfterValidator(composed)]  # as the names in files are
Point = Annotated[list[Annotated[float, Field(ge=-1e8, le=1e8)]], Field(min_length=2, max_length=2)]
Length = Annotated[float, Field(ge=0, le=1e8)]
Decibels = Annotated[float, Field(ge=-100, le=100)]
Noise = Annotated[float, Field(ge=-250, le=100)]
Factor = Annotated[float, Field(gt=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Population = Annotated[int, Field(ge=0, le=1_000_000)]


class Radio(Section):
    """The keys that a class or a listed link may set for itself. ``[links]`` describes the rest."""

    direction: Direction | None = key(
        None, "From a site, to one, or neither. Unset, it is `downlink` where there are sites."
    )
    min_distance_m: Length | None = key(None, "")
    max_distance_m: Length | None = key(None, "")
    uniform_in: Uniformity | None = key(None, "")
    tx_height_m: Length | None = key(None, "Unset, it is [the model's](channel.md#heights).")
    rx_height_m: Length | None = key(None, "Likewise.")
    tx_gain_dbi: Decibels | None = key(None, "The antenna's gain, in every direction.")
    rx_gain_dbi: Decibels | None = key(None, "Likewise.")
    target_db: Decibels | None = key(None, "")
    rate_bps: float | None = key(None, "A rate, in place of the SINR target.", gt=0)
    noise_dbm: Noise | None = key(None, "")
    noise_figure_db: float | None = key(
        None, "The noise, as this much above the thermal noise of a band.", ge=0, le=100
    )
    budget_factor: Factor | None = key(None, "")
    budget_dbm: float | None = key(None, "A fixed budget, in place of the factor.", ge=-250, le=250)
    processing_gain_db: float | None = key(
        None, "It divides interference and noise, so that `target_db` is Eb/N0.", ge=0, le=100
    )
    indoor_share: Share | None = key(
        None, "Of the devices, which are [indoors](cells.md#indoor-devices)."
    )
    high_loss_share: Share | None = key(None, "Of those indoors, which are behind high-loss walls.")
    bands: list[Annotated[int, Field(ge=0)]] | None = key(
        None, "The bands that may be used, counted from 0. Unset, it is all.", min_length=1
    )

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for usual, other in ALTERNATIVES.items():
            is_given = usual in self.model_fields_set and getattr(self, usual) is not None
            if is_given and getattr(self, other) is not None:
                raise KeyFault(other, getattr(self, other), f"give it or {usual}, not both")
        return self

    def in_effect(self) -> dict[str, Any]:
        keys = super().in_effect()
        return {name: value for name, value in keys.items() if ALTERNATIVES.get(name) not in keys}


def first_stated(key: str, layers: Iterable[Radio]) -> Any:
    """The value in the first of the tables that has one, or else None."""
    return next((value for layer in layers if (value := getattr(layer, key)) is not None), None)


class LinksSection(Radio):
    """What every link asks for, unless it or its class says otherwise."""

    min_distance_m: Length = key(0.0, "The least length of a link as it is placed.")
    max_distance_m: Length = key(
        400.0, "The greatest length. Unset among hexagonal sites, it is the radius of a cell."
    )
    uniform_in: Uniformity = key("area", "How a link's length is drawn between those two.")
    target_db: Decibels = key(2.0, "The SINR target.")
    noise_dbm: Noise = key(-90.0, "Noise at the receiver, in one band.")
    budget_factor: Factor = key(
        2.0, "The budget, as a multiple of the power needed against noise alone."
    )
    half_duplex: bool = key(
        True, "Links that share a node or a cell are never on one band together."
    )


class LinkClass(Radio):
    """A kind of link with its own share of the traffic. Repeat the table for each."""

    name: Name = key(..., "Its name in the tables and the summary.")
    share: float = key(0.0, "Its share of the links that name no class. Shares add to 1.", ge=0)
    population: Population = key(0, "So many links of it are always present, besides its share.")
    mean_holding_s: float | None = key(None, "In place of that of `[traffic]`.", gt=0)
    weight: float = key(
        1.0, "Its worth to `steady`, `fair`, `exact`, `refine` and `sampled`.", ge=1e-4, le=1e4
    )
    protected: bool = key(False, "Other classes never displace it.")


NO_CLASS = LinkClass(name="default")


class ListedLink(Radio):
    """One link, beside or instead of random traffic. Repeat the table for each."""

    id: Name | None = key(None, "Its name. Unset, it is its index in the list, from 0.")
    arrive_s: float = key(0.0, "When it arrives.", ge=0)
    depart_s: float | None = key(None, "When it departs. Unset, it stays to the end.", ge=0)
    tx_m: Point | None = key(None, "`[x, y]` of its transmitter. Unset, it is drawn.")
    rx_m: Point | None = key(None, "`[x, y]` of its receiver. Unset, it is drawn.")
    tx_node: NodeName | None = key(None, "A site, trace node or measured node, as the transmitter.")
    rx_node: NodeName | None = key(None, "Likewise, as the receiver.")
    class_name: Name | None = key(None, "Its class. Unset, it is drawn by share.", alias="class")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.depart_s is not None and self.depart_s <= self.arrive_s:
            raise KeyFault("depart_s", self.depart_s, f"it must follow arrive_s = {self.arrive_s}")
        for end in ("tx", "rx"):
            if getattr(self, f"{end}_m") and (node := getattr(self, f"{end}_node")):
                raise KeyFault(f"{end}_node", node, f"give it or {end}_m, not both")
        return self
