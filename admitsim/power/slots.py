"""The kernels of the power iteration: start it, run its slots, and meter what they cost."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import inner, kernel
from admitsim.compiled.lanes import LANES, load, spread, store
from admitsim.jpac.problem import BUDGET, NOISE, TARGET, indices, padded

# Rows of ``meters``, which has a column per link and lasts from one decision to the next.
# A link is NEW from its admission until it first reaches its target. The MEASURED rows leave out
# the warm-up.
POWER, NEW, OUTAGE_S, ENERGY_J, MEASURED_OUTAGE_S, MEASURED_NEW_OUTAGE_S, MEASURED_ENERGY_J = range(
    7
)
METER_ROWS = 7

# ``work`` has a column per admitted link. It starts with the rows of ``meters``, counted from the
# decision. NEED is the power that would meet the target now, and FLOOR is that against noise
# alone. From _PULL on, row j says how each link's need rises with link j's power.
NEED, _FLOOR, _CAP, CLOCK, _PULL = range(METER_ROWS, METER_ROWS + 5)
# Entries of the CLOCK row. _SINCE is the time metered up to; CONVERGED_AT is −1 until then.
_SINCE, SLOT, STEPS, CONVERGED_AT, AT_REST = range(5)
# Entries of ``rule``.
SLOT_S, STEP_SIZE, DELTA, TOLERANCE, WARMUP_S = range(5)

REST = 1e-12  # no power changes by more than this share in a slot: later slots change nothing
_LEAST_GAIN = 1e-150  # stands in for a direct gain of 0, which no power overcomes
_QUIETEST_ENTRY = 1e-12


@inner
def slot_at(time_s: float, slot_s: float) -> float:
    """The last slot boundary at or before a time. The margin absorbs the rounding of both."""
    return float(np.floor(time_s / slot_s * (1 + 1e-15) + 1e-9))


@kernel
def start(
    gain: Floats, radio: Floats, admitted: Mask, meters: Floats, rule: Floats, now_s: float
) -> tuple[Ints, Floats]:
    """The admitted links and their ``work``. A link whose power is 0 is entering."""
    links = indices(admitted)
    size = len(links)
    work = padded(_PULL + size, max(size, LANES))
    for i in range(size):
        k = links[i]
        scale = radio[TARGET, k] / max(gain[k, k], _LEAST_GAIN)
        for j in range(size):
            work[_PULL + j, i] = scale * gain[k, np.uint64(links[j])]
        work[_PULL + i, i] = 0
        work[_FLOOR, i], work[_CAP, i] = scale * radio[NOISE, k], radio[BUDGET, k]
        work[POWER, i] = min(meters[POWER, k], radio[BUDGET, k])
        work[NEW, i] = meters[NEW, k] if meters[POWER, k] > 0 else 1.0
    entry = _harmless_entry(work, size, rule) if rule[DELTA] > 1 else 1.0
    for i in range(size):
        if work[POWER, i] == 0:
            work[POWER, i] = entry * min(work[_FLOOR, i], work[_CAP, i])
    work[CLOCK, _SINCE], work[CLOCK, SLOT] = now_s, slot_at(now_s, rule[SLOT_S])
    work[CLOCK, CONVERGED_AT] = -1
    _measure(work, size, rule)
    return links, work


@inner
def _harmless_entry(work: Floats, size: int, rule: Floats) -> float:
    """The share of their usual start at which entrants use half of no incumbent's margin."""
    entry = 1.0
    for i in range(size):
        need, added = work[_FLOOR, i], 0.0
        for j in range(size):
            need += work[_PULL + j, i] * work[POWER, j]
            if work[POWER, j] == 0:
                added += work[_PULL + j, i] * min(work[_FLOOR, j], work[_CAP, j])
        margin = work[POWER, i] - need
        if margin <= 0:
            margin = work[POWER, i] * rule[TOLERANCE] - need
        if margin > 0 and added > 0:
            entry = min(entry, margin / added / 2)
    return max(entry, _QUIETEST_ENTRY)


