"""Refuse a run that is too large for hindsight, and say what would fit."""

from admitsim.errors import InputError
from admitsim.scenario import Scenario
from admitsim.sim.limits import Size

MOST_LINKS = 150  # present on average. Few searches are proved beyond it, so the bound is loose.
MOST_GAINS = 200_000_000  # over all the snapshots: 1.6 GB
_LEEWAY = 2  # on both, for a run that turns out larger than was expected


def check_expected(scenario: Scenario, size: Size) -> None:
    if size.present > MOST_LINKS:
        raise InputError(
            f"hindsight takes up to {MOST_LINKS} links present at once, and this scenario expects "
            f"about {size.present:,.0f}: offer at most {MOST_LINKS / size.present:.2g} times its "
            "traffic, in an area that is smaller in proportion"
        )
    gains_per_s = size.events / scenario.duration_s * size.present**2 * scenario.spectrum.bands
    unrecorded_s = scenario.warmup_s if scenario.traffic.rejected == "wait" else 0.0
    gains = gains_per_s * (scenario.duration_s - unrecorded_s)
    if gains > MOST_GAINS:
        fitting_s = unrecorded_s + 0.99 * MOST_GAINS / gains_per_s
        remedy = "" if fitting_s > scenario.warmup_s else ", with a warmup_s below that"
        raise InputError(
            f"hindsight holds every snapshot, which here would be about {gains:.3g} gains, past "
            f"the limit of {MOST_GAINS:g}: duration_s = {fitting_s:.3g} would fit{remedy}"
        )


def check_recorded(time_s: float, present: int, gains: int) -> None:
    """The size of some runs, such as those with a live SUMO, is not known beforehand."""
    if present > _LEEWAY * MOST_LINKS or gains > _LEEWAY * MOST_GAINS:
        raise InputError(
            f"at {time_s:g} s, with {present:,} links present and {gains:.3g} gains held, this run "
            f"is too large for hindsight, which takes about {MOST_LINKS} links and {MOST_GAINS:g} "
            "gains: shorten it, or offer less traffic"
        )
