"""Admission as a Gymnasium environment. Importing this registers ``admitsim/Admission-v0``."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    error.add_note('admitsim.gym needs the extra "gym": in the checkout, pip install ".[gym]"')
    raise

from admitsim.gym.agent import as_policy
from admitsim.gym.env import AdmissionEnv
from admitsim.gym.reward import Step

__all__ = ["AdmissionEnv", "Step", "as_policy"]

gymnasium.register("admitsim/Admission-v0", entry_point="admitsim.gym:AdmissionEnv")
