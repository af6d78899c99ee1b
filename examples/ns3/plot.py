"""Draw the output of ``delivery``: python plot.py delivery.csv FIGURE"""

import sys

import pandas as pd
from matplotlib.figure import Figure

table = pd.read_csv(sys.argv[1])
step_s = table["time_s"].iloc[0]
figure = Figure((7, 2.8), layout="constrained")
ax = figure.subplots()
for suffix, name, colour in (("", "admitsim", "#0072B2"), ("_full_power", "full power", "#D55E00")):
    sent, delivered = table[f"sent{suffix}"], table[f"delivered{suffix}"]
    label = f"{name}: {delivered.sum() / sent.sum():.1%} of those sent"
    print(f"{label}, {delivered.mean() / step_s:.0f} packets a second")
    ax.plot(table["time_s"], delivered / step_s, "--" if suffix else "-", color=colour, label=label)
print(f"worst SINR error: {table['sinr_error_db'].max():.3f} dB")
ax.set(xlabel="Time (s)", ylabel="Packets delivered per second", ylim=(0, None))
ax.legend(frameon=False)
figure.savefig(sys.argv[2], dpi=130)
