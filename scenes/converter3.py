"""A 3-bit converter: the state counts from 0 to 7 in binary as the rod moves up.

It converts one way only, and skips numbers on the way down. From 3 to 4 the two low bits fall at
once, which ends alike in either order.

The bench and the springs are the paper's. The rest is what `hysterons design` made of
assets/targets/converter3.toml, with a margin of 4.9 cm along this path.
"""

from scenes._labels import binary
from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="converter3",
        title="Three-bit converter",
        description="Three rotors count the rod's rise from 0 to 7 in binary (beyond the paper).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-60, 59.9), arm=6.3, offset=37.5, stiffness=0.46, rest_length=4.1),
            Rotor(posts=(-13.4, 12.5), arm=6.3, offset=11.9, stiffness=0.17, rest_length=4.0),
            Rotor(posts=(-3.7, 7), arm=6.3, offset=-0.5, stiffness=0.07, rest_length=2.5),
        ],
        couplings=[
            Coupling(rotors=(1, 2), kind="crossed", arm=6.3, stiffness=0.46, rest_length=4.1),
            Coupling(rotors=(1, 3), kind="crossed", arm=4.1, stiffness=0.46, rest_length=19.3),
            Coupling(rotors=(2, 3), kind="crossed", arm=6.3, stiffness=0.46, rest_length=4.1),
        ],
        drive=Drive(
            start="---",
            path=[-55, -38, -20, -6, 8, 25, 42, 60],
            expect=["---", "--+", "-+-", "-++", "+--", "+-+", "++-", "+++"],
        ),
        labels=binary(3),
    )


if __name__ == "__main__":
    launch("converter3")
