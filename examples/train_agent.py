"""Train an agent with Stable-Baselines3, and compare it with the built-in policies.

pip install ".[learn]"
python examples/train_agent.py [OUT] [STEPS]
"""

import sys
from pathlib import Path

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor

import admitsim
import admitsim.gym

ROWS, COLUMNS, WIDTH = 96, 13, 32
TRAINING = {"traffic.start": "steady", "warmup_s": 0, "duration_s": 200, "record.sample_s": 0}


class Rows(BaseFeaturesExtractor):
    """The observation as a row per link, with the mask first."""

    def __init__(self, space):
        super().__init__(space, ROWS * COLUMNS)

    def forward(self, seen):
        return torch.cat([seen["mask"][..., None], seen["links"], seen["bands"][:, 0]], dim=-1)


def perceptron(inputs):
    layers = torch.nn.Linear(inputs, WIDTH), torch.nn.Tanh(), torch.nn.Linear(WIDTH, 1)
    return torch.nn.Sequential(*layers)


class RowByRow(torch.nn.Module):
    """Rows are interchangeable, so one small network scores each, and another values each."""

    latent_dim_pi, latent_dim_vf = ROWS, 1

    def __init__(self):
        super().__init__()
        self.score, self.value = perceptron(COLUMNS), perceptron(COLUMNS)

    def forward(self, rows):
        return self.forward_actor(rows), self.forward_critic(rows)

    def forward_actor(self, rows):
        return torch.tanh(self.score(2 * rows - 1)[..., 0]) * rows[..., 0]

    def forward_critic(self, rows):
        return (self.value(2 * rows - 1) * rows[..., :1]).sum(dim=1) / 10


class SharedPolicy(MultiInputActorCriticPolicy):
    def _build_mlp_extractor(self):
        self.mlp_extractor = RowByRow()

    def _build(self, schedule):
        super()._build(schedule)
        self.action_net = torch.nn.Identity()  # the scores are the action


def links_less_drops(step):
    """Links, and not link-seconds: the time to the next event is noise that no agent can change."""
    return ((step.band >= 0).sum() - 0.6 * step.drops - 0.3 * len(step.band)) / 10


def make_env():
    keys = {"max_links": ROWS, "overrides": TRAINING, "reward": links_less_drops}
    return gymnasium.make("admitsim/Admission-v0", scenario="paper-dynamic", **keys)


def train(steps):
    torch.set_num_threads(1)
    options = {"features_extractor_class": Rows, "log_std_init": -2, "ortho_init": False}
    model = PPO(
        SharedPolicy,
        make_vec_env(make_env, n_envs=16, seed=1000),  # other seeds than the comparison's
        n_steps=64,
        batch_size=256,
        n_epochs=3,
        gamma=0.3,
        learning_rate=lambda left: 4e-3 * left,
        policy_kwargs=options,
        seed=1000,
    )
    return model.learn(steps)


def at_random(observation):
    """Random, and yet the same in every process."""
    rng = np.random.default_rng(np.frombuffer(observation["links"], np.uint32).sum())
    return rng.uniform(-1, 1, ROWS)


if __name__ == "__main__":
    out = Path(sys.argv[1] if len(sys.argv) > 1 else "results/agent")
    model, env = train(int(sys.argv[2]) if len(sys.argv) > 2 else 60_000), make_env()
    agents = [
        admitsim.gym.as_policy(model, env, "trained"),
        admitsim.gym.as_policy(at_random, env, "random"),
    ]
    arms = ["resolve", "steady", "fair", *agents]
    study = admitsim.compare("paper-dynamic", arms, drop_costs=[], out=out)
    print(*study.failures, study.headline.to_string(index=False), sep="\n")
    admitsim.plots.save_figures(study, out)
    model.save(out / "agent")
