"""Admission policies: who is on the air after each event."""

from admitsim.control.policies.admit_all import AdmitAll
from admitsim.control.policies.distributed import Distributed
from admitsim.control.policies.external import External
from admitsim.control.policies.fair import Fair
from admitsim.control.policies.hysteresis import Hysteresis
from admitsim.control.policies.keep import Keep
from admitsim.control.policies.policy import Policy
from admitsim.control.policies.resolve import Resolve
from admitsim.control.policies.steady import Steady
from admitsim.control.policies.threshold import Threshold

POLICIES: dict[str, type[Policy]] = {
    "resolve": Resolve,
    "keep": Keep,
    "hysteresis": Hysteresis,
    "steady": Steady,
    "fair": Fair,
    "distributed": Distributed,
    "threshold": Threshold,
    "external": External,
    "admit-all": AdmitAll,
}
"""The choices of ``admission.policy``."""
