"""From a scenario to the stages of its channel."""

from dataclasses import dataclass, replace

from admitsim.compiled.threads import ThreadPool
from admitsim.control.policies.policy import DecidedBy
from admitsim.errors import listing
from admitsim.network.gains import Channel, Conflicts, Knowledge
from admitsim.own import Clock, function_of, name_of
from admitsim.propagation import LOSSES
from admitsim.propagation.antennas import SectorAntennas
from admitsim.propagation.by_path import ByPath
from admitsim.propagation.errors import Errors
from admitsim.propagation.fading import Fading, FadingInSpace
from admitsim.propagation.fixed_gains import FixedGains, Orthogonality
from admitsim.propagation.maps import Anchor
from admitsim.propagation.measured import Measured
from admitsim.propagation.own import OwnLoss
from admitsim.propagation.shadowing import Shadowing
from admitsim.propagation.stage import Setting, Stage
from admitsim.propagation.supplied import Supplied
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.scenario.inputs import Inputs
from admitsim.sim.parts import Parts
from admitsim.world.association import Association, CellGains
from admitsim.world.handover import HandoverRule
from admitsim.world.layout import Layout
from admitsim.world.serving import Serving


@dataclass
class ChannelBuilder:
    """Each call makes stages of its own. They draw the same values, from the same seed."""

    scenario: Scenario
    parts: Parts
    inputs: Inputs
    layout: Layout
    randomness: Randomness
    clock: Clock
    pool: ThreadPool

    def __post_init__(self) -> None:
        own = self.parts.path_loss  # a class has one instance, for the links and the cells alike
        self._own_loss = None if own is None else function_of(f"path_loss {name_of(own)!r}", own)

    def channel(self) -> Channel:
        scenario, inputs, randomness = self.scenario, self.inputs, self.randomness
        uses_positions = scenario.channel.has_geometry
        if uses_positions:
            slow = self._mean_stages(self._loss())
            self._note_what_may_surprise()
        else:
            gains = inputs.gains
            slow = [
                Measured(gains, scenario.channel.backfill) if gains else Supplied(),
                FixedGains(),
            ]
        if scenario.sites.orthogonality:
            slow.append(Orthogonality(scenario.sites.orthogonality))
        has_controller = self.parts.policy_type(scenario).decided_by is not DecidedBy.LINKS
        return Channel(
            scenario.spectrum.bands,
            slow,
            _fading(scenario, randomness, self.pool),
            sees_fades=scenario.fading.controller_sees == "faded" or not has_controller,
            uses_positions=uses_positions,
            conflicts=self._conflicts(),
            knowledge=_knowledge(scenario, randomness) if has_controller else Knowledge(),
        )

    def cell_gains(self) -> CellGains:
        return CellGains(self.layout, self._mean_stages(self._main_loss()))

    def association(self) -> Association:
        is_by_gain = self.scenario.sites.association == "strongest"
        return Association(self.layout, self.cell_gains() if is_by_gain else None)

    def serving(self) -> Serving:
        keys, association, rule = self.scenario.sites, self.association(), None
        if keys.handover:
            gains = association.gains or (self.cell_gains() if keys.hysteresis_db else None)
            rule = HandoverRule(association, gains, keys.hysteresis_db, keys.time_to_trigger_s)
        return Serving(self.scenario, self.layout, association, rule)

    def _mean_stages(self, loss: Stage) -> list[Stage]:
        scenario, cells, stages = self.scenario, self.layout.cells, [loss, FixedGains()]
        if scenario.sites.antenna == "3gpp":
            array = cells.facing, cells.downtilt_deg, scenario.sites.array_rows
            stages.append(SectorAntennas(*array, scenario.wrap, self.pool))
        if (shadowing := scenario.shadowing).sigma_db:
            law = shadowing.sigma_db, shadowing.correlation_m, self.randomness.keys["shadowing"]
            stages.append(Shadowing(*law, scenario.wrap, _anchor_of_shadowing(scenario), self.pool))
        return stages

    def _setting(self) -> Setting:
        scenario = self.scenario
        return Setting(
            scenario.wrap,
            self.randomness.keys["channel"],
            "the scenario's" if "sigma_db" in scenario.shadowing.model_fields_set else "its own",
            "with a site" if scenario.device_channel else "all",
            self.pool,
        )

    def _main_loss(self) -> Stage:
        """That of ``[channel]``, or the user's own in its place."""
        model = self.scenario.channel.build(LOSSES, self._setting())
        if self._own_loss is None:
            return model
        azimuth_deg = self.layout.cells.azimuth_deg
        return OwnLoss(self._own_loss, model.min_distance_m, self.clock, model.setting, azimuth_deg)

    def _loss(self) -> Stage:
        if (devices := self.scenario.device_channel) is None:
            return self._main_loss()
        key = self.randomness.keys["device_channel"]
        setting = replace(self._setting(), key=key, paths="between devices")
        return ByPath(self._main_loss(), devices.build(LOSSES, setting))

    def _conflicts(self) -> Conflicts:
        scenario = self.scenario
        has_nodes = (
            scenario.sites.are_given or self.inputs.trace or not scenario.channel.has_geometry
        )
        if not (has_nodes and scenario.links.half_duplex):
            return Conflicts.NONE
        is_shared = scenario.sites.access == "shared"
        return Conflicts.SHARED_CELLS if is_shared else Conflicts.EXCLUSIVE_CELLS

    def _note_what_may_surprise(self) -> None:
        scenario, notes = self.scenario, self.inputs.notes
        shadowing, models = scenario.shadowing, scenario.models_with_shadowing
        if self._own_loss is None and models:
            if "sigma_db" in shadowing.model_fields_set:
                sigma = f"shadowing.sigma_db = {shadowing.sigma_db:g}"
                notes.append(f"{sigma} takes the place of the shadowing of {listing(models)}")
            elif "correlation_m" in shadowing.model_fields_set:
                cause = f"{listing(models)} has its own, unless shadowing.sigma_db is set too"
                notes.append(f"shadowing.correlation_m has no effect: {cause}")
        _note_long_links(scenario, notes)
        is_carried = shadowing.sigma_db and _anchor_of_shadowing(scenario) is Anchor.NODES
        if is_carried and _has_traced_transmitters(scenario, self.inputs):
            notes.append(
                "each transmitter carries its shadowing with it, so two nodes of the trace that "
                "move alike keep one value. A standard channel.model fixes it to the ground"
            )


