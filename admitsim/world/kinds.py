"""What a link is like, from its own keys, its class's, and those of ``[links]``, in that order."""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from admitsim.mobility.region import Ring
from admitsim.network.link import Profile
from admitsim.propagation import LOSSES
from admitsim.propagation.indoors import Indoors
from admitsim.propagation.stage import Mount
from admitsim.scenario import Scenario
from admitsim.scenario.links import NO_CLASS, Direction, LinkClass, ListedLink, Radio, first_stated
from admitsim.units import THERMAL_NOISE_DBM_PER_HZ, from_db, from_dbm

UNSTATED = ListedLink()


@dataclass(frozen=True, slots=True)
class Kind:
    """``mounts[side][is_site]`` is the antenna of an end.

    It ``has_default_budget`` where no table gives ``budget_factor`` or ``budget_dbm``. Its device
    may be ``indoors``, and is then on a floor unless it ``has_stated_height``, by side.
    """

    profile: Profile
    direction: Direction
    ring: Ring
    mounts: tuple[tuple[Mount, Mount], tuple[Mount, Mount]]
    has_default_budget: bool
    indoors: Indoors | None
    has_stated_height: tuple[bool, bool]


class Kinds:
    def __init__(self, scenario: Scenario) -> None:
        self.classes = {each.name: each for each in scenario.classes}
        self._scenario = scenario
        self._shared = [each for each in scenario.classes if each.share]
        self._by_share = list(accumulate(each.share for each in self._shared))
        self._usual = {c.name: self._resolve(c, UNSTATED) for c in (NO_CLASS, *scenario.classes)}

    def of(self, link_class: LinkClass, stated: ListedLink = UNSTATED) -> Kind:
        return (
            self._usual[link_class.name]
            if stated is UNSTATED
            else self._resolve(link_class, stated)
        )

    def class_of_an_arrival(self, quantile: float) -> LinkClass:
        return self._class_at(quantile, self._by_share)

    def class_of_a_link_present(self, quantile: float) -> LinkClass:
        """A class whose links stay longer has more than its share of those present."""
        loads = [each.share * self.of(each).profile.mean_holding_s for each in self._shared]
        return self._class_at(quantile * sum(loads), list(accumulate(loads)))

    def _class_at(self, point: float, bounds: list[float]) -> LinkClass:
        for bound, link_class in zip(bounds, self._shared, strict=True):
            if point < bound:
                return link_class
        return self._shared[-1] if self._shared else self.classes.get(NO_CLASS.name, NO_CLASS)

    def _resolve(self, link_class: LinkClass, stated: ListedLink) -> Kind:
        scenario = self._scenario
        layers: tuple[Radio, ...] = (stated, link_class, scenario.links)
        has_sites = scenario.sites.are_given
        return Kind(
            self._profile(link_class, layers),
            first_stated("direction", layers) or ("downlink" if has_sites else "direct"),
            Ring(
                *(
                    first_stated(key, layers)
                    for key in ("min_distance_m", "max_distance_m", "uniform_in")
                )
            ),
            (self._mounts("tx", layers), self._mounts("rx", layers)),
            not any(each.model_fields_set & {"budget_factor", "budget_dbm"} for each in layers),
            self._indoors(layers),
            (
                first_stated("tx_height_m", layers) is not None,
                first_stated("rx_height_m", layers) is not None,
            ),
        )

    def _indoors(self, layers: tuple[Radio, ...]) -> Indoors | None:
        if not (share := first_stated("indoor_share", layers)):
            return None
        channel, high_loss_share = self._scenario.channel, first_stated("high_loss_share", layers)
        buildings = LOSSES[channel.model].buildings
        assert buildings
        assert channel.carrier
        return Indoors(buildings, channel.carrier / 1e9, share, high_loss_share or 0.0)

    def _profile(self, link_class: LinkClass, layers: tuple[Radio, ...]) -> Profile:
        bandwidth_hz = self._scenario.spectrum.bandwidth_hz or math.nan
        noise_dbm, figure_db = _either("noise_dbm", "noise_figure_db", layers)
        if figure_db is not None:
            noise_dbm = THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(bandwidth_hz) + figure_db
        symbols_per_s = bandwidth_hz / _processing_gain(layers)
        target_db, rate_bps = _either("target_db", "rate_bps", layers)
        target = (
            from_db(target_db)
            if rate_bps is None
            else math.expm1(math.log(2) * rate_bps / symbols_per_s)
        )
        budget_factor, budget_dbm = _either("budget_factor", "budget_dbm", layers)
        bands = first_stated("bands", layers)
        return Profile(
            class_name=link_class.name,
            noise_w=from_dbm(noise_dbm),
            target=target,
            budget_w=0.0 if budget_dbm is None else from_dbm(budget_dbm),
            budget_factor=budget_factor if budget_dbm is None else 0.0,
            weight=link_class.weight,
            protected=link_class.protected,
            mean_holding_s=self._scenario.mean_holding_s_of(link_class),
            rate_bps=rate_bps or symbols_per_s * math.log2(1 + target),
            bands=None if bands is None else tuple(bands),
        )

    def _mounts(self, side: str, layers: tuple[Radio, ...]) -> tuple[Mount, Mount]:
        """An end as a device, and as a site. For the latter, ``[sites]`` outranks ``[links]``."""
        scenario, sites = self._scenario, self._scenario.sites
        models = [LOSSES[table.model] for table in scenario.loss_tables.values()]
        station_m = models[0].station_m if models else 0.0
        lowest_m = max((model.lowest_m or 0.0 for model in models), default=0.0)
        terminal_m = next((each.terminal_m for each in models if each.terminal_m > lowest_m), 0.0)
        is_a_station = side == "tx" and not sites.are_given  # there is nothing else to be one
        height, gain = f"{side}_height_m", f"{side}_gain_dbi"
        own_m, own_dbi = first_stated(height, layers[:-1]), first_stated(gain, layers[:-1])
        usual_m, usual_dbi = getattr(layers[-1], height), getattr(layers[-1], gain)
        spreading = _processing_gain(layers) if side == "rx" else 1.0
        device = Mount(
            _given(own_m, usual_m, station_m if is_a_station else terminal_m),
            from_db(_given(own_dbi, usual_dbi, 0.0)),
            processing_gain=spreading,
        )
        site = Mount(
            _given(own_m, sites.height_m, usual_m, station_m),
            from_db(_given(own_dbi, sites.gain_dbi, usual_dbi, 0.0)),
            is_site=True,
            processing_gain=spreading,
        )
        return device, site


def _processing_gain(layers: tuple[Radio, ...]) -> float:
    return from_db(first_stated("processing_gain_db", layers) or 0.0)


def _given(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _either(key: str, other: str, layers: tuple[Radio, ...]) -> tuple[Any, Any]:
    """Two keys that stand in for each other, from the first layer that has one."""
    pairs = ((getattr(layer, key), getattr(layer, other)) for layer in layers)
    return next(pair for pair in pairs if pair != (None, None))
