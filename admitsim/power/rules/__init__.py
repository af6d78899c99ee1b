"""Power rules: how an admitted link starts, how it steps, and what margin it needs."""

from admitsim.power.rules.fixed_step import FixedStep
from admitsim.power.rules.foschini_miljanic import FoschiniMiljanic
from admitsim.power.rules.full_power import FullPower
from admitsim.power.rules.link_protection import LinkProtection
from admitsim.power.rules.rule import Rule

RULES: dict[str, type[Rule]] = {
    "foschini-miljanic": FoschiniMiljanic,
    "link-protection": LinkProtection,
    "fixed-step": FixedStep,
    "full-power": FullPower,
}
"""The choices of ``power.algorithm``."""
