"""The cost of one event of a run."""

import numpy as np

from admitsim import Simulation, solve
from benchmarks.measure import Figure, in_turns, seconds


def decisions(simulation):
    return len(simulation.result().timeseries)


def crrm_step(model):
    """Move 50 users among 50 cells, and bring the channel up to date."""
    import CRRM

    rng = np.random.default_rng(0)
    cells, users = (
        np.c_[rng.uniform(0, 2000, (50, 2)), np.full(50, height)] for height in (20, 1.8)
    )
    parameters = CRRM.Parameters(
        cell_locations=cells,
        ue_initial_locations=users,
        pathloss_model_name=model,
        pathloss_exponent=4.0,
    )
    simulator, everyone = CRRM.Simulator(parameters), list(range(50))
    stride = rng.normal(size=(50, 3)) * [1, 1, 0]

    def step():
        np.negative(stride, out=stride)
        simulator.move_ue_locations(everyone, stride)
        simulator.update()

    return step


def beside_crrm(what, keys, at_most, model="power-law"):
    simulation, step, rounds = (
        Simulation("pedestrians", overrides=keys | {"duration_s": 1e4}),
        crrm_step(model),
        200,
    )
    simulation.advance(300)
    before = decisions(simulation)
    ours_s, theirs_s = in_turns(
        rounds, lambda n: simulation.advance(340 + 40 * n), lambda _: [step() for _ in range(60)]
    )
    ours_us, theirs_us = (
        1e6 * ours_s / (decisions(simulation) - before),
        1e6 * theirs_s / (60 * rounds),
    )
    return Figure(
        what, ours_us / theirs_us, f"{ours_us:.0f} µs, {theirs_us:.0f} µs", at_most=at_most
    )


def event():
    yield beside_crrm("An event of pedestrians, in steps of CRRM", {}, 0.5)
    keys = {"mobility.model": "constant-velocity"}
    yield beside_crrm("The same with the paper's link lengths", keys, 0.5)
    keys = {"channel.model": "3gpp-uma"}
    yield beside_crrm("The same under 3gpp-uma, in steps with its UMa", keys, 0.6, "UMa")


class Timed:
    """A run at the paper's density, with the time inside its policy counted."""

    def __init__(self, links, policy="steady"):
        side_m, self.rate = 2000 * (links / 50) ** 0.5, links / 50
        keys = {"area.width_m": side_m, "area.height_m": side_m, "duration_s": 2000}
        keys |= {"traffic.arrival_rate_per_s": self.rate, "record.sample_s": 0}
        keys |= {"admission.policy": policy}
        self.simulation = Simulation("city", overrides=keys)
        self.simulation.advance(250)
        self.before, self.deciding_s = decisions(self.simulation), 0.0
        policy = self.simulation._engine.controller.policy
        self.decide, policy.decide = policy.decide, self.timed

    def timed(self, snapshot):
        answer = []
        self.deciding_s += seconds(lambda: answer.append(self.decide(snapshot)))
        return answer[0]

    def advance(self, _):
        self.simulation.advance(self.simulation.now_s + 25 / self.rate)


def steady():
    runs = Timed(1000), Timed(100)
    whole_s = in_turns(80, *(each.advance for each in runs))
    counts = [decisions(each.simulation) - each.before for each in runs]
    for what, spent_s in (
        ("decision", [each.deciding_s for each in runs]),
        ("whole event", whole_s),
    ):
        large_us, small_us = 1e6 * np.divide(spent_s, counts)
        detail = f"{large_us:.0f} µs, {small_us:.0f} µs"
        yield Figure(
            f"A steady {what}, 1,000 links against 100", large_us / small_us, detail, at_most=10
        )


def fair():
    runs = Timed(50, "fair"), Timed(50, "steady")
    in_turns(60, *(each.advance for each in runs))  # the same arrivals, so the same events
    count = decisions(runs[0].simulation) - runs[0].before
    fair_us, steady_us = (1e6 * each.deciding_s / count for each in runs)
    what, detail = (
        "A fair decision, 50 links, against steady",
        f"{fair_us:.0f} µs, {steady_us:.0f} µs",
    )
    yield Figure(what, fair_us / steady_us, detail, at_most=3)


def four_bands_against_one(scenario, policy):
    keys = {"admission.policy": policy, "duration_s": 1e4}
    runs = [Simulation(scenario, overrides=keys | {"spectrum.bands": count}) for count in (4, 1)]
    for each in runs:
        each.advance(300)
    steps = [lambda n, each=each: each.advance(320 + 20 * n) for each in runs]
    four_s, one_s = in_turns(100, *steps)  # the same arrivals, so the same events
    what = f"An event of {scenario} under {policy}, 4 bands against 1"
    return Figure(what, four_s / one_s, f"{four_s:.1f} s, {one_s:.1f} s", at_most=4)


def bands():
    for scenario in ("paper-dynamic", "pedestrians"):
        for policy in ("resolve", "keep", "hysteresis", "steady"):
            yield four_bands_against_one(scenario, policy)


def handover():
    """Both have the same arrivals and updates."""
    plain = {"sites.handover": False, "sites.hysteresis_db": 0}
    for policy in ("threshold", "keep"):
        keys = {"admission.policy": policy, "duration_s": 1e4}
        runs = [Simulation("cdma", overrides=keys | extra) for extra in ({}, plain)]
        for each in runs:
            each.advance(50)
        before = [decisions(each) for each in runs]
        spent_s = in_turns(40, *(lambda n, each=each: each.advance(55 + 5 * n) for each in runs))
        counts = np.subtract([decisions(each) for each in runs], before)
        with_us, without_us = 1e6 * np.divide(spent_s, counts)
        what = f"An event of cdma under {policy}, with handover against without"
        yield Figure(
            what, with_us / without_us, f"{with_us:.0f} µs, {without_us:.0f} µs", at_most=1.5
        )


def gym():
    """The agent plays LQMD's answers from a list, so that both sides have the same events."""
    from admitsim.gym import AdmissionEnv

    for scenario in ("paper-dynamic", "pedestrians"):
        keys = {"duration_s": 2500}
        env, actions, times_s = AdmissionEnv(scenario, overrides=keys), [], []
        env.reset(seed=0)
        while snapshot := env.snapshot:
            actions.append(np.full(env.action_space.shape, -1, np.float32))
            actions[-1][env.seats[solve(snapshot.problem).admitted]] = 1
            times_s.append(snapshot.time_s)
            env.step(actions[-1])
        yield steps_beside_events(
            scenario, Simulation(scenario, overrides=keys), env, actions, times_s
        )


def steps_beside_events(scenario, simulation, env, actions, times_s):
    def steps(turn):
        for action in actions[50 * turn : 50 * turn + 50]:
            env.step(action)

    env.reset(seed=0)
    simulation.advance(times_s[50])  # which compiles
    steps(0)
    turns = len(actions) // 50 - 2
    spent_s = in_turns(
        turns, lambda n: steps(n + 1), lambda n: simulation.advance(times_s[50 * n + 100])
    )
    step_us, event_us = 1e6 * np.divide(spent_s, 50 * turns)
    what, detail = f"A step of {scenario}, in events", f"{step_us:.0f} µs, {event_us:.0f} µs"
    return Figure(what, step_us / event_us, detail, at_most=1.5)


BENCHMARKS = (event, steady, fair, bands, handover, gym)
