"""The two transition graphs of a pair that need mixed signs, as `rebound:1` and `rebound:2`.

Rotor 2 flips, takes rotor 1 along, and is thrown back by it: on the way up in the first, and on
the way down in the second. The paper has no rig for either.

The bench and the springs are the paper's. The rest is what `hysterons design` made of
rebound-up.toml and rebound-down.toml in assets/targets. Along these paths their margins
are 2.0 and 2.8 cm.
"""

from scenes._labels import PAIR
from scenes._launch import launch
from sim import PAPER_BENCH, Drive, InputError, Rig, Rotor, Spring

ROTORS: dict[int, list[tuple[tuple[float, float], float]]] = {
    # posts, offset
    1: [((-55, 55), 19.7), ((-5, 54.3), -20)],
    2: [((-46.8, 54.7), -15.9), ((-55, 5.4), 20)],
}

SPRINGS: dict[int, list[tuple[tuple[float, float], float, float]]] = {
    # arms, stiffness, rest length with any wire
    1: [((-4.8, -2.7), 0.46, 9), ((-1.4, 6.3), 0.19, 4.1), ((6.3, -6.3), 0.17, 5.2)],
    2: [((-2.3, -3.9), 0.19, 13.2), ((-6.3, 6.3), 0.19, 5.8), ((6.3, 3.1), 0.17, 7.6)],
}

DRIVES = {
    1: Drive(start="--", path=[-17, 5.5, 13, 0, -17], expect=["--", "+-", "++", "+-", "--"]),
    2: Drive(start="--", path=[10, 22, 40, 16.4, 10], expect=["--", "-+", "++", "-+", "--"]),
}


def build(number: int = 1) -> Rig:
    if number not in DRIVES:
        raise InputError(f"the rebounds are numbered 1 and 2, not {number}")
    return Rig(
        name="rebound" if number == 1 else "rebound:2",
        title=f"Rebound on the way {'up' if number == 1 else 'down'}, first design",
        description=f"Rotor 2 {'flips up' if number == 1 else 'flips down'}, takes rotor 1 along, "
        "and is thrown back by it (beyond the paper).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=posts, arm=6.3, offset=offset, stiffness=0.07, rest_length=2.5)
            for posts, offset in ROTORS[number]
        ],
        springs=[
            Spring(rotors=(1, 2), arms=arms, stiffness=k, rest_length=rest)
            for arms, k, rest in SPRINGS[number]
        ],
        drive=DRIVES[number],
        labels=PAIR,
    )


if __name__ == "__main__":
    launch("rebound")
