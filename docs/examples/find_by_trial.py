"""Can a controller find a state by trial?

Suppose that you want the latch in the state `+-`, with rotor 1 up and rotor 2 down, and you know
none of its thresholds. A script can find the right push by trying, because `copy()` gives it a twin
of the rig to try things on.

One twin, the scout, pushes the rod until something flips. A second twin pushes a little further
than that, and comes back to 0. The scout then goes on to the next flip. So one trial for each flip
finds every state that a single push can leave.

The picture shows the state that a push leaves, against the size of the push. Only a push of middle
size sets the latch. The script ends by giving that push to the latch itself.
"""

import matplotlib.pyplot as plt

import sim

FURTHEST = 40  # cm

latch = sim.Simulation("latch")
scout = latch.copy()
state_after = {0: latch.state}
while scout.move_to(FURTHEST, until_event=True):
    push = scout.drive + 0.5
    trial = latch.copy()
    trial.move_to(push)
    trial.move_to(0)
    state_after[push] = trial.state
    print(f"In a trial, a push of {push:.2f} cm leaves {trial.state}.")

chosen = next(push for push, state in state_after.items() if state == "+-")
latch.move_to(chosen)
latch.move_to(0)
print(f"The latch gets the push of {chosen:.2f} cm, and is now in {latch.state}.")

pushes = list(state_after)
states = list(state_after.values())
flips = [event.drive for event in scout.events]
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.step([0, *flips, FURTHEST], [*states, states[-1]], where="post", label="any push")
ax.plot(pushes[1:], states[1:], "o", label="the trials")
ax.set(xlabel="size of the push (cm)", ylabel="state with the rod back at 0", ylim=(-0.3, 1.3))
ax.tick_params(axis="y", labelsize=18, labelfontfamily="monospace")
ax.legend()
figure.savefig("find_by_trial.png")
