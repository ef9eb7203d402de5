"""What is the latch in plain pymunk?

[The module below](#the-module) builds the whole latch with pymunk and nothing else, so you can
copy it as the start of a simulation of your own. A rotor is a body on a `PivotJoint`, its two posts
are one `RotaryLimitJoint`, and each spring is a `DampedSpring`. The module has no formula for a
threshold. It moves the rod slowly, takes small steps in time, and notes when a rotor has flipped.

The script runs that module beside `sim.simulate`. The picture shows the latch's state against the
position of the rod, as a line from plain pymunk, with a ring at each flip that `sim.simulate`
finds. The plain flips are a little late, because the rod moves on while a rotor turns.
`sim.simulate` finds each threshold exactly, and its rod waits there.

The module is there to be read and copied. It is not part of the [public interface](../python.md).
"""

import matplotlib.pyplot as plt

import sim
from sim.engine import plain_latch

flips = plain_latch.run()
events = sim.simulate("latch").events

print("flip      plain pymunk  sim.simulate")
for (position, state), event in zip(flips, events, strict=True):
    print(f"{event.before} > {state}  {position:10.2f} cm  {event.drive:9.2f} cm")

# The line passes through the flips, and through the ends of the last push.
corners = [(0, "--"), *flips[:2], (32, "++"), *flips[2:], (0, "--")]
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.step(*zip(*corners, strict=True), where="post", label="plain pymunk")
positions = [event.drive for event in events]
states = [event.before for event in events]
ax.plot(positions, states, "o", markersize=10, fillstyle="none", label="sim.simulate")
ax.set(xlabel="position of the rod (cm)", ylabel="state")
ax.tick_params(axis="y", labelsize=18, labelfontfamily="monospace")
ax.legend()
figure.savefig("plain_latch.png")
