"""The keys and tables that a scenario has, and what follows from several of them at once."""

from admitsim.propagation import LOSSES
from admitsim.scenario import sections
from admitsim.scenario.admission import Admission
from admitsim.scenario.channel import (
    Channel,
    DeviceChannel,
    Fading,
    Knowledge,
    LossTable,
    Shadowing,
)
from admitsim.scenario.links import LinkClass, Links, ListedLink
from admitsim.scenario.section import Section, key
from admitsim.space import NO_WRAP, Wrap

FORMAT = 1


class Tables(Section):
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
    spectrum: sections.Spectrum = sections.Spectrum()
    traffic: sections.Traffic = sections.Traffic()
    links: Links = Links()
    mobility: sections.Mobility = sections.Mobility()
    sites: sections.SiteList = sections.SiteList()
    channel: Channel = Channel()
    device_channel: DeviceChannel | None = None
    shadowing: Shadowing = Shadowing()
    fading: Fading = Fading()
    knowledge: Knowledge = Knowledge()
    admission: Admission = Admission()
    power: sections.Power = sections.Power()
    record: sections.Record = sections.Record()
    limits: sections.Limits = sections.Limits()
    classes: list[LinkClass] = key([], "", alias="class")
    listed: list[ListedLink] = key([], "", alias="link")

    @property
    def loss_tables(self) -> dict[str, LossTable]:
        """Those that work a loss out from positions, by name."""
        tables = {"channel": self.channel, "device_channel": self.device_channel}
        return {name: table for name, table in tables.items() if table and table.has_geometry}

    @property
    def models_with_shadowing(self) -> list[str]:
        return [
            each.model for each in self.loss_tables.values() if LOSSES[each.model].has_shadowing
        ]

    @property
    def population(self) -> int:
        return self.traffic.population + sum(each.population for each in self.classes)

    @property
    def wrap(self) -> Wrap:
        if not self.area.wrap:
            return NO_WRAP
        if self.sites.rings is not None and self.sites.spacing_m:
            return Wrap.hexagonal(self.sites.rings, self.sites.spacing_m)
        return Wrap.torus(self.area.width_m, self.area.height_m)
