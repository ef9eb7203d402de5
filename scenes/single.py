"""One rotor: the smallest memory. It flips at ∓y tan θ, and between those it stays as it is.

It has the paper's bench and drive spring. Its posts are ours.
"""

from scenes._launch import launch
from sim import PAPER_BENCH, Drive, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="single",
        title="One hysteron",
        description="One rotor is a hysteron: it remembers which way the rod last went far.",
        bench=PAPER_BENCH,
        rotors=[Rotor(posts=(-30, 30), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1)],
        drive=Drive(start="-", path=[0, 10, 0, -10, 0], expect=["-", "+", "+", "-", "-"]),
        labels={"-": "down", "+": "up"},
    )


if __name__ == "__main__":
    launch("single")
