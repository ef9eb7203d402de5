"""The mod-2 counter as it was measured (Fig. 5D): eight states, with two avalanches among them.

The springs and the bench are the paper's. It does not give the posts, the offsets, the arms or the
ends of the rod's travel. We fitted those to the six measured positions of the events, so the
agreement with those positions proves nothing. Many other geometries fit them as well.
"""

from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, Rig, Rotor


def build() -> Rig:
    return Rig(
        name="mod2_measured",
        title="Counter modulo 2, as measured",
        description="The mod-2 counter, with a geometry fitted to the measured run (Fig. 5).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=posts, arm=6.3, offset=offset, stiffness=0.19, rest_length=4.1)
            for posts, offset in [
                ((-46, 46), -0.69),
                ((-46, 12.4), 5.19),
                ((-29.5, 15.3), 4.06),
                ((-5, 33.1), -2.73),
            ]
        ],
        couplings=[
            Coupling(rotors=(1, 2), kind="parallel", arm=2.8, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(2, 3), kind="crossed", arm=2.8, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(3, 4), kind="crossed", arm=4.3, stiffness=0.19, rest_length=4.1),
            Coupling(rotors=(1, 3), kind="parallel", arm=4.3, stiffness=0.07, rest_length=17.7),
        ],
        drive=Drive(
            start="---+",
            path=[-6.2, 6.5] * 4 + [-6.2],
            expect=["---+", "++++", "--+-", "--++"] * 2 + ["---+"],
        ),
        labels={"---+": "even", "--+-": "odd", "++++": "even → odd", "--++": "odd → even"},
    )


if __name__ == "__main__":
    launch("mod2_measured")
