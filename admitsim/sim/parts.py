"""The user's own parts of a run, in one value that is named, hashed and sent to workers."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from admitsim.control.policies import POLICIES
from admitsim.control.policies.own import Own, OwnPolicy
from admitsim.control.policies.policy import Policy
from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.own import name_of
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.scenario import Scenario


class _Role(NamedTuple):
    """Where a kind of part stands in a scenario."""

    chosen_by: str  # the key that names a built-in one
    replaces: tuple[str, ...]  # keys, by how they begin
    leaves: tuple[str, ...] = ()  # except these


MARGINS = ("admission.margin_db", "admission.entry_margin_db", "admission.worst_case_db")
_ROLES = {
    "policy": _Role("admission.policy", ("admission.",), MARGINS),
    "solver": _Role("admission.solver", ("admission.solver", "admission.options")),
    "path_loss": _Role("channel.model", ("channel.",), ("channel.min_distance_m",)),
    "power_rule": _Role(
        "power.algorithm",
        ("power.",),
        ("power.slot_s", "power.tolerance_db", "power.resolution_db"),
    ),
    "mobility": _Role("mobility.model", ("mobility.",), ("mobility.update_s", "mobility.moving")),
}


def chosen_by(kind: str) -> str:
    """The scenario key that names a built-in part of this kind."""
    return _ROLES[kind].chosen_by


@dataclass(frozen=True)
class Parts:
    """Each is None where the scenario's own choice stands."""

    policy: OwnPolicy | None = None
    solver: OwnSolver | None = None
    path_loss: OwnPathLoss | None = None
    power_rule: OwnPowerRule | None = None
    mobility: OwnMobility | None = None

    def __post_init__(self) -> None:
        for kind, part in self.given().items():
            if isinstance(part, str) and ".py:" in part:
                raise InputError(
                    f"{kind} = {part!r}: in Python, import it and pass the object itself"
                )
            if isinstance(part, str):
                key = chosen_by(kind)
                raise InputError(f'choose a built-in {kind} with overrides={{"{key}": {part!r}}}')

    def given(self) -> dict[str, Any]:
        """By keyword, as ``run`` and ``Simulation`` take them."""
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        return {kind: part for kind, part in parts.items() if part is not None}

    def names(self) -> dict[str, str]:
        return {kind: name_of(part) for kind, part in self.given().items()}

    def policy_type(self, scenario: Scenario) -> type[Policy]:
        """The class that will decide, which declares what it needs."""
        return POLICIES[scenario.admission.policy] if self.policy is None else Own

    def replacing(self, key: str) -> str | None:
        """The kind of part, if any, because of which a dotted scenario key has no effect."""
        for kind in self.given():
            if key.startswith(_ROLES[kind].replaces) and key not in _ROLES[kind].leaves:
                return kind
        return None
