"""The keys and tables that a scenario has, and what follows from several of them at once."""

from admitsim.control.policies import POLICIES
from admitsim.propagation import LOSSES
from admitsim.scenario import sections
from admitsim.scenario.admission import AdmissionSection
from admitsim.scenario.channel import (
    ChannelSection,
    DeviceChannelSection,
    FadingSection,
    KnowledgeSection,
    LossSection,
    ShadowingSection,
)
from admitsim.scenario.links import LinkClass, LinksSection, ListedLink, Radio
from admitsim.scenario.section import Section, key
from admitsim.scenario.sites import SitesSection
from admitsim.space import NO_WRAP, Wrap

FORMAT = 1
_MOST_SOLVED_AFRESH = 3000  # links present


class Tables(Section):
    format: int = key(FORMAT, "The version of this file format.")
    description: str = key("", "A line of your own.")
    duration_s: float = key(600.0, "The run covers `[0, duration_s)`.", gt=0, le=1e9)
    warmup_s: float = key(0.0, "Left out of every statistic.", ge=0)
    seed: int = key(0, "The seed of all randomness.", ge=0, lt=2**63)
    start: float | str | None = key(
        None,
        "The time in the input files at which the run starts: seconds, a clock time or a date.",
    )
    encoding: str | None = key(
        None, "The code page of input files that are not Unicode, such as `cp1251`."
    )
    area: sections.AreaSection = sections.AreaSection()
    spectrum: sections.SpectrumSection = sections.SpectrumSection()
    traffic: sections.TrafficSection = sections.TrafficSection()
    links: LinksSection = LinksSection()
    mobility: sections.MobilitySection = sections.MobilitySection()
    sites: SitesSection = SitesSection()
    channel: ChannelSection = ChannelSection()
    device_channel: DeviceChannelSection | None = None
    shadowing: ShadowingSection = ShadowingSection()
    fading: FadingSection = FadingSection()
    knowledge: KnowledgeSection = KnowledgeSection()
    admission: AdmissionSection = AdmissionSection()
    power: sections.PowerSection = sections.PowerSection()
    record: sections.RecordSection = sections.RecordSection()
    limits: sections.LimitsSection = sections.LimitsSection()
    classes: list[LinkClass] = key([], "", alias="class")
    listed: list[ListedLink] = key([], "", alias="link")

    @property
    def loss_tables(self) -> dict[str, LossSection]:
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
    def listed_ids(self) -> list[str]:
        return [link.id or str(index) for index, link in enumerate(self.listed)]

    @property
    def radios(self) -> tuple[Radio, ...]:
        """Every table that says what links are like."""
        return self.links, *self.classes, *self.listed

    @property
    def most_links_present(self) -> float:
        """Past a few thousand, only a kept inverse or a solver on neighbourhoods gets anywhere."""
        scales = POLICIES[self.admission.policy].keeps_an_inverse and self.spectrum.bands == 1
        scales |= self.admission.solves_by_neighbourhoods
        if scales or "links_present" in self.limits.model_fields_set:
            return self.limits.links_present
        return _MOST_SOLVED_AFRESH

    def mean_holding_s_of(self, link_class: LinkClass) -> float:
        return link_class.mean_holding_s or self.traffic.mean_holding_s

    @property
    def wrap(self) -> Wrap:
        if not self.area.wrap:
            return NO_WRAP
        if self.sites.rings is not None and self.sites.spacing_m:
            return Wrap.hexagonal(self.sites.rings, self.sites.spacing_m)
        return Wrap.torus(self.area.width_m, self.area.height_m)
