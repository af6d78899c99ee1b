"""What the bound in hindsight costs."""

import time

import admitsim
from benchmarks.measure import Figure, child, seconds

EXACT = {"admission.solver": "exact"}


def hindsight():
    """Both take the whole of paper-dynamic."""
    brief = {"duration_s": 20, "warmup_s": 0}
    admitsim.hindsight("paper-dynamic", overrides=brief, passes=2)  # which compiles
    admitsim.run("paper-dynamic", overrides=brief | EXACT)
    for gap, most in ((0.01, 100), (0.003, 30)):
        started_s = time.process_time()
        best = admitsim.hindsight("paper-dynamic", gap=gap)
        ours_s = time.process_time() - started_s
        exact_s = seconds(
            lambda: admitsim.run("paper-dynamic", overrides=EXACT), clock=time.process_time
        )
        what = f"Hindsight to a gap of {gap:.1%}, against a run under exact"
        detail = f"{best.gap:.2%} after {best.passes} passes; {ours_s:.1f} s, {exact_s:.2f} s"
        yield Figure(what, ours_s / exact_s, detail, at_most=most)


def hindsight_memory():
    """The growth from 2,000 s to 4,000 s, over that from 1,000 s to 2,000 s, is 2 if linear."""
    work = "admitsim.hindsight('paper-dynamic', overrides={{'duration_s': {}}}, passes=2)"
    child("import admitsim", work.format(210))  # which compiles
    short, middle, long = (child("import admitsim", work.format(s))[1] for s in (1000, 2000, 4000))
    growth, detail = (long - middle) / (middle - short), f"{short:.0f}, {middle:.0f}, {long:.0f} MB"
    yield Figure("Growth of hindsight's memory as a run doubles", growth, detail, at_most=2.3)


BENCHMARKS = (hindsight, hindsight_memory)
