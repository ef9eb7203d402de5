"""Three rotors that reach four states under any slow drive, and all eight under fast ones.

They are not coupled. The one with the lowest threshold is the heaviest, so a short pulse passes it
by and flips only the lighter ones. `hysterons reach pulses STATE --max-rate 400` finds each drive.
The bench and the springs are the paper's, and the rest is ours.
"""

from scenes._labels import binary
from scenes._launch import launch
from sim import PAPER_BENCH, Drive, Physics, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="pulses",
        title="Three rotors written by pulses",
        description="A short pulse passes the heavy rotors by, and writes what no slow drive can.",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-30, 30), arm=6.3, offset=x, stiffness=0.19, rest_length=4.1, inertia=i)
            for x, i in ((2, 0.45), (0, 0.11), (-2, 0.028))
        ],
        labels=binary(3),
        physics=Physics(damping=10),
        drive=Drive(
            start="---", path=[0, 16, 0], times=[0, 0.075, 0.15], expect=["---", "*", "--+"]
        ),
    )


if __name__ == "__main__":
    launch("pulses")
