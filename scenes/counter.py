"""A counter (Fig. 4): a domain wall moves one rotor each half cycle, so 2n rotors count to n.

The springs, the starting state and the rule for the offsets are the paper's. The posts (±30°), the
coupling arm (4.7 cm), the amplitude (7.6 cm) and the use of the bench of Fig. 3 are ours.
"""

from scenes._launch import launch
from sim import PAPER_BENCH, Coupling, Drive, InputError, Rig, Rotor
from sim.rig.fields import MAX_ROTORS
from sim.rig.labels import labelled
from sim.tools.containers import Packer, states_of

AMPLITUDE = 7.6
SHIFT = 3.15  # L sin θ₀


def build(rotors: int = 6) -> Rig:
    if rotors % 2 or not 2 <= rotors <= MAX_ROTORS:
        raise InputError(
            f"a counter needs an even number of rotors from 2 to {MAX_ROTORS:,}, not {rotors:,}"
        )
    offsets = [round(-3 * SHIFT, 2)] + [SHIFT if i % 2 else -SHIFT for i in range(1, rotors)]
    start, end = "+-" * (rotors // 2), "-+" * (rotors // 2)
    pack = Packer()
    walls = states_of(pack(end[:flipped] + start[flipped:]) for flipped in range(rotors + 3))
    return Rig(
        name="counter",
        title=f"Counter of {rotors:,} rotors",
        description=f"Each half cycle flips the next rotor, so it counts to {rotors // 2}"
        " (Fig. 4).",
        bench=PAPER_BENCH,
        rotors=[
            Rotor(posts=(-30, 30), arm=6.3, offset=offset, stiffness=0.19, rest_length=4.1)
            for offset in offsets
        ],
        couplings=[
            Coupling(rotors=(i, i + 1), kind="crossed", arm=4.7, stiffness=0.17, rest_length=4.0)
            for i in range(1, rotors)
        ],
        drive=Drive(
            start=start,
            path=[AMPLITUDE * (-1) ** n for n in range(rotors + 3)],
            expect=walls,
        ),
        labels=labelled(walls[: rotors + 1], [str(n // 2) for n in range(rotors + 1)]),
    )


if __name__ == "__main__":
    launch("counter")
