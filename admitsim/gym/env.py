"""The environment."""

import math
from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Self

import gymnasium
import numpy as np
import simpy
from gymnasium.utils import EzPickle
from numpy.typing import NDArray

from admitsim.arrays import Ints
from admitsim.control.decision import Decision, optimum_beside
from admitsim.control.snapshot import Snapshot, detached
from admitsim.defaults import DROP_PRICE_S
from admitsim.errors import DecisionError, InputError, brief, refuse_unknown
from admitsim.gym.observation import Float32s, Observation, ObservationBuilder
from admitsim.gym.reward import Reward, Step
from admitsim.gym.rows import LinkRows
from admitsim.jpac.options import flag, non_negative, whole
from admitsim.mobility.own import OwnMobility
from admitsim.own import call, real_numbers
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.result import Result
from admitsim.scenario import Source, as_scenario
from admitsim.sim.copying import copying
from admitsim.sim.dialogue import Dialogue
from admitsim.sim.engine import Engine
from admitsim.sim.parts import Parts
from admitsim.sim.run import refuse_external_gains

_NO_EPISODE = "no episode is running: call reset"
_MOST_ROWS = 10_000
_DRAWN_SEEDS = 2**20, 2**62  # clear of the seeds that studies use
_SET_DIRECTLY = -1  # Gymnasium's np_random_seed, once np_random has been assigned


