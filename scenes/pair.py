"""The tunable pair (Fig. 2): a longer coupling arm turns two flips into one avalanche.

Every number is the paper's but the path. It does not say which coupling spring is on top; we put
the longer one there.
"""

from scenes._labels import PAIR
from scenes._launch import launch
from sim import PAPER_BENCH, Drive, Rig, Rotor, Spring

ARM = 4.7


def build() -> Rig:
    return Rig(
        name="pair",
        title="Two rotors that cooperate",
        description="A cooperative pair goes from −− to ++ in one avalanche (Fig. 2).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-36.6, 36.7), arm=6.3, offset=0, stiffness=0.19, rest_length=3.9),
            Rotor(posts=(-9.8, 11.2), arm=6.3, offset=-1.9, stiffness=0.19, rest_length=4.2),
        ],
        springs=[
            Spring(rotors=(1, 2), arms=(ARM, ARM), stiffness=0.07, rest_length=2.6),
            Spring(rotors=(1, 2), arms=(-ARM, -ARM), stiffness=0.07, rest_length=2.4),
        ],
        drive=Drive(start="--", path=[-12, 12, -12], expect=["--", "++", "--"]),
        labels=PAIR,
    )


if __name__ == "__main__":
    launch("pair")
