"""A packet queue in your own SimPy model, served only while its link is on the air.

python examples/packet_queue.py [FIGURE]
"""

import random
import sys

import numpy as np
import simpy
from matplotlib.figure import Figure

import admitsim

PACKETS_PER_S, AIRTIME_S, SLOT_S = 20, 0.01, 0.001


def delays(policy):
    """When each packet was delivered, and how long it took."""
    env, rng, delivered = simpy.Environment(), random.Random(1), []
    keys = {"admission.policy": policy, "duration_s": 300, "warmup_s": 0}
    radio = admitsim.Simulation("paper-dynamic", env, seed=2, overrides=keys)
    radio.add_link("ours", tx_m=[1000, 1000], rx_m=[1130, 1000])
    queue = simpy.Store(env)

    def source():
        while True:
            yield env.timeout(rng.expovariate(PACKETS_PER_S))
            queue.put(env.now)

    def sender():
        while True:
            born_s = yield queue.get()
            while not (state := radio.state()).is_served("ours"):
                if state.admitted[state.links.index("ours")]:
                    yield env.timeout(SLOT_S)  # in outage, until its power catches up
                else:
                    yield radio.wait_for("admit", link="ours")
            yield env.timeout(AIRTIME_S)
            delivered.append((env.now, env.now - born_s))

    env.process(source())
    env.process(sender())
    env.run(until=radio.scenario.duration_s)
    return np.transpose(delivered)


if __name__ == "__main__":
    figure = Figure((7, 2.8), layout="constrained")
    ax = figure.subplots()
    for policy, colour, size in (("resolve", "#D55E00", 3), ("steady", "#0072B2", 1.5)):
        time_s, delay_s = delays(policy)
        print(f"{policy}: {len(delay_s)} packets, mean delay {delay_s.mean():.3f} s")
        ax.plot(time_s, delay_s, ".", markersize=size, color=colour, label=policy)
    ax.set(xlabel="Time of delivery (s)", ylabel="Packet delay (s)", yscale="log")
    figure.legend(loc="outside upper right", ncols=2, markerscale=4, frameon=False)
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "packet-delay.png", dpi=130)
