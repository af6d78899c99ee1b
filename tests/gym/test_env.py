"""The Gymnasium environment, against Gymnasium's own checks, plain runs and plain versions."""

import copy
import pickle
from itertools import combinations

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st

import admitsim
from admitsim import DecisionError, InputError, Problem, solve
from admitsim.gym import as_policy
from admitsim.jpac.bands.in_order import in_order
from tests import plain
from tests.helpers import ROOT, assert_same_tables, link, listed, plain_power, radios

SHORT = {"duration_s": 20, "warmup_s": 0, "traffic.start": "steady"}
FITTING = sorted(
    {path.stem for path in (ROOT / "scenarios").glob("*.toml")} - {"city", "metropolis"}
)


def make(scenario="paper-dynamic", overrides=SHORT, **keywords):
    return gymnasium.make(
        "admitsim/Admission-v0", scenario=scenario, overrides=overrides, **keywords
    )


def play(env, act, seed=0):
    """Each step's reward and info."""
    observation, _ = env.reset(seed=seed)
    steps, is_over = [], False
    while not is_over:
        observation, reward, terminated, is_over, info = env.step(act(observation))
        assert observation in env.observation_space
        assert not terminated
        steps.append((reward, info))
    return steps


def least_harm_first(observation):
    return observation["mask"] * (1.01 - observation["bands"][0, :, 4]) / 2


@pytest.mark.parametrize("keys", [{}, {"spectrum.bands": 3}])
@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_checks(keys):
    check_env(make(overrides=SHORT | keys, couplings=True, render_mode="rgb_array").unwrapped)


def test_playing_lqmd_gives_the_plain_run_and_links_keep_their_rows(walking):
    env, rows = make("pedestrians", {"duration_s": 150, "warmup_s": 50}).unwrapped, {}

    def lqmd(observation):
        for id, row in zip(env.snapshot.links, env.seats, strict=True):
            assert rows.setdefault(id, row) == row
        assert np.flatnonzero(observation["mask"]).tolist() == sorted(env.seats)
        action = np.full(96, -1.0)
        action[env.seats[solve(env.snapshot.problem).admitted]] = 1
        return action

    play(env, lqmd)
    assert env.snapshot is None
    assert_same_tables(env.result(), walking)


def random_agent_finishes(scenario, keys):
    env = make(scenario, keys | {"warmup_s": 0}, max_links=200)
    env.action_space.seed(0)
    steps, result = play(env, lambda _: env.action_space.sample()), env.unwrapped.result()
    served_s = result.summary["mean_admitted"] * result.end_s
    assert result.status == "complete"
    assert not any(info["unseated"] for _, info in steps)
    assert sum(reward for reward, _ in steps) == pytest.approx(
        served_s - 5 * result.summary["drops"]
    )
    assert sum(info["switches"] for _, info in steps) == result.summary["switches"]


@pytest.mark.parametrize("scenario", FITTING)
def test_a_random_agents_rewards_add_up_to_the_summary(scenario):
    random_agent_finishes(scenario, {"duration_s": 10})


@pytest.mark.slow
@pytest.mark.parametrize("scenario", FITTING)
def test_a_random_agent_finishes_every_scenario_that_fits(scenario):
    random_agent_finishes(scenario, {})


@given(radios(), st.integers(0, 99))
def test_links_go_in_by_their_order_where_they_still_fit(radio, seed):
    size = len(radio[0])
    order, expected = np.random.default_rng(seed).permutation(size), []
    for k in order:
        if plain_power(radio, [*expected, k]) is not None:
            expected.append(k)
    band = in_order(Problem(*radio), order, np.full(size, -1))
    assert np.flatnonzero(band == 0).tolist() == sorted(expected)


@given(radios(), st.integers(0, 99))
def test_the_best_set_on_two_bands_is_reached_from_any_bands(radio, seed):
    problem = Problem([radio[0]] * 2, *radio[1:])
    best = solve(problem, "exact")
    order = np.concatenate([np.flatnonzero(best.band == number) for number in range(2)])
    band = in_order(problem, order, np.random.default_rng(seed).integers(-1, 2, len(problem)))
    assert ((band >= 0) == best.admitted).all()
    assert all(plain_power(radio, np.flatnonzero(band == n)) is not None for n in range(2))
    assert (in_order(problem, order[::-1].copy(), best.band) == best.band).all()  # no switch


