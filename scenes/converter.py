"""The 2-bit converter (graph ix of Fig. S1): the state is the rod's position as a binary number.

The rig is `graphs:9`, which says whose numbers are whose. The path is ours.
"""

from dataclasses import replace

from scenes import graphs
from scenes._labels import binary
from scenes._launch import launch
from sim import Drive, Rig


def build() -> Rig:
    return replace(
        graphs.build(9),
        name="converter",
        title="Two-bit converter",
        description="Two rotors give the rod's position as 00, 01, 10 or 11 (Fig. S1).",
        drive=Drive(
            start="--",
            path=[-60, 0, 30, 60, 0, -30, -60],
            expect=["--", "-+", "+-", "++", "+-", "-+", "--"],
        ),
        labels=binary(2),
    )


if __name__ == "__main__":
    launch("converter")
