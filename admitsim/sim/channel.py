"""From a scenario to the stages of its channel."""

from dataclasses import replace

from admitsim.compiled.threads import ThreadPool
from admitsim.control.policies.policy import DecidedBy
from admitsim.errors import listing
from admitsim.network.gains import Channel, Knowledge
from admitsim.own import Clock
from admitsim.propagation import LOSSES
from admitsim.propagation.antennas import Antennas
from admitsim.propagation.by_path import ByPath
from admitsim.propagation.errors import Errors
from admitsim.propagation.fading import Fading, FadingInSpace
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


def make_channel(
    scenario: Scenario,
    parts: Parts,
    inputs: Inputs,
    randomness: Randomness,
    clock: Clock,
    pool: ThreadPool,
) -> Channel:
    uses_positions, shadowing = scenario.channel.has_geometry, scenario.shadowing
    slow: list[Stage]
    if uses_positions:
        slow = [_modelled_loss(scenario, parts, randomness, clock, inputs.notes, pool), Antennas()]
        _note_long_links(scenario, inputs.notes)
    else:
        slow = [Measured(inputs.gains, scenario.channel.backfill) if inputs.gains else Supplied()]
    if shadowing.sigma_db:
        law = shadowing.sigma_db, shadowing.correlation_m, randomness.keys["shadowing"]
        anchor = _anchor_of_shadowing(scenario)
        slow.append(Shadowing(*law, scenario.wrap, anchor, pool))
        if anchor is Anchor.NODES and _has_traced_transmitters(scenario, inputs):
            inputs.notes.append(
                "each transmitter carries its shadowing with it, so two nodes of the trace that "
                "move alike keep one value. A standard channel.model fixes it to the ground"
            )
    has_nodes = bool(scenario.sites.are_given or inputs.trace) or not uses_positions
    has_controller = parts.policy_type(scenario).decided_by is not DecidedBy.LINKS
    return Channel(
        scenario.spectrum.bands,
        slow,
        _fading(scenario, randomness, pool),
        sees_fades=scenario.fading.controller_sees == "faded" or not has_controller,
        uses_positions=uses_positions,
        keeps_nodes_apart=scenario.links.half_duplex and has_nodes,
        knowledge=_knowledge(scenario, randomness) if has_controller else Knowledge(),
    )


def _modelled_loss(
    scenario: Scenario,
    parts: Parts,
    randomness: Randomness,
    clock: Clock,
    notes: list[str],
    pool: ThreadPool,
) -> Stage:
    devices, stated = scenario.device_channel, scenario.shadowing.model_fields_set
    setting = Setting(
        scenario.wrap,
        randomness.keys["channel"],
        "the scenario's" if "sigma_db" in stated else "its own",
        "with a site" if devices else "all",
        pool,
    )
    model = scenario.channel.build(LOSSES, setting)
    loss: Stage = model
    if parts.path_loss is not None:
        loss = OwnLoss(parts.path_loss, model.min_distance_m, clock, setting)
    elif "sigma_db" in stated and (replaced := scenario.models_with_shadowing):
        sigma = f"shadowing.sigma_db = {scenario.shadowing.sigma_db:g}"
        notes.append(f"{sigma} takes the place of the shadowing of {listing(replaced)}")
    elif "correlation_m" in stated and (models := scenario.models_with_shadowing):
        cause = f"{listing(models)} has its own, unless shadowing.sigma_db is set too"
        notes.append(f"shadowing.correlation_m has no effect: {cause}")
    if devices is None:
        return loss
    setting = replace(setting, key=randomness.keys["device_channel"], paths="between devices")
    return ByPath(loss, devices.build(LOSSES, setting))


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
