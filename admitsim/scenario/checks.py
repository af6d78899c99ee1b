"""The checks that span a scenario's tables. Each fault names its key."""

import math
from collections import Counter

from admitsim.errors import InputError, listing, unknown
from admitsim.keys import KeyFault
from admitsim.power.rules import RULES
from admitsim.propagation import LOSSES
from admitsim.scenario.links import LinkClass, ListedLink, Radio, first_stated
from admitsim.scenario.tables import Tables
from admitsim.space import cell_radius_m
from admitsim.units import from_db

_OF_PLACES = (
    "direction", "min_distance_m", "tx_height_m", "rx_height_m", "tx_gain_dbi", "rx_gain_dbi",
)  # fmt: skip
_BITS_PER_HZ = (math.log2(1 + 1e-10), math.log2(1 + 1e10))  # as target_db allows
_IN_THE_CORNERS = 0.99  # of a cell's radius; next to no ground lies further from its site


def check(scenario: Tables) -> None:
    _check_names(scenario)
    _check_geometry(scenario)
    _check_height(scenario, "sites.height_m", scenario.sites.height_m)
    _check_keys(scenario, "links.", scenario.links)
    for each in scenario.classes:
        _check_keys(scenario, f"class.{each.name}.", each)
    for index, link in enumerate(scenario.listed):
        _check_keys(scenario, f"link.{index}.", link)
    _check_traffic(scenario)
    _check_movement(scenario)
    _check_promises(scenario)


def check_radio(scenario: Tables, link: ListedLink) -> None:
    """For a link that a file or a host brings."""
    try:
        _check_keys(scenario, "", link)
    except KeyFault as fault:
        raise InputError(str(fault)) from None


def objection_to_height(scenario: Tables, height_m: float) -> str | None:
    """Why the scenario's models cannot have an antenna at that height, if they cannot."""
    for table in scenario.loss_tables.values():
        lowest_m = LOSSES[table.model].lowest_m
        if lowest_m is not None and height_m <= lowest_m:
            return f"{table.model!r} needs a height above {lowest_m:g} m"
    return None


def _check_names(scenario: Tables) -> None:
    names, shares = [c.name for c in scenario.classes], [c.share for c in scenario.classes]
    for table, used in (("link.id", scenario.listed_ids), ("class.name", names)):
        for name, count in Counter(used).items():
            if count > 1:
                raise KeyFault(table, name, f"it is used {count} times")
    if sum(shares) and not math.isclose(sum(shares), 1, abs_tol=1e-6):
        raise KeyFault("class.share", shares, f"the shares add up to {sum(shares):g}, not to 1")
    for index, link in enumerate(scenario.listed):
        if link.class_name and link.class_name not in names:
            cause = unknown("class", link.class_name, names)
            raise KeyFault(f"link.{index}.class", link.class_name, cause)


def _check_geometry(scenario: Tables) -> None:
    mobility, sites, fading = scenario.mobility, scenario.sites, scenario.fading
    needs_positions = {
        "mobility.model": mobility.model != "static" and mobility.model,
        "sites.file": sites.file,
        "sites.spacing_m": sites.spacing_m,
        "area.wrap": scenario.area.wrap,
        "shadowing.sigma_db": scenario.shadowing.sigma_db,
    }
    for name, value in needs_positions.items():
        _need_positions(scenario, name, value)
    if scenario.device_channel and not sites.are_given:
        cause = "with no sites, every path is between devices: give the model in [channel]"
        raise KeyFault("device_channel.model", scenario.device_channel.model, cause)
    if fading.doppler_hz == "speed" and scenario.channel.wavelength_m is None:
        cause = f"it needs a carrier, and channel.model = {scenario.channel.model!r} has none"
        raise KeyFault("fading.doppler_hz", "speed", cause)


def _need_positions(scenario: Tables, key: str, value: object) -> None:
    if value and not scenario.channel.has_geometry:
        raise KeyFault(key, value, f"channel.model = {scenario.channel.model!r} uses no positions")


def _check_keys(scenario: Tables, table: str, radio: Radio) -> None:
    """The keys of ``[links]``, of a class or of one link. ``table`` is how their names begin."""
    spectrum = scenario.spectrum
    if radio.bands and max(radio.bands) >= spectrum.bands:
        cause = f"spectrum.bands = {spectrum.bands}, so they run from 0 to {spectrum.bands - 1}"
        raise KeyFault(f"{table}bands", radio.bands, cause)
    for key in ("rate_bps", "noise_figure_db"):
        if getattr(radio, key) is not None and spectrum.bandwidth_hz is None:
            raise KeyFault(table + key, getattr(radio, key), "it needs spectrum.bandwidth_hz")
    if radio.rate_bps and spectrum.bandwidth_hz:
        spreading = from_db(first_stated("processing_gain_db", [radio, scenario.links]) or 0)
        least, most = (bits * spectrum.bandwidth_hz / spreading for bits in _BITS_PER_HZ)
        if not least <= radio.rate_bps <= most:
            cause = f"over {spectrum.bandwidth_hz:g} Hz, it must be from {least:.3g} to {most:.3g}"
            raise KeyFault(f"{table}rate_bps", radio.rate_bps, cause)
    for key in _OF_PLACES:
        _need_positions(scenario, table + key, getattr(radio, key))
    if radio.direction in ("uplink", "downlink") and not scenario.sites.are_given:
        raise KeyFault(f"{table}direction", radio.direction, "it needs sites.rings or sites.file")
    _check_height(scenario, f"{table}tx_height_m", radio.tx_height_m)
    _check_height(scenario, f"{table}rx_height_m", radio.rx_height_m)
    for link_class in _classes_of(scenario, radio):
        _check_lengths(scenario, table, [radio, *link_class, scenario.links])
        _check_indoors(scenario, table, [radio, *link_class, scenario.links])