class AdmissionEnv(gymnasium.Env[Observation, Float32s], EzPickle):
    """An episode is one run of a scenario, and a step is one decision.

    ``copy.deepcopy`` gives an independent copy at the same step of the same episode, which it
    reaches by running the episode again. A pickle has the same settings, but no episode until it
    is reset. If the original was seeded, either goes on to draw the same seeds.

    Args:
        scenario: a built-in name, the path of a TOML file, or a ``Scenario``.
        max_links: the rows of an observation. A link that finds none free waits for one, unserved.
        overrides: keys to change, by dotted name.
        drop_price_s: what a drop takes from the default reward, in link-seconds.
        reward: your own in its place: a function of a ``Step``.
        couplings: add the (bands, max_links, max_links) couplings to the observations.
        regret: solve each snapshot exactly, and say in ``info`` how far the action fell short.
        render_mode: ``"rgb_array"``, or None.
        path_loss: your own, as ``Simulation`` takes it.
        power_rule: likewise.
        mobility: likewise.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012 - Gymnasium's way

    def __init__(
        self,
        scenario: Source = "paper-dynamic",
        *,
        max_links: int = 96,
        overrides: Mapping[str, Any] | None = None,
        drop_price_s: float = DROP_PRICE_S,
        reward: Reward | None = None,
        couplings: bool = False,
        regret: bool = False,
        render_mode: str | None = None,
        path_loss: OwnPathLoss | None = None,
        power_rule: OwnPowerRule | None = None,
        mobility: OwnMobility | None = None,
    ) -> None:
        self._parts = Parts(path_loss=path_loss, power_rule=power_rule, mobility=mobility)
        EzPickle.__init__(
            self,
            scenario,
            max_links=max_links,
            overrides=overrides,
            drop_price_s=drop_price_s,
            reward=reward,
            couplings=couplings,
            regret=regret,
            render_mode=render_mode,
            **self._parts.given(),
        )
        refuse_unknown("render_mode", [render_mode or "rgb_array"], self.metadata["render_modes"])
        if reward is not None and not callable(reward):
            raise InputError("reward must be a function of a Step")
        self.render_mode, self._reward = render_mode, reward
        self._drop_price_s = non_negative("drop_price_s", drop_price_s)
        self._has_regret = flag("regret", regret)
        self._scenario = as_scenario(scenario, overrides).updated({"admission.policy": "external"})
        refuse_external_gains(self._scenario)
        self.observer = ObservationBuilder(
            whole("max_links", max_links, 1, _MOST_ROWS),
            self._scenario.spectrum.bands,
            flag("couplings", couplings),
            self._scenario.traffic.mean_holding_s,
        )
        self.observation_space = self.observer.space()  # type: ignore[assignment]
        self.action_space = gymnasium.spaces.Box(-1, 1, (max_links,))
        self._engine = Engine(self._scenario, simpy.Environment(), self._parts)  # checks it all
        self._dialogue, self._rows = Dialogue(self._engine), LinkRows(max_links)
        self._is_running = self._was_given_a_seed = False
        self._renderer: Any = None
        self._answers: list[Ints] = []
        self._why_not_running = _NO_EPISODE

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """Where the episode cannot be replayed, the copy has none, and its ``step`` says why."""
        twin = memo[id(self)] = type(self).__new__(type(self))
        twin.__setstate__(deepcopy(self.__getstate__(), memo))
        if self._is_running:
            try:
                self._replay_on(twin)
            except InputError as error:
                twin.close()
                twin._why_not_running = f"{error}. To start another episode, call reset"
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = EzPickle.__getstate__(self)
        generators: dict[str, Any] = {"action_space": self.action_space}
        if self._was_given_a_seed or self.np_random_seed == _SET_DIRECTLY:
            generators["np_random"] = self.np_random
        return state | {"generators": deepcopy(generators)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        EzPickle.__setstate__(self, state)
        for name, generator in state.get("generators", {}).items():
            setattr(self, name, generator)

    @property
    def snapshot(self) -> Snapshot | None:
        """The pending decision. There is none once the episode is over."""
        return self._pending and detached(self._pending)

    @property
    def seats(self) -> Ints:
        """The row of each link of the ``snapshot``, of shape (K,). It is −1 for none."""
        return self._rows.of_links.copy()

    def result(self) -> Result:
        """The records of this episode so far."""
        return self._engine.result(self._rows.notes)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start the run with this seed, or with a drawn one, and go to its first decision.

        There are no ``options``, so any is refused.
        """
        if options:
            cause = "reset takes none. To change the scenario, make an environment with overrides"
            raise InputError(f"options = {brief(options)}: {cause}")
        super().reset(seed=seed)
        self._was_given_a_seed |= seed is not None
        self.close()
        seed = int(self.np_random.integers(*_DRAWN_SEEDS)) if seed is None else seed
        self._start_an_episode(seed, self._parts)
        info = {"seed": seed, "time_s": self._engine.now_s, "unseated": self._rows.without_row}
        if self._pending is None:
            return self.observer.empty(), info
        return self.observer.observe(self._pending, self._rows.of_links), info

    def step(self, action: Float32s) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Decide by a number for each row. The end of the run truncates the episode."""
        if not self._is_running:
            raise gymnasium.error.ResetNeeded(self._why_not_running)
        self._engine.refuse_if_stopped()
        if (snapshot := self._pending) is None:  # no link ever arrived
            self._is_running = False
            regret = {"regret_links": 0, "optimum": 0, "proved": True} if self._has_regret else {}
            info = regret | self._info(elapsed_s=0.0, admitted=0, drops=0, switches=0)
            return self.observer.empty(), 0.0, False, True, info
        band = self._rows.assignment(snapshot, action)
        info = self._regret(snapshot, band) if self._has_regret else {}
        decided_on = detached(snapshot) if self._reward else snapshot
        with self._engine.running():
            decision = self._answer(band)
        elapsed_s, drops = self._engine.now_s - decision.time_s, len(decision.dropped)
        served_s, switches = elapsed_s * decision.admitted, len(decision.switched)
        reward = self._reward_for(Step(decided_on, band, elapsed_s, served_s, drops, switches))
        info |= self._info(elapsed_s, decision.admitted, drops, switches)
        self._is_running = self._pending is not None
        following = self._pending or self._final_snapshot()
        observation = self.observer.observe(following, self._rows.of_links)
        return observation, reward, False, not self._is_running, info

    def render(self) -> NDArray[np.uint8] | None:
        """The map of the links as they stand before the pending decision: (height, width, 3)."""
        if self.render_mode is None:
            return None
        from admitsim.gym.rendering import Renderer  # Matplotlib is slow to import

        self._renderer = self._renderer or Renderer(self.result(), self._engine.layout)
        snapshot, recorder = self._pending or self._engine.snapshot(), self._engine.recorder
        image: NDArray[np.uint8] = self._renderer.render(snapshot, recorder.serving_cells())
        return image

    def close(self) -> None:
        """Let go of a live SUMO, if the scenario has one."""
        self._engine.close(None)
        self._is_running = False

    @property
    def _pending(self) -> Snapshot | None:
        return self._dialogue.pending if self._dialogue.is_pending else None

    def _start_an_episode(self, seed: int, parts: Parts) -> None:
        self._engine = Engine(as_scenario(self._scenario, None, seed), simpy.Environment(), parts)
        self._dialogue, self._rows = Dialogue(self._engine), LinkRows(self.observer.rows)
        self._engine.start(None, overwrite=False)
        self._is_running, self._why_not_running = True, _NO_EPISODE
        self._renderer, self._answers = None, []
        self._go_to_the_next_decision()

    def _answer(self, band: Ints) -> Decision:
        decision = self._dialogue.answer(band)
        self._answers.append(band.astype(np.int16))
        self._go_to_the_next_decision()
        return decision

    def _replay_on(self, twin: Self) -> None:
        with copying(self._engine) as copier:
            twin._start_an_episode(self._engine.scenario.seed, copier.own_copy(self._parts))
            with twin._engine.running():
                for band in self._answers:
                    if twin._pending is None or len(twin._pending.links) != len(band):
                        break
                    twin._answer(band.astype(np.int64))
            copier.check(twin._engine)

    def _go_to_the_next_decision(self) -> None:
        if snapshot := self._dialogue.next_decision(self._scenario.duration_s):
            self._rows.follow(snapshot)

    def _final_snapshot(self) -> Snapshot:
        """The network at the end of the run, from which a learner estimates what was to come."""
        snapshot = self._engine.snapshot()
        self._rows.follow(snapshot)
        return snapshot

    def _info(self, elapsed_s: float, admitted: int, drops: int, switches: int) -> dict[str, Any]:
        return {
            "time_s": self._engine.now_s,
            "elapsed_s": elapsed_s,
            "served_s": elapsed_s * admitted,
            "admitted": admitted,
            "drops": drops,
            "switches": switches,
            "unseated": self._rows.without_row,
        }

    def _regret(self, snapshot: Snapshot, band: Ints) -> dict[str, Any]:
        best = optimum_beside(snapshot.problem, band, self._scenario.record.optimum_nodes)
        return {
            "regret_links": best.regret_links,
            "optimum": best.links,
            "proved": best.proved_count,
        }

    def _reward_for(self, step: Step) -> float:
        if self._reward is None:
            return step.served_s - self._drop_price_s * step.drops
        who = f"at {step.snapshot.time_s:g} s, the reward"
        reward = float(real_numbers(who, call(who, self._reward, step), (), "one number"))
        if not math.isfinite(reward):
            raise DecisionError(f"{who} gave {reward}, where a finite number is needed")
        return reward
