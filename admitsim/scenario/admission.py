"""The table that says who is admitted, and which of its keys can be combined."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from admitsim.control.policies import POLICIES
from admitsim.control.policies.policy import DecidedBy
from admitsim.errors import InputError, listing, unknown
from admitsim.jpac import Problem
from admitsim.jpac.bands.assignment import all_off
from admitsim.jpac.chance.outage import refuse_too_few
from admitsim.jpac.solvers import SOLVERS, BoundSolver
from admitsim.keys import KeyFault
from admitsim.scenario.section import Section, key, offering

DEFAULT_SOLVER, OUTAGE_SOLVER = "lqmd", "sampled"
_USUAL_OUTAGES = 25  # that the samples have room for


@offering(POLICIES)
class AdmissionSection(Section):
    """Who is admitted."""

    selector: ClassVar[str] = "policy"
    hints: ClassVar[Mapping[str, str]] = {
        "neighbourhood": "The solver's own is admission.options.neighbourhood"
    }

    solver: str = key(DEFAULT_SOLVER, f"`{'`, `'.join(SOLVERS)}`.")
    options: dict[str, Any] = key({}, "The solver's [options](solvers.md#options).")
    policy: str = key("resolve", "See [the policies](policies.md).")
    margin_db: float = key(0.0, "Admit as if the targets were this much higher.", ge=0, le=100)
    entry_margin_db: float = key(
        0.0, "A further margin, for the links that are not yet admitted.", ge=0, le=100
    )
    worst_case_db: float = key(
        0.0, "Admit only what fits if each gain is wrong by up to this much.", ge=0, le=100
    )
    outage_probability: float | None = key(
        None,
        "The most outage for each link, under fades that the controller does not see.",
        gt=0,
        lt=1,
    )
    samples: int | None = key(
        None, "How many fades are drawn to test that. Unset, 25 / `outage_probability`.", ge=1
    )

    @property
    def sample_count(self) -> int:
        """0 without an outage probability."""
        if self.outage_probability is None:
            return 0
        return self.samples or math.ceil(_USUAL_OUTAGES / self.outage_probability)

    @property
    def has_chosen_a_solver(self) -> bool:
        """Whether it asks for more than the default, or than what an outage probability implies."""
        return bool(self.options) or self.solver not in (DEFAULT_SOLVER, OUTAGE_SOLVER)

    @property
    def solves_by_neighbourhoods(self) -> bool:
        """Whether the policy calls a solver whose option for large networks is set."""
        option = SOLVERS[self.solver].option_for_size
        return POLICIES[self.policy].uses_solver and self.options.get(option or "") is not None

    def cannot_take(self, policy: str) -> str | None:
        """The key that is set here, if any, with which a policy cannot be combined."""
        declared = POLICIES[policy]
        if self.outage_probability and not declared.can_limit_outage:
            return "outage_probability"
        if self.worst_case_db and declared.decided_by is DecidedBy.LINKS:
            return "worst_case_db"
        return None

    @model_validator(mode="after")
    def _can_be_combined(self) -> Self:
        if name := self.cannot_take(self.policy):
            able = listing([repr(each) for each in POLICIES if not self.cannot_take(each)], 9)
            cause = f"policy {self.policy!r} cannot be combined with it, only {able}"
            raise KeyFault(name, getattr(self, name), cause)
        if self.outage_probability is None:
            if self.samples or self.solver == OUTAGE_SOLVER:
                name = "samples" if self.samples else "solver"
                raise KeyFault(name, getattr(self, name), "it needs admission.outage_probability")
            return self
        if self.has_chosen_a_solver:
            name = "options" if self.options else "solver"
            cause = "with outage_probability, the solver is 'sampled' and takes no options"
            raise KeyFault(name, getattr(self, name), cause)
        try:
            refuse_too_few(self.sample_count, self.outage_probability)
        except InputError as error:
            raise KeyFault("samples", None, str(error)) from None
        return self

    @model_validator(mode="after")
    def _solver_takes_options(self) -> Self:
        if self.solver not in SOLVERS:
            raise KeyFault("solver", self.solver, unknown("solver", self.solver, SOLVERS))
        for name in ("weights", "start"):
            if name in self.options:
                raise KeyFault(f"options.{name}", self.options[name], "it is for one snapshot only")
        try:
            if self.options:
                BoundSolver(self.solver, self.options, 1)(Problem([[1]], 1, 1, 2), all_off(1))
        except InputError as error:
            raise KeyFault("options", None, str(error)) from None
        return self
