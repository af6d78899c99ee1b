"""The validated description of a run, and the files that it names."""

from admitsim.scenario.loading import Source, as_scenario, built_in
from admitsim.scenario.scenario import Scenario

__all__ = ["Scenario", "Source", "as_scenario", "built_in"]
