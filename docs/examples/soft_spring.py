"""What if the rod is driven through a soft spring, or by a force?

Everywhere else in this manual, the hand holds the rod rigidly. Here eight rotors with no couplings
share one rod, and the hand pulls that rod through a spring, or with a given force. A `Simulation`
takes the rod's position, so the script finds that position itself: it lets the rod slide until the
pull on it balances the force that the rotors need.

When a rotor flips up, the force that holds the rod drops. A rigid hand just feels that drop. But
behind a soft spring the rod jumps forward, and may pass the thresholds of other rotors, which then
flip too. So the rod itself couples every rotor to every other, and they snap together. The same
happens on the way down.

The picture shows how many rotors are up, on the way up and on the way down, for a stiff spring, a
soft spring and a force. Each step is one snap, and the softer the drive, the larger the snaps. A
force is the limit of a very soft spring.

You can also work the snaps out from `sim.force_curve`. If a rigid rod needs the force F at the
position γ, then the hand on a spring of stiffness k stands at γ + F/k. Where that sum falls back
after a flip, the rod jumps ahead to where the sum has the same value again.

The rod has no mass here, and it waits for each flip. A heavy rod would overshoot.
"""

import matplotlib.pyplot as plt
import numpy as np

import sim

OFFSETS = [0.0, -0.2, -0.5, -0.9, -1.4, -2.0, -2.7, -3.5]  # cm
ROTORS = [
    sim.Rotor(posts=(-30, 30), arm=6.3, offset=offset, stiffness=0.19, rest_length=4.1)
    for offset in OFFSETS
]
RIG = sim.Rig(
    bench=sim.PAPER_BENCH, rotors=ROTORS, drive=sim.Drive(start="-" * 8, path=[-10, 14, -10])
)


def balance_rod(simulation, force, hand, stiffness):
    """Let the rod slide until it rests, under a force and a spring from the hand."""
    # Nothing resists the rod more stiffly than all the springs together. So a step that is worked
    # out from their sum never passes the resting place, and flips no rotor that should stay.
    stiffest = stiffness + sum(rotor.stiffness for rotor in simulation.rig.rotors)
    while True:
        excess = force + stiffness * (hand - simulation.drive) - simulation.force
        if abs(excess) < 1e-3:  # N
            return
        simulation.move_to(simulation.drive + excess / stiffest)


def cycle(rig, settings, stiffness=None):
    """Return the number of rotors that are up at each setting.

    A setting is the hand's position in cm or, with no stiffness, a force in N.
    """
    simulation = sim.Simulation(rig)
    counts = []
    for setting in settings:
        if stiffness is None:
            balance_rod(simulation, force=setting, hand=0, stiffness=0)
        else:
            balance_rod(simulation, force=0, hand=setting, stiffness=stiffness)
        counts.append(simulation.state.count("+"))
    return np.array(counts)


def main():
    drives = [
        ("A stiff spring, 20 N/cm", 20, np.linspace(-7, 11, 361), "position of the hand (cm)"),
        ("A soft spring, 1 N/cm", 1, np.linspace(-16, 20, 361), "position of the hand (cm)"),
        ("A force", None, np.linspace(-11, 11, 361), "force (N)"),
    ]
    figure, axes = plt.subplots(2, 3, figsize=(9, 5.5), sharey=True, layout="constrained")
    for column, (title, stiffness, rising, label) in zip(axes.T, drives, strict=True):
        falling = rising[::-1]
        up, down = np.split(cycle(RIG, [*rising, *falling], stiffness), 2)
        ways = [("up", rising, up, "C0"), ("down", falling, down, "C1")]
        print(f"{title}:")
        for ax, (way, settings, counts, colour) in zip(column, ways, strict=True):
            changes = np.abs(np.diff(counts))
            print(f"  on the way {way}, they flip in groups of {changes[changes > 0].tolist()}")
            ax.step(settings, counts, colour, where="post")
            flipped_at = settings[1:][changes > 0]
            ax.set(xlabel=label, xlim=(flipped_at.min() - 0.5, flipped_at.max() + 0.5))
        column[0].set(title=title)
    axes[0, 0].set(ylabel="rotors up, on the way up")
    axes[1, 0].set(ylabel="rotors up, on the way down")
    figure.savefig("soft_spring.png")


if __name__ == "__main__":
    main()
