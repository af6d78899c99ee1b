"""One setting of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from admitsim.sim.parts import Parts
from admitsim.studies.trial import Trial


@dataclass
class StudyPoint:
    """One setting. ``values`` names it in the tables, and ``about`` is kept beside it.

    ``notes`` are for the study's warnings, besides those that the point's runs give. ``trial``
    makes the job for one of its seeds.
    """

    values: dict[str, Any]
    overrides: dict[str, Any]
    parts: Parts
    about: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    trial: Callable[..., Trial] = Trial
