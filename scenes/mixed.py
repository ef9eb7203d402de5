"""Mixed signs, J₁₂ > 0 > J₂₁, to which the paper sees no way. Every number is ours.

It takes unpaired springs whose rest lengths matter, and posts that are far from symmetric.
"""

from scenes._labels import PAIR
from scenes._launch import launch
from sim import Bench, Drive, Rig, Rotor, Spring


def build() -> Rig:
    return Rig(
        name="mixed",
        title="A pair with mixed signs",
        description="Rotor 2 helps rotor 1, but rotor 1 hinders rotor 2 (beyond the paper).",
        bench=Bench(rod_distance=13.3, spacing=15.2),
        rotors=[
            Rotor(posts=(-4.1, 29.5), arm=6.3, offset=0, stiffness=0.36, rest_length=4.1),
            Rotor(posts=(-59.3, 59.4), arm=6.3, offset=7.4, stiffness=0.18, rest_length=4.1),
        ],
        springs=[
            Spring(rotors=(1, 2), arms=(3.4, -5.3), stiffness=0.24, rest_length=5.3),
            Spring(rotors=(1, 2), arms=(-5.9, -5.7), stiffness=0.22, rest_length=5.5),
            Spring(rotors=(1, 2), arms=(-1.3, 1.2), stiffness=0.1, rest_length=6.6),
            Spring(rotors=(1, 2), arms=(-4.3, 5.9), stiffness=0.12, rest_length=11.7),
        ],
        drive=Drive(start="--", path=[-50, 10, -50], expect=["--", "++", "--"]),
        labels=PAIR,
    )


if __name__ == "__main__":
    launch("mixed")
