"""How long does a latch remember under heat?

Heat gives a rotor random kicks, and sooner or later they carry it over the barrier: the rise in
energy on the way from one post to the other. A real rig is far too large to feel that, but a
microscopic one would. So the script takes a large thermal energy, kT = 0.03 N·cm.

The size of the kicks is not a free choice. A rotor with the inertia I and the damping rate Γ loses
energy to its bearing, and the fluctuation-dissipation theorem says what must come back. A random
torque that is drawn anew every Δt needs the variance 2 I Γ kT / Δt. With it, a rotor that rests
between its posts has a mean kinetic energy of kT/2. That needs Δt to be short against 1/Γ. Here
Γ Δt is 0.4, which leaves the kinetic energy about 1% low.

The script sets the latch, heats rotor 1, and waits until that rotor is on its left post. Rotor 2
gets no kicks, because its barrier is over 700 kT. The position of the rod sets rotor 1's barrier.

The picture shows the mean lifetime against the barrier, on a logarithmic scale, with the standard
error of each mean. Arrhenius's law says that the lifetime grows as exp(barrier / kT), which is a
line of slope 1. Expect only rough agreement. The law is for barriers of many kT, and these are low,
so that the script is quick. Also, a post stops a rotor dead and gives no heat back, so a rotor at
its post is not quite in thermal equilibrium.
"""

from math import sqrt
from random import Random

import matplotlib.pyplot as plt
import numpy as np

import sim

KT = 0.03  # N·cm
INTERVAL = 0.01  # seconds from one kick to the next
TRIALS = 16

# The kicks depend on the damping, so the rig states it. This is the latch's default, in 1/s.
RIG = sim.with_parameter("latch", "physics.damping", 40)


def heat(simulation, rotor, kt, random):
    """Give a rotor a new random torque, and let it act for one interval."""
    physics = simulation.rig.physics
    drag = physics.inertia * physics.damping  # N·cm·s: the torque against a speed of 1 rad/s
    simulation.set_torque(rotor, random.gauss(0, sqrt(2 * drag * kt / INTERVAL)))
    simulation.wait(INTERVAL)


def lifetime(position, random):
    """Return the seconds for which the latch stays set, with the rod at this position."""
    latch = sim.Simulation(RIG)
    latch.place("+-", drive=position)
    while latch.state[0] != "-":
        heat(latch, 1, KT, random)
    return latch.time


def main():
    barriers, means, errors = [], [], []
    for position in (-0.6, -0.3, 0.0, 0.2):
        barrier = sim.Landscape(RIG).barriers(position, "+-")[0] / KT
        times = [lifetime(position, Random(f"{position} {trial}")) for trial in range(TRIALS)]
        mean = np.mean(times)
        error = np.std(times, ddof=1) / sqrt(TRIALS)
        print(f"Rod at {position:4} cm, barrier {barrier:.1f} kT: {mean:.2f} ± {error:.2f} s")
        barriers.append(barrier)
        means.append(mean)
        errors.append(error)

    # The error of a mean's logarithm is the mean's relative error.
    weights = np.divide(means, errors)
    line, covariance = np.polyfit(barriers, np.log(means), 1, w=weights, cov="unscaled")
    slope = f"{line[0]:.2f} ± {sqrt(covariance[0, 0]):.2f}"
    print(f"The fitted slope is {slope}")

    fitted = np.exp(np.polyval(line, barriers))
    arrhenius = np.exp(np.subtract(barriers, barriers[-1])) * fitted[-1]
    figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
    ax.errorbar(barriers, means, errors, fmt="o", capsize=4, label=f"mean of {TRIALS} trials")
    ax.plot(barriers, fitted, label=f"fit, slope {slope}")
    ax.plot(barriers, arrhenius, "--", color="0.5", label="Arrhenius's law, slope 1")
    ax.set(xlabel="barrier / kT", ylabel="lifetime (s)", yscale="log")
    ax.set_yticks([0.5, 1, 2, 5, 10], labels=["0.5", "1", "2", "5", "10"])
    ax.legend()
    figure.savefig("heat.png")


if __name__ == "__main__":
    main()