def _anchor_of_shadowing(scenario: Scenario) -> Anchor:
    """A map for each transmitter is enough where only receivers move."""
    needs_the_ground = (
        scenario.mobility.moving == "pairs"
        or any(each.direction == "uplink" for each in scenario.radios)
        or any(LOSSES[each.model].is_standard for each in scenario.loss_tables.values())
    )
    return Anchor.GROUND if needs_the_ground else Anchor.NODES


def _has_traced_transmitters(scenario: Scenario, inputs: Inputs) -> bool:
    senders = {link.tx_node for link in scenario.listed} | {tx for tx, _ in scenario.mobility.pairs}
    senders |= {keys.get("tx_node") for keys in inputs.calls.details} if inputs.calls else set()
    return bool(inputs.trace and any(stay.node in senders for stay in inputs.trace.stays))


def _fading(scenario: Scenario, randomness: Randomness, pool: ThreadPool) -> list[Stage]:
    fading, key = scenario.fading, randomness.keys["fading"]
    if fading.model == "none":
        return []
    if fading.doppler_hz != "speed":
        update_s = fading.update_s or scenario.mobility.update_s
        return [Fading(fading.doppler_hz, fading.k_factor, key, update_s=update_s, pool=pool)]
    own_m, devices = scenario.channel.wavelength_m, scenario.device_channel
    assert own_m
    stage = FadingInSpace(own_m, fading.k_factor, key, pool=pool)
    if devices and devices.wavelength_m and devices.wavelength_m != own_m:
        return [ByPath(stage, replace(stage, wavelength_m=devices.wavelength_m))]
    return [stage]


def _knowledge(scenario: Scenario, randomness: Randomness) -> Knowledge:
    keys = scenario.knowledge
    errors = Errors(
        keys.error_sigma_db, keys.error_bound_db, randomness.keys["errors"], keys.redraw_s
    )
    return Knowledge(keys.delay_s, [errors] if keys.has_errors else [])


def _note_long_links(scenario: Scenario, notes: list[str]) -> None:
    half_way_m = min((abs(period) / 2 for period in scenario.wrap.periods), default=float("inf"))
    longest_m = max(each.max_distance_m or 0 for each in (scenario.links, *scenario.classes))
    if longest_m > half_way_m and scenario.sites.rings != 0:
        notes.append(
            f"max_distance_m = {longest_m:g} is over half way round the wrapped area, so some "
            "links are shorter than they were drawn"
        )
