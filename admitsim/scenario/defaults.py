"""The keys whose defaults follow from others, or from the files."""

from typing import Any

from admitsim.errors import listing
from admitsim.scenario.admission import OUTAGE_SOLVER
from admitsim.scenario.inputs import Inputs
from admitsim.scenario.scenario import Scenario
from admitsim.space import cell_radius_m


def with_defaults(scenario: Scenario, inputs: Inputs) -> Scenario:
    """The scenario with those keys set. What may surprise goes in the notes of the ``inputs``."""
    gains, devices, spacing_m = inputs.gains, scenario.device_channel, scenario.sites.spacing_m
    links_are_brought = (
        scenario.mobility.file
        or scenario.population
        or inputs.calls
        or scenario.channel.model == "external"
        or (gains and (gains.by_link or scenario.listed))
    )
    defaults: dict[str, Any] = {}
    if "arrival_rate_per_s" not in scenario.traffic.model_fields_set:
        if links_are_brought:
            defaults["traffic.arrival_rate_per_s"] = 0.0
        _note_default_arrivals(scenario, inputs.notes, are_brought=bool(links_are_brought))
    if spacing_m and "max_distance_m" not in scenario.links.model_fields_set:
        defaults["links.max_distance_m"] = cell_radius_m(spacing_m)
    if devices and devices.carrier and "carrier_hz" not in devices.model_fields_set:
        defaults["device_channel.carrier_hz"] = scenario.channel.carrier or devices.carrier
    if (admission := scenario.admission).outage_probability:
        defaults["admission.solver"] = OUTAGE_SOLVER
        if admission.solver != OUTAGE_SOLVER and "solver" in admission.model_fields_set:
            inputs.notes.append(f"with outage_probability, 'sampled' replaces {admission.solver!r}")
    return scenario.updated(defaults) if defaults else scenario


def _note_default_arrivals(scenario: Scenario, notes: list[str], *, are_brought: bool) -> None:
    """A population turns the Poisson arrivals off unless their rate is set, which can surprise."""
    traffic, classes = scenario.traffic, scenario.classes
    advice = "set traffic.arrival_rate_per_s to choose"
    if not are_brought and any("population" in t.model_fields_set for t in (traffic, *classes)):
        notes.append(f"with a population of 0, links arrive at the default rate: {advice}")
    by_share = [each.name for each in classes if each.share and not each.population]
    if by_share and scenario.population and not traffic.population:
        cause = f"a class's population turns off the arrivals that {listing(by_share)} would share"
        notes.append(f"{cause}: {advice}")
