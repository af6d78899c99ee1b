"""One setting of a study."""

from dataclasses import dataclass, field
from typing import Any

from admitsim.sim.parts import Parts


@dataclass
class StudyPoint:
    """One setting. ``values`` names it in the tables, and ``about`` is kept beside it.

    ``notes`` are for the study's warnings, besides those that the point's runs give.
    """

    values: dict[str, Any]
    overrides: dict[str, Any]
    parts: Parts
    about: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