def _classes_of(scenario: Tables, radio: Radio) -> list[list[LinkClass]]:
    """Each class that a listed link could have, in a list; or an empty list for none."""
    if not isinstance(radio, ListedLink):
        return [[]]
    if radio.class_name:
        return [[each] for each in scenario.classes if each.name == radio.class_name]
    return [[each] for each in scenario.classes if each.share] or [[]]


def _check_lengths(scenario: Tables, table: str, layers: list[Radio]) -> None:
    least_m = first_stated("min_distance_m", layers)
    if not least_m:
        return
    longest = next(each for each in layers if each.max_distance_m is not None)
    most_m, spacing_m = longest.max_distance_m or 0.0, scenario.sites.spacing_m
    if spacing_m and "max_distance_m" not in longest.model_fields_set:
        most_m = cell_radius_m(spacing_m)
    if least_m > most_m:
        raise KeyFault(f"{table}min_distance_m", least_m, f"max_distance_m is only {most_m:g}")
    direction = first_stated("direction", layers)
    if spacing_m and direction != "direct" and least_m > _IN_THE_CORNERS * cell_radius_m(spacing_m):
        cause = f"a cell reaches only {cell_radius_m(spacing_m):.4g} m from its site"
        raise KeyFault(f"{table}min_distance_m", least_m, cause)


def _check_indoors(scenario: Tables, table: str, layers: list[Radio]) -> None:
    share, high_loss_share, direction = (
        first_stated(key, layers) for key in ("indoor_share", "high_loss_share", "direction")
    )
    if not share:
        return
    model = scenario.channel.model
    buildings = LOSSES[model].buildings if scenario.channel.has_geometry else None
    if buildings is None:
        able = listing([repr(name) for name, each in LOSSES.items() if each.buildings])
        cause = f"channel.model = {model!r} has no indoor devices. These have: {able}"
        raise KeyFault(f"{table}indoor_share", share, cause)
    if high_loss_share and not buildings.has_high_loss_walls:
        cause = f"channel.model = {model!r} has only low-loss walls"
        raise KeyFault(f"{table}high_loss_share", high_loss_share, cause)
    if direction == "direct" and scenario.sites.are_given:
        cause = (
            "the walls are those between a station and a device, so set it to 0 for direct links"
        )
        raise KeyFault(f"{table}indoor_share", share, cause)


def _check_height(scenario: Tables, key: str, height_m: float | None) -> None:
    if height_m is not None and (cause := objection_to_height(scenario, height_m)):
        raise KeyFault(key, height_m, cause)


def _check_traffic(scenario: Tables) -> None:
    traffic = scenario.traffic
    if traffic.start == "steady" and not traffic.arrival_rate_per_s:
        cause = "it is the steady state of Poisson arrivals, and traffic.arrival_rate_per_s is 0"
        raise KeyFault("traffic.start", traffic.start, cause)
    asks_for_poisson = "arrival_rate_per_s" in traffic.model_fields_set
    random_links = {
        "traffic.arrival_rate_per_s": asks_for_poisson and traffic.arrival_rate_per_s,
        "traffic.population": scenario.population,
    }
    for key, value in random_links.items():
        if value and scenario.channel.model == "external":
            cause = "the host could not give a random link its gains in time: have it add links"
            raise KeyFault(key, value, cause)


def _check_movement(scenario: Tables) -> None:
    mobility, area = scenario.mobility, scenario.area
    if mobility.moving == "pairs" and mobility.file:
        cause = "a file gives each node its own path: make links of them with mobility.pairs"
        raise KeyFault("mobility.moving", mobility.moving, cause)
    if walk := mobility.walk:
        lengths_m = (each.max_distance_m for each in scenario.radios)
        room_m = min(filter(None, lengths_m), default=math.inf)
        if walk.free or mobility.moving == "pairs":
            room_m = min(area.width_m, area.height_m)
        if walk.speed_m_s[1] * mobility.update_s > 1000 * room_m:
            cause = f"a receiver would cross its {room_m:g} m of room 1,000 times an update"
            raise KeyFault("mobility.speed_m_s", walk.speed_m_s, cause)


def _check_promises(scenario: Tables) -> None:
    probability, fading = scenario.admission.outage_probability, scenario.fading
    if probability and (fading.model == "none" or fading.controller_sees != "mean"):
        cause = "it is for unseen fades, so set fading.model and fading.controller_sees = 'mean'"
        raise KeyFault("admission.outage_probability", probability, cause)
    rule = scenario.power.algorithm
    for name in ("outage_probability", "worst_case_db"):
        if (value := getattr(scenario.admission, name)) and not RULES[rule].aims_at_targets:
            cause = f"it holds for powers that settle at the targets, which {rule!r} ones do not"
            raise KeyFault(f"admission.{name}", value, cause)
