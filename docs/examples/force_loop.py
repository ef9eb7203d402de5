"""How much work does a cycle of the latch cost?

A lab measures the force on the rod against the rod's position. This script does the same: it moves
the rod to 32 cm and back, and reads the force every 0.01 cm.

The picture shows the force on the way up and on the way down, and the loop that they enclose. The
force jumps at each of the four flips. The area of the loop is the work that the cycle costs, and
the simulation's own count of the work agrees with it. The two differ a little, because each jump
lies between two readings.

For a rig's own path you need no script. `sim.force_curve(rig)` has both sides of each jump, and
`sim.plot_force` draws it.
"""

import matplotlib.pyplot as plt
import numpy as np

import sim

latch = sim.Simulation("latch")
way_up = np.linspace(0, 32, 3201)
positions = np.concatenate([way_up, way_up[::-1]])
forces = []
for position in positions:
    latch.move_to(position)
    forces.append(latch.force)

area = np.trapezoid(forces, positions)
print(f"The loop's area is {area:.2f} N·cm, and the rod's work is {latch.work:.2f} N·cm.")

turn = len(way_up)
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.fill(positions, forces, color="0.92")
ax.plot(positions[:turn], forces[:turn], label="on the way up")
ax.plot(positions[turn:], forces[turn:], label="on the way down")
ax.set(xlabel="position of the rod (cm)", ylabel="force of the hand on the rod (N)")
ax.legend()
figure.savefig("force_loop.png")
