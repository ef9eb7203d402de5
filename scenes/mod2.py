"""A mod-2 counter (Fig. 5): four rotors end even cycles in `---+` and odd ones in `--+-`.

The springs, the wire between rotors 1 and 3, and the two end states are the paper's. The posts,
the offsets, the arms, the wire's length and the amplitude are ours.
"""

from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="mod2",
        title="Counter modulo 2",
        description="Four rotors tell an odd number of cycles from an even one (Fig. 5).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-post, post), arm=6.3, offset=offset, stiffness=0.19, rest_length=4.1)
            for post, offset in [(43, -8.8), (45.8, -5.3), (45.8, 9.1), (30.4, 11.6)]
        ],
        couplings=[
            Coupling(rotors=(1, 2), kind="crossed", arm=4.3, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(2, 3), kind="parallel", arm=3.0, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(3, 4), kind="crossed", arm=6.3, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(1, 3), kind="parallel", arm=6.3, stiffness=0.07, rest_length=17.7),
        ],
        drive=Drive(
            start="---+",
            path=[-15, 15] * 4 + [-15],
            expect=["---+", "-+++", "--+-", "+-++"] * 2 + ["---+"],
        ),
        labels={"---+": "even", "--+-": "odd", "-+++": "even → odd", "+-++": "odd → even"},
    )


if __name__ == "__main__":
    launch("mod2")
