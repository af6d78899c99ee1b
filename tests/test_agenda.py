import simpy
from hypothesis import given
from hypothesis import strategies as st

from admitsim.agenda import Agenda, Alarm, Turn, ticks

WAITS = st.lists(st.tuples(st.floats(0, 1e6), st.sampled_from(Turn)), max_size=20).map(sorted)


@given(WAITS, WAITS)
def test_processes_on_one_alarm_each_wake_at_their_exact_times_and_in_turn(first, second):
    env, woken = simpy.Environment(), []
    agenda = Agenda(env, end_s=2e6, on_error=print)

    def process(waits):
        alarm = Alarm(env)
        for time_s, turn in waits:
            yield agenda.at(time_s, turn, alarm)
            woken.append((env.now, turn))

    agenda.start(process(first))
    agenda.start(process(second))
    env.run()
    assert woken == sorted(first + second)
    assert agenda.next_s is None


@given(st.integers(1, 10**12))
def test_ticks_are_the_times_that_one_would_write(step_ns):
    step_s = float(f"{step_ns}e-9")
    written = [float(f"{tick * step_ns}e-9") for tick in range(100)]
    assert list(ticks(step_s, 99.5 * step_s)) == written
