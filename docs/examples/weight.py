"""How much weight does a latch hold, and how much work does it give?

Put a pulley with a radius of 2 cm on rotor 1, and hang a weight from it, so that the weight pulls
the rotor toward its left post. In the rig this is a `load`: a constant torque, which is negative
because it is anticlockwise. The script tries heavier and heavier weights. Each time it pushes the
rod to 10 cm, which flips rotor 1 up and lifts the weight, and then brings the rod back to 0.

The picture shows where rotor 1 flips up and down, and the work of the push, against the weight.
A weight moves both thresholds to larger positions of the rod. Once the lower threshold passes 0,
the latch drops the weight before the rod is home. `sim.sweep` finds that limit exactly.

The work that the latch gives is the weight times the height by which it stays lifted. That is a
small share of what the push and the return cost together. The rest is lost as the rotor flips, or
stays in the springs.
"""

import matplotlib.pyplot as plt
import numpy as np

import sim

RADIUS = 2.0  # cm
TORQUE_PER_GRAM = -9.81e-3 * RADIUS  # N·cm


def weighted(grams):
    return sim.with_parameter("latch", "rotor.1.load", grams * TORQUE_PER_GRAM)


def push_and_return(grams):
    latch = sim.Simulation(weighted(grams))
    latch.move_to(10)
    latch.move_to(0)
    return latch


((least_load, _),) = sim.sweep("latch", "rotor.1.load", -3, 0, jobs=1).working_ranges
limit = least_load / TORQUE_PER_GRAM
print(f"The latch holds up to {limit:.1f} g, which is a torque of {-least_load:.3f} N·cm.")
for grams in (35, 70, 75):
    latch = push_and_return(grams)
    print(
        f"With {grams} g it ends in {latch.state}. The rod does {latch.work:.2f} N·cm of work, "
        f"and the weight gains {abs(latch.balance.loads):.2f} N·cm."
    )

weights = np.arange(0, 101, 2)
thresholds = [sim.thresholds(weighted(grams)) for grams in weights]
balances = [push_and_return(grams).balance for grams in weights]
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
left.plot(weights, [table["--"][0] for table in thresholds], label="flips up")
left.plot(weights, [table["+-"][0] for table in thresholds], label="flips down")
left.axhline(0, color="0.6", linewidth=1)
left.set(ylabel="position of the rod (cm)", title="Rotor 1's thresholds")
right.plot(weights, [balance.work for balance in balances], "k.", label="done by the rod")
right.plot(weights, [balance.loads for balance in balances], "g.", label="gained by the weight")
right.set(ylabel="work (N·cm)", title="One push and return")
for ax in (left, right):
    ax.axvspan(limit, weights[-1], color="0.92", zorder=0, label="too heavy to hold")
    ax.set(xlabel="weight (g)", xlim=(0, weights[-1]))
    ax.legend(loc="center left")
figure.savefig("weight.png")
