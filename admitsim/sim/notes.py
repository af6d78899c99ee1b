"""What a run's outcome calls for: notes on how to read it, and warnings that it is too short."""

from admitsim.control.solver import how_to_prove
from admitsim.errors import counted
from admitsim.records.metrics import labels_of
from admitsim.records.statistics import Summary
from admitsim.scenario import Scenario
from admitsim.scenario.settling import warmup_warning
from admitsim.sim.parts import Parts
from admitsim.world.layout import Layout
from admitsim.world.world import World


def budget_notes(world: World, *, has_own_loss: bool) -> list[str]:
    """The default is the paper's rule, which suits its own loss but not one in real decibels."""
    scenario = world.scenario
    if not world.placement.has_used_default_budget:
        return []
    if scenario.sites.budget_dbm is not None:
        return [
            "each link also has its own budget, of twice what it needs against noise alone: set "
            "links.budget_dbm as high as sites.budget_dbm to leave only the cell's"
        ]
    tables = [
        each for name, each in scenario.loss_tables.items() if name != "channel" or not has_own_loss
    ]
    if not any(each.carrier for each in tables):
        return []
    return [
        "each link's budget is twice what it needs against noise alone, which under this loss can "
        "be far more than a radio can send: set links.budget_dbm, such as 23 for a handset"
    ]


def cell_notes(scenario: Scenario, parts: Parts, layout: Layout) -> list[str]:
    """On keys of ``[sites]`` that have no effect as they are combined."""
    sites, notes = scenario.sites, []
    if layout.cells.downtilt_deg.any() and sites.array_rows == 1:
        notes.append(
            "a tilt steers the array, so it has no effect unless sites.array_rows is over 1"
        )
    if layout.has_sectors and sites.antenna == "omni" and parts.path_loss is None:
        notes.append("the sectors of a site all have the same gains, unless sites.antenna = '3gpp'")
    if sites.orthogonality and sites.access == "exclusive" and scenario.links.half_duplex:
        notes.append("sites.orthogonality has no effect unless sites.access = 'shared'")
    return notes


def regret_notes(scenario: Scenario, summary: Summary) -> list[str]:
    if "unproved_optima" not in summary:
        return []
    notes = []
    to_prove = how_to_prove(scenario.spectrum.bands, "record.optimum_nodes")
    if unproved := summary["unproved_optima"]:
        notes.append(
            f"the optimum was not proved at {counted(unproved, 'decisions')}, so the regret is a "
            f"lower bound: {to_prove}"
        )
    if unproved := summary["unproved_powers"]:
        notes.append(
            f"at {counted(unproved, 'decisions')} the most links were proved but not the least "
            f"power, so the regret in power is a lower bound: {to_prove}"
        )
    if remedy := how_to_keep_refused_links(scenario):
        notes.append(
            "the optimum is taken only over the links that have not left, so a policy that turns "
            f"many away still seems close to it: {remedy} to measure regret"
        )
    return notes


def how_to_keep_refused_links(scenario: Scenario) -> str | None:
    """The change after which every refused link waits for its whole stay, if one is needed."""
    if scenario.traffic.rejected == "leave":
        return "set traffic.rejected = 'wait'"
    return "unset traffic.patience_s" if scenario.traffic.patience_s else None


def warnings_on_length(scenario: Scenario, end_s: float, too_short_for: list[str]) -> list[str]:
    """``too_short_for`` has the summary's keys that could not be estimated."""
    warnings = [warning] if (warning := warmup_warning(scenario, end_s)) else []
    if too_short_for:
        warnings.append(
            f"the run is too short to estimate {labels_of(too_short_for)}: raise duration_s"
        )
    return warnings
