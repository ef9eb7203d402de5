"""What does a coupling do?

A coupling is a pair of springs between two rotors. To see what it does, take the latch, and make a
copy whose coupling has an arm of 0. Those springs are then mounted on the pivots, where they
cannot turn anything.

Both rigs get the same push, from 0 to 15 cm and back, and in both it flips rotor 1 up. The picture
shows the two rigs after the push, with rotor 1 down again in the uncoupled rig and still up in the
latch. So it is the coupling that makes the latch remember.
[How the latch works](../how/latch.md) explains why.

To get a film in place of the still, give `sim.record` a name that ends in `.mp4`.
"""

from dataclasses import replace

import scenes
import sim

one_push = sim.Drive(start="--", path=[0, 15, 0])
latch = replace(scenes.build("latch"), drive=one_push, title="Coupled", description="")
uncoupled = replace(sim.with_parameter(latch, "coupling.1.arm", 0), title="Uncoupled")

for rig in (uncoupled, latch):
    print(f"{rig.title}: {' > '.join(sim.simulate(rig).states)}")

rigs = [uncoupled, latch]
sim.record(rigs, "side_by_side.png", side_by_side=True, panels=["title"], size=(1000, 400))
