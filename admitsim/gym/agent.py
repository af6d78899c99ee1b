"""A trained agent as an ordinary policy."""

from collections.abc import Callable
from typing import Any

import gymnasium

from admitsim.arrays import Ints
from admitsim.control.policies.own import Decider
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError
from admitsim.gym.env import AdmissionEnv
from admitsim.gym.observation import Observation
from admitsim.gym.rows import LinkRows


def as_policy(agent: Any, env: gymnasium.Env[Any, Any], name: str = "agent") -> type[Decider]:
    """A policy for ``run``, ``sweep`` and ``compare``, which decides as the agent would in ``env``.

    Args:
        agent: a function from an observation to an action. Or a model of Stable-Baselines3, or
            anything with its ``predict`` method, which is asked for deterministic actions.
        env: an environment like the one that it was trained in. Only the layout of its
            observations is used, and no wrapper that changes them is applied.
        name: what tables and figures call the policy.
    """
    unwrapped = getattr(env, "unwrapped", None)
    if not isinstance(unwrapped, AdmissionEnv):
        raise InputError("env must be one environment of admitsim's, and not a vector of them")
    act, observer = _function_of(agent), unwrapped.observer

    class Agent:
        def __init__(self) -> None:
            self._rows = LinkRows(observer.rows)

        @property
        def notes(self) -> list[str]:
            return self._rows.notes

        def decide(self, snapshot: Snapshot) -> Ints:
            if (bands := snapshot.problem.bands) != observer.bands:
                raise InputError(f"this run has {bands} bands, and its env {observer.bands}")
            self._rows.follow(snapshot)
            action = act(observer.observe(snapshot, self._rows.of_links))
            return self._rows.assignment(snapshot, action)

    Agent.__name__ = name
    return Agent


def _function_of(agent: Any) -> Callable[[Observation], Any]:
    if hasattr(agent, "predict"):
        network: Any = getattr(
            agent, "policy", None
        )  # it travels to workers without the model's env
        predictor = network if hasattr(network, "predict") else agent
        return lambda observation: predictor.predict(observation, deterministic=True)[0]
    if not callable(agent):
        raise InputError("agent must be a function of an observation, or have a predict method")
    function: Callable[[Observation], Any] = agent
    return function
