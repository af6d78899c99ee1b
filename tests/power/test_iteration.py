import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import Problem
from admitsim.power import slots
from admitsim.power.coupling import fill_in, room_for
from admitsim.power.iteration import Iteration
from admitsim.power.meter import METER
from admitsim.power.rules import FoschiniMiljanic, LinkProtection
from admitsim.propagation.stage import BARE, MOUNT
from tests.helpers import radios

TOLERANCE = 10**0.01


def begin(problem, power_w, step_size=1.0, delta=1.0):
    """An iteration of all the links. Those whose power is 0 are entering."""
    rule = LinkProtection(delta=delta) if delta > 1 else FoschiniMiljanic(step_size=step_size)
    size, clock = len(problem), np.zeros(1, slots.CLOCK)
    clock["slot_s"], clock["tolerance"], clock["margin"] = 0.001, TOLERANCE, rule.margin
    senders, totals = np.zeros(size, slots.SENDER), np.zeros(size, METER)
    (gain, radio, _), indices, power_w = (
        problem.normalised,
        np.arange(size),
        np.full(size, power_w, float),
    )
    coupling = room_for(size)
    fill_in(coupling, 0, gain, indices, indices, radio)
    budget_w, is_entering = radio["budget_w"].copy(), power_w == 0
    band, mount = 0 * indices, np.array([[BARE, BARE]] * size, MOUNT)
    slots.set_senders(
        senders, coupling, indices, band, radio, mount, budget_w, power_w, is_entering, totals
    )
    slots.start(senders, coupling, clock, 0.0)
    return Iteration(rule, slots.Slots(senders, coupling, clock, indices, list(indices))), totals


def power_at(iteration, problem, time_s):
    iteration.run(time_s)
    _, _, power_w, sinr, *_ = iteration.reading()
    assert sinr == pytest.approx(problem.sinr(power_w))
    return power_w


def test_the_known_first_step_and_limit():
    gain = [[1, 0.1, 0.2, 0.3], [0.2, 1, 0.1, 0.1], [0.2, 0.1, 1, 0.1], [0.1, 0.1, 0.1, 1]]
    problem = Problem(gain, 1e-4, [2, 2.5, 1.5, 2], 1)
    iteration, _ = begin(problem, 1e-3)
    assert 1e3 * power_at(iteration, problem, 0.0009) == pytest.approx([1, 1, 1, 1])
    assert 1e3 * power_at(iteration, problem, 0.001) == pytest.approx([1.40, 1.25, 0.75, 0.80])
    limit_mw = [1.457431, 1.460317, 0.952381, 0.974026]
    assert 1e3 * power_at(iteration, problem, 9.0) == pytest.approx(limit_mw, abs=1e-6)


@given(radios(most=12), st.sampled_from([(1.0, 1.0), (0.3, 1.0), (1.0, 1.2)]), st.integers(0, 400))
def test_batched_slots_equal_single_steps(radio, rule, steps):
    problem, (step_size, delta) = Problem(*radio), rule
    power_w, outage_s, energy_j, bits_per_hz = problem.budget_w / 7, 0, 0, 0
    iteration, meters = begin(problem, power_w, step_size, delta)
    for slot in range(steps + 1):
        span_s, sinr = 0.001 if slot < steps else 0.0004, problem.sinr(power_w)
        outage_s += span_s * (sinr < problem.target / TOLERANCE)
        energy_j += span_s * power_w
        bits_per_hz += span_s * np.log2(1 + sinr)
        need_w = power_w * problem.target / sinr
        wanted_w = (
            np.where(sinr >= problem.target, delta * need_w, delta * power_w)
            if delta > 1
            else need_w
        )
        if slot < steps:
            power_w = np.minimum((1 - step_size) * power_w + step_size * wanted_w, problem.budget_w)
    end_s = steps * 0.001 + 0.0004
    assert power_at(iteration, problem, end_s) == pytest.approx(power_w, rel=1e-9)
    iteration.finish(end_s, *np.empty((2, len(problem))), meters)
    assert meters["outage_s"] == pytest.approx(outage_s, abs=1e-12)
    assert meters["energy_j"] == pytest.approx(energy_j, rel=1e-9)
    assert meters["measured_bits_per_hz"] == pytest.approx(bits_per_hz, rel=1e-9)


def test_a_newcomer_starts_from_what_noise_alone_would_need():
    problem = Problem([[2, 0.1], [0.1, 4]], 0.5, 3, 9)
    assert power_at(begin(problem, [1.25, 0])[0], problem, 0.0).tolist() == [1.25, 0.375]


def test_a_slot_boundary_is_not_missed_by_rounding():
    problem = Problem([[1]], 1, 1, 1e9)
    for slot in (3, 29, 57, 70):
        iteration, _ = begin(problem, 1e-6, delta=1.1)
        assert power_at(iteration, problem, slot / 1000) == pytest.approx(1e-6 * 1.1**slot)