def test_the_observation_is_what_the_guide_says():
    env = make(couplings=True).unwrapped
    seen, _ = env.reset(seed=1)
    for _ in range(12):
        seen, *_ = env.step(least_harm_first(seen))
    snapshot, rows = env.snapshot, env.seats
    problem, on, size = snapshot.problem, snapshot.admitted, len(snapshot.links)
    radio = problem.gain, problem.noise_w, problem.target, problem.budget_w
    a, alone = plain.normalise(*radio)
    coupling, rivals = np.eye(size) - a, np.zeros((size, size))
    for pair in combinations(range(size), 2):
        rivals[pair] = rivals[pair[::-1]] = plain_power(radio, pair) is None
    need = alone + coupling @ (snapshot.power_w / problem.budget_w)
    harm = on @ coupling * np.minimum(need, 1)
    age_s = snapshot.time_s - snapshot.arrive_s

    def squashed(*columns):
        return [each / (1 + each) for each in columns]

    served = np.divide(snapshot.served_s, age_s, out=np.zeros(size), where=age_s > 0)
    links = [
        on,
        snapshot.arrived,
        snapshot.protected,
        *squashed(snapshot.weight, age_s / 50),
        served,
    ]
    bands = [on, *squashed(alone, need, harm, rivals.sum(axis=1) / 10, rivals @ on)]
    assert on.sum() > 5
    assert seen["links"][rows] == pytest.approx(np.transpose(links), abs=1e-6)
    assert seen["bands"][0, rows] == pytest.approx(np.transpose(bands), abs=1e-6)
    assert seen["couplings"][0][np.ix_(rows, rows)] == pytest.approx(*squashed(coupling), abs=1e-6)
    assert not seen["links"][seen["mask"] == 0].any()


def test_regret_is_the_distance_to_the_optimum():
    steps = play(make(regret=True), least_harm_first)
    best = admitsim.run("paper-dynamic", overrides=SHORT | {"admission.solver": "exact"})
    assert [info["optimum"] for _, info in steps] == best.timeseries["admitted"].tolist()
    assert all(info["regret_links"] == info["optimum"] - info["admitted"] for _, info in steps)
    assert sum(info["elapsed_s"] for _, info in steps) == pytest.approx(20)


def test_links_without_a_row_wait_for_one_and_the_result_says_so():
    links = [link(f"l{k}", [5000 * k, 0], [5000 * k + 50, 0], k, 5 + k) for k in range(4)]
    env = make(listed(*links), {}, max_links=2)
    steps = play(env, lambda _: np.ones(2))
    admissions = env.unwrapped.result().events.query("event == 'admit'")
    assert admissions["time_s"].tolist() == [0, 1, 5, 6]
    assert max(info["unseated"] for _, info in steps) == 2
    policy = as_policy(lambda _: np.ones(2), env)
    for result in (env.unwrapped.result(), admitsim.run(listed(*links), policy=policy)):
        assert any("raise max_links" in note for note in result.notes)


@pytest.mark.parametrize("regret", [False, True])
def test_an_episode_with_no_link_ends_at_its_first_step_with_the_usual_info(regret):
    env = make(listed(link("late", [0, 0], [9, 0], 50)), {}, regret=regret)
    ((reward, info),) = play(env, lambda _: np.ones(96))
    _, usual = play(make(regret=regret), least_harm_first)[0]
    assert reward == info["served_s"] == info["admitted"] == 0
    assert {k: type(v) for k, v in info.items()} == {k: type(v) for k, v in usual.items()}


def test_options_are_refused_and_the_episode_goes_on():
    env = make().unwrapped
    env.reset(seed=0, options={})
    with pytest.raises(InputError, match=r"options = \{'duration_s': 5\}: reset takes none"):
        env.reset(options={"duration_s": 5})
    assert env.step(np.ones(96))[4]["admitted"] > 5


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (np.ones(95), r"shape \(95,\): it needs a number for each row"),
        (np.ones((1, 96)), r"shape \(1, 96\)"),
        (np.where(np.arange(96) == 7, np.nan, 1), r"action\[7\] = nan"),
        ("all", "real numbers"),
    ],
)
def test_a_bad_action_is_explained_and_changes_nothing(action, message):
    env = make().unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        env.step(action)
    assert env.step(np.ones(96))[4]["admitted"] > 5


def test_a_reward_of_your_own_sees_the_step():
    def waiting_s(step):
        return -step.elapsed_s * (len(step.snapshot.links) - (step.band >= 0).sum())

    env = make(reward=waiting_s)
    total = sum(reward for reward, _ in play(env, least_harm_first))
    summary = env.unwrapped.result().summary
    assert total == pytest.approx(20 * (summary["mean_admitted"] - summary["mean_present"]))
    with pytest.raises(DecisionError, match="the reward gave nan"):
        play(make(reward=lambda step: np.nan), least_harm_first)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_are_so_many_single_ones(mode):
    keywords = {"vector_kwargs": {"context": "spawn"}} if mode == "async" else {}
    envs = gymnasium.make_vec("admitsim/Admission-v0", 2, mode, overrides=SHORT, **keywords)
    envs.reset(seed=3)
    rewards = np.array([envs.step(np.ones((2, 96), np.float32))[1] for _ in range(80)])
    envs.close()
    for column, seed in enumerate((3, 4)):
        alone = [reward for reward, _ in play(make(), lambda _: np.ones(96), seed)]
        assert rewards[: len(alone), column].tolist() == alone


