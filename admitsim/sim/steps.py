"""Notes for a run whose steps are too coarse for what changes in it. See ``docs/steps.md``."""

import math

from admitsim.records.statistics import Summary
from admitsim.scenario import Scenario
from admitsim.world.world import World

_FINE = 0.1  # of the distance or the time in which the channel changes: the most for one update
_SETTLED = 0.9  # of the power needed: the least that an iteration which settles sends


def movement_notes(world: World) -> list[str]:
    """The channel changes over the length of a link, and over its own correlation distances."""
    odometer, update_s = world.odometer, world.scenario.mobility.update_s
    distances_m = [stage.correlation_distance_m for stage in world.channel.slow]
    distance_m = min(odometer.link_length_m or math.inf, *distances_m)
    if odometer.step_m <= _FINE * distance_m:
        return []
    fine_s = _rounded_down(update_s * _FINE * distance_m / odometer.step_m)
    return [
        f"links move {odometer.step_m:.2g} m in each update, and the channel changes within "
        f"{distance_m:.3g} m, so drops and outage depend on the step: set mobility.update_s to "
        f"{fine_s:g} or less, and see how they change"
    ]


def handover_notes(world: World) -> list[str]:
    trigger_s, update_s = world.scenario.sites.time_to_trigger_s, world.scenario.mobility.update_s
    if not (world.placement.has_movement and 0 < trigger_s < update_s):
        return []
    return [
        f"sites.time_to_trigger_s = {trigger_s:g} acts as {update_s:g} s, since the cells are "
        "compared only at each update: shorten mobility.update_s"
    ]


def fading_notes(world: World) -> list[str]:
    scenario, fading = world.scenario, world.scenario.fading
    if fading.model == "none":
        return []
    key, update_s = "fading.update_s", fading.update_s or scenario.mobility.update_s
    if fading.doppler_hz == "speed":
        key, speed_m_s = "mobility.update_s", world.odometer.step_m / update_s
        doppler_hz = speed_m_s / min(stage.correlation_distance_m for stage in world.channel.fast)
    else:
        doppler_hz = fading.doppler_hz
    if doppler_hz * update_s <= _FINE * (1 + 1e-9):
        return []
    advice = f"set {key} to {_rounded_down(_FINE / doppler_hz):g} or less"
    followers = "power control follows"
    if fading.controller_sees == "faded":
        followers = "admission and power control follow"
        advice += ", and fading.controller_sees to 'mean' if no real controller is that quick"
    return [
        f"fades of {doppler_hz:.3g} Hz are held for {update_s:g} s, so {followers} them better "
        f"than they really could: {advice}"
    ]


def power_notes(scenario: Scenario, summary: Summary) -> list[str]:
    """For a built-in rule, on sets that fit. Once settled, it sends at least the power needed.

    That holds only if the power needed was worked out on the gains that the signals meet.
    """
    knowledge, fading = scenario.knowledge, scenario.fading
    has_unseen_fades = fading.model != "none" and fading.controller_sees == "mean"
    if has_unseen_fades or knowledge.has_errors or knowledge.delay_s:
        return []
    sent_w, needed_w = summary["mean_transmitted_w"], summary["mean_power_w"]
    if not needed_w or sent_w >= _SETTLED * needed_w:
        return []
    return [
        f"the links sent only {sent_w / needed_w:.0%} of the power that they needed, since events "
        "came before the power iteration had settled, and that also adds outage: shorten "
        "power.slot_s, unless that is the real rate of feedback"
    ]


def _rounded_down(time_s: float) -> float:
    """To one significant digit."""
    unit_s = 10.0 ** math.floor(math.log10(time_s))
    return math.floor(time_s / unit_s + 1e-9) * unit_s
