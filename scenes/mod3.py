"""A mod-3 counter: five rotors end their cycles in `--+-+`, `---+-` and `----+`, over and over.

The bench and the springs are the paper's. The rest is what `hysterons design` made of
assets/targets/mod3.toml, with a margin of 2.5 cm.
"""

from typing import Literal

from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, Rig, Rotor

ROTORS = (  # posts, offset, stiffness, rest length
    ((-5, 32.2), -20, 0.46, 4.1),
    ((-10.9, 25), -20, 0.07, 2.5),
    ((-46, 40.1), -1.7, 0.19, 4.1),
    ((-6.4, 45.8), 20, 0.07, 2.5),
    ((-35, 46), 3.9, 0.46, 4.1),
)

COUPLINGS: tuple[tuple[int, int, Literal["parallel", "crossed"], float, float, float], ...] = (
    # rotors, kind, arm, stiffness, rest length with any wire
    (1, 2, "crossed", 5.6, 0.46, 4.1),
    (1, 3, "crossed", 6.3, 0.46, 19.3),
    (2, 3, "crossed", 6.3, 0.19, 4.1),
    (2, 4, "crossed", 5.6, 0.17, 19.2),
    (3, 4, "parallel", 4.6, 0.07, 2.5),
    (3, 5, "parallel", 4.3, 0.17, 19.2),
    (4, 5, "crossed", 5.1, 0.46, 4.1),
)


def build() -> Rig:
    return Rig(
        name="mod3",
        title="Counter modulo 3, first design",
        description="Five rotors return to their first state every third cycle (beyond the paper).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=posts, arm=6.3, offset=offset, stiffness=k, rest_length=rest)
            for posts, offset, k, rest in ROTORS
        ],
        couplings=[
            Coupling(rotors=(i, j), kind=kind, arm=arm, stiffness=k, rest_length=rest)
            for i, j, kind, arm, k, rest in COUPLINGS
        ],
        drive=Drive(
            start="----+",
            path=[-15, 15] * 6 + [-15],
            expect=["----+", "-++-+", "--+-+", "--+++", "---+-", "+--++"] * 2 + ["----+"],
        ),
        labels={
            "----+": "0",
            "--+-+": "1",
            "---+-": "2",
            "-++-+": "0 → 1",
            "--+++": "1 → 2",
            "+--++": "2 → 0",
        },
    )


if __name__ == "__main__":
    launch("mod3")