@pytest.mark.parametrize("keys", [{}, {"spectrum.bands": 2}, {"traffic.rejected": "leave"}])
def test_an_agent_as_a_policy_gives_its_episode(keys):
    env = make(overrides=SHORT | keys)
    play(env, least_harm_first, seed=1)
    policy = as_policy(least_harm_first, env, "mine")
    result = admitsim.run("paper-dynamic", seed=1, overrides=SHORT | keys, policy=policy)
    assert_same_tables(result, env.unwrapped.result())
    study = admitsim.compare(
        "paper-dynamic", [policy], overrides=SHORT | keys, optimum=False, seeds=2, jobs=1
    )
    assert study.summary["arm"].tolist() == ["mine"]
    assert study.runs["mean_admitted"][1] == result.summary["mean_admitted"]


def test_the_picture_shows_the_admitted_links():
    env = make("underlay", {"duration_s": 5, "warmup_s": 0}, max_links=200, render_mode="rgb_array")
    env.reset(seed=0)
    before = env.render()
    env.step(np.ones(200))
    coloured = [(np.ptp(image, axis=2) > 60).sum() for image in (before, env.render())]
    assert before.shape == (560, 640, 3)
    assert coloured[1] > coloured[0] + 500


def test_a_pickled_environment_has_the_same_settings_and_no_episode():
    env = make(max_links=80, drop_price_s=1).unwrapped
    env.reset(seed=5)
    twin = pickle.loads(pickle.dumps(env))
    with pytest.raises(gymnasium.error.ResetNeeded):
        twin.step(np.ones(80))
    assert play(twin, least_harm_first) == play(env, least_harm_first)


def test_a_deep_copy_goes_on_from_the_same_step_and_by_itself():
    env = make("pedestrians", max_links=20)
    observation, _ = env.reset()
    for _ in range(15):
        observation, *_ = env.step(least_harm_first(observation))
    twin, other = copy.deepcopy(env), copy.deepcopy(copy.deepcopy(env))
    assert other.step(-np.ones(20))[4]["admitted"] == 0
    is_over = False
    while not is_over:
        action = least_harm_first(observation)
        np.testing.assert_equal(twin.step(action), outcome := env.step(action))
        observation, is_over = outcome[0], outcome[3]
    assert_same_tables(twin.unwrapped.result(), env.unwrapped.result())


def test_a_deep_copy_that_cannot_be_replayed_says_why_when_it_is_stepped():
    rng = np.random.default_rng(0)

    def noisy(paths):
        return 40 * np.log10(paths.distance_m) + rng.random(paths.distance_m.shape)

    env = make(path_loss=noisy).unwrapped
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    with pytest.raises(gymnasium.error.ResetNeeded, match="'noisy' keeps state"):
        twin.step(np.ones(96))
    twin.reset()
    assert twin.step(np.ones(96))[4]["admitted"] > 0


@pytest.mark.parametrize(
    "copy_of", [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
)
def test_copies_draw_the_same_seeds_only_if_the_original_was_seeded(copy_of):
    def draws(env):
        return env.reset()[1]["seed"], env.reset()[1]["seed"], env.action_space.sample()[0]

    env = make().unwrapped
    env.reset()
    assert draws(copy_of(env))[0] != draws(copy_of(env))[0]
    env.reset(seed=5)
    env.reset()
    env.action_space.seed(1)
    twins = copy_of(env), copy_of(copy_of(env))
    assert draws(twins[0]) == draws(twins[1]) == draws(env)


def test_an_episode_that_has_failed_does_not_pass_for_one_that_ended():
    def loss_db(paths):
        return np.where(paths.distance_m > 1000, np.nan, 80.0)

    links = link("near", [0, 0], [9, 0]), link("far", [5000, 0], [5009, 0], 2)
    env = make(listed(*links), {}, path_loss=loss_db).unwrapped
    env.reset(seed=0)
    with pytest.raises(DecisionError):
        env.step(np.ones(96))
    with pytest.raises(InputError, match="this simulation has stopped"):
        env.step(np.ones(96))


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_an_agent_that_wants_everyone_keeps_to_the_budgets_of_shared_cells(direction):
    keys = {"duration_s": 3, "warmup_s": 0, "sites.rings": 1, "sites.access": "shared"}
    keys |= {"sites.budget_dbm": 10, "links.processing_gain_db": 20, "links.direction": direction}
    env = make("macro", keys, render_mode="rgb_array").unwrapped
    env.reset(seed=0)
    while env.snapshot:
        env.step(np.ones(96, np.float32))
    assert env.render().shape == (560, 640, 3)
    totals_w = env.result().samples.groupby(["time_s", "cell"])["power_w"].sum()
    assert totals_w.max() > 0.005
    assert (totals_w.max() <= 0.01 * (1 + 1e-9)) == (direction == "downlink")
