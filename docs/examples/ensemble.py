"""How often does a random system take several cycles to repeat?

Drive a set of hysterons up and down, again and again. Its *period* is the number of cycles after
which its states repeat. Without interactions the period is always 1. A longer period, such as that
of a counter, needs the hysterons to shift each other's thresholds.

An `Ensemble` holds many synthetic systems as three arrays: the thresholds up, the thresholds down
and the interactions J. It has no springs, so it is fast. This script draws systems of ten
hysterons, with thresholds within ±1, and drives each one between +1 and −1.

The picture shows the share of systems with a period of 2 or more, against the strength of the
interactions, with its standard error. Such systems are rare, and they are most common at a middle
strength.

`ensemble[7]` gives one system as a `Model`, and [`hysterons search`](../research.md) keeps the best
finds as files.

The loop is compiled if the `fast` extra (numba) is installed. Without it the same code runs far
slower, and a warning says so.
"""

import matplotlib.pyplot as plt
import numpy as np

import sim

COUNT = 20_000
STRENGTHS = [0, 0.2, 0.4, 0.6, 0.8, 1]

shares = []
for strength in STRENGTHS:
    ensemble = sim.Ensemble.random(COUNT, 10, strength=strength, seed=1)
    periods = ensemble.orbits(amplitude=1.0).period
    longer = np.count_nonzero(periods > 1)
    print(f"J within ±{strength:.1f}: {longer:2} of {COUNT:,} have a period over 1")
    shares.append(longer / COUNT)

shares = np.array(shares)
errors = np.sqrt(shares * (1 - shares) / COUNT)
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.errorbar(STRENGTHS, 100 * shares, 100 * errors, fmt="o-", capsize=4)
ax.set(xlabel="largest interaction J", ylabel="systems with a period over 1 (%)")
figure.savefig("ensemble.png")
