"""A latch (Fig. 3): a small push sets rotor 1, and only a larger one releases it.

Every number is the paper's, the path included.
"""

from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, Machine, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="latch",
        title="Latch",
        description="A small push sets rotor 1, and only a larger one releases it (Fig. 3).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-18.3, 18.3), arm=6.3, offset=-8.1, stiffness=0.19, rest_length=4.1),
            Rotor(posts=(-38.8, 38.8), arm=6.3, offset=-16.4, stiffness=0.19, rest_length=4.1),
        ],
        couplings=[
            Coupling(rotors=(1, 2), kind="crossed", arm=4.7, stiffness=0.19, rest_length=4.1)
        ],
        drive=Drive(start="--", path=[0, 10, 0, 32, 0], expect=["--", "+-", "+-", "++", "--"]),
        labels={"+-": "set", "--": "released", "*+": "releasing"},
        # The two pushes of its path, as buttons. The row is empty because `expect` tests them.
        machine=Machine(
            rest=0, start="released", inputs={"set": [10], "release": [32]}, next={"released": {}}
        ),
    )


if __name__ == "__main__":
    launch("latch")
