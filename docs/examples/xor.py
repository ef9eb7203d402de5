"""How can springs compute an exclusive or?

In the scene `xor`, rotors 1 and 4 hold two bits: down is 0, and up is 1. To read them, push the rod
until a rotor flips. Rotor 2 goes first if the bits are equal, and rotor 3 goes first if they
differ. So the answer is the sign of one number, rotor 2's threshold less rotor 3's.

The usual model of hysterons (Eq. 1 of the paper) has only pairwise interactions: each rotor shifts
another's threshold by a fixed amount J. That difference would then be linear in the two bits, and
the sign of a linear function cannot be their exclusive or.

A real rig has more. The torques on a rotor add, but its threshold is a curved function of their
sum. So the shift that rotor 1 causes depends on rotor 4. This is a three-body term, K. With S = +1
for up and −1 for down, it adds −K S₁ S₄ to the threshold. The product S₁ S₄ says whether the
bits are equal.

`sim.interactions` finds every such term. Rotors 2 and 3 are coupled too, so each threshold also has
a four-body term, in which both bits act together with the other of these rotors. That rotor is
always down before a read, with S = −1. So the K that counts here is the three-body term less the
four-body one.

The picture shows the rig, and the difference of the two thresholds for each pair of bits, with and
without K. Without K, the difference is linear in the bits, and rotor 2 would always go
first.
"""

import matplotlib.pyplot as plt
import numpy as np

import sim

terms = sim.interactions("xor", order=4)
going_up = {(term.rotor, term.others): term.value for term in terms if term.direction == "up"}
K = {}
for rotor, other in ((2, 3), (3, 2)):
    three_body = going_up[rotor, (1, 4)]
    four_body = going_up[rotor, (1, other, 4)]
    K[rotor] = three_body - four_body
    print(f"Rotor {rotor}: the three-body term is {three_body:.2f} cm, and K is {K[rotor]:.2f} cm.")

STATES = {"0, 0": "----", "0, 1": "---+", "1, 0": "+---", "1, 1": "+--+"}
thresholds = sim.thresholds("xor")
differences, without_k = [], []
print("bits  rotor 2 (cm)  rotor 3 (cm)  first to flip in the engine")
for bits, state in STATES.items():
    _, second, third, _ = thresholds[state]
    product_of_signs = 1 if state[0] == state[3] else -1
    differences.append(second - third)
    without_k.append(second - third + (K[2] - K[3]) * product_of_signs)

    rig = sim.Simulation("xor")
    rig.place(state)
    (event,) = rig.move_to(13.5, until_event=True)
    print(f"{bits}  {second:12.2f}  {third:12.2f}  rotor {event.flips[0]}")

figure, (top, ax) = plt.subplots(2, figsize=(8, 6), layout="constrained")
sim.plot_rig("xor", ax=top)
places = np.arange(len(STATES))
ax.bar(places - 0.2, differences, width=0.4, label="the rig")
ax.bar(places + 0.2, without_k, width=0.4, color="0.7", label="without K")
ax.axhline(0, color="black", linewidth=1)
ax.set_xticks(places, labels=STATES)
ax.set(xlabel="the bits in rotors 1 and 4", ylabel="rotor 2's threshold\nless rotor 3's (cm)")
ax.legend(loc="lower center")
figure.savefig("xor.png")