@inner
def _measure(work: Floats, size: int, rule: Floats) -> None:
    """Each link's need at the present powers, and who has reached the target."""
    for i in range(0, size, LANES):
        even, odd = load(work, _FLOOR, i), spread(0.0)
        for j in range(0, size - 1, 2):
            even += load(work, _PULL + j, i) * work[POWER, j]
            odd += load(work, _PULL + j + 1, i) * work[POWER, j + 1]
        if size % 2:
            even += load(work, _PULL + size - 1, i) * work[POWER, size - 1]
        store(work, NEED, i, even + odd)
    near, tolerance = True, rule[TOLERANCE]
    for i in range(size):
        power, aim = work[POWER, i], rule[DELTA] * work[NEED, i]
        near &= (power * tolerance >= aim) & (power <= aim * tolerance)
        work[NEW, i] *= power * tolerance < work[NEED, i]
    if near and work[CLOCK, CONVERGED_AT] < 0:
        work[CLOCK, CONVERGED_AT] = work[CLOCK, STEPS]


@inner
def _meter(work: Floats, size: int, rule: Floats, until_s: float) -> None:
    """Charge the time up to ``until_s`` to the present powers."""
    since_s, tolerance = work[CLOCK, _SINCE], rule[TOLERANCE]
    span_s = max(until_s - since_s, 0.0)
    measured_s = max(until_s - max(since_s, rule[WARMUP_S]), 0.0)
    for i in range(size):
        power = work[POWER, i]
        work[ENERGY_J, i] += power * span_s
        work[MEASURED_ENERGY_J, i] += power * measured_s
        if power * tolerance < work[NEED, i]:
            work[OUTAGE_S, i] += span_s
            work[MEASURED_OUTAGE_S, i] += measured_s
            work[MEASURED_NEW_OUTAGE_S, i] += measured_s * work[NEW, i]
    work[CLOCK, _SINCE] = until_s


@kernel
def run(work: Floats, rule: Floats, until_s: float) -> None:
    """Take every step that is due by ``until_s``.

    Time is metered a whole slot at a time, so that stopping on the way changes no bit.
    """
    size, last = len(work) - _PULL, slot_at(until_s, rule[SLOT_S])
    step_size, delta = rule[STEP_SIZE], rule[DELTA]
    while work[CLOCK, SLOT] < last and not work[CLOCK, AT_REST]:
        work[CLOCK, SLOT] += 1
        work[CLOCK, STEPS] += 1
        _meter(work, size, rule, work[CLOCK, SLOT] * rule[SLOT_S])
        at_rest = True
        for i in range(size):
            power, need = work[POWER, i], work[NEED, i]
            wanted = delta * min(need, power) if delta > 1 else need
            wanted = min(step_size * wanted + (1 - step_size) * power, work[_CAP, i])
            at_rest &= abs(wanted - power) <= REST * step_size * power
            work[POWER, i] = wanted
        work[CLOCK, AT_REST] = at_rest
        _measure(work, size, rule)


@kernel
def finish(
    work: Floats, links: Ints, rule: Floats, until_s: float, meters: Floats
) -> tuple[float, float, int, bool]:
    """Run to the next event, and carry the outcome into ``meters``.

    Returns the outage in link-seconds, the energy, the slots to converge, and whether it did.
    """
    run(work, rule, until_s)
    _meter(work, len(links), rule, until_s)
    outage_s = energy_j = 0.0
    for i in range(len(links)):
        k = links[i]
        meters[POWER, k], meters[NEW, k] = work[POWER, i], work[NEW, i]
        for row in range(OUTAGE_S, METER_ROWS):
            meters[row, k] += work[row, i]
        outage_s += work[OUTAGE_S, i]
        energy_j += work[ENERGY_J, i]
    converged = work[CLOCK, CONVERGED_AT] >= 0
    return outage_s, energy_j, int(work[CLOCK, CONVERGED_AT if converged else STEPS]), converged


@kernel
def read(work: Floats, links: Ints, radio: Floats, power_w: Floats, sinr: Floats) -> None:
    """Write every link's power and linear SINR: 0 for those that are not admitted."""
    for k in range(len(power_w)):
        power_w[k] = sinr[k] = 0
    for i in range(len(links)):
        k = links[i]
        power_w[k], sinr[k] = work[POWER, i], radio[TARGET, k] * work[POWER, i] / work[NEED, i]
