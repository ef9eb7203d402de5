"""The nine transition graphs of a pair (Fig. S1, Movies 2 to 5), as `graphs:1` to `graphs:9`.

The bench, the arms, x₁ = 0, the frustrated stiffnesses and the posts at ±38.8° are the paper's.
The other numbers are ours, and so is the order of the first six. The paper's i and ii need no
interaction, and here those are `graphs:1` and `graphs:3`.
"""

from scenes._labels import PAIR
from scenes._launch import launch
from sim import Bench, Coupling, Drive, InputError, Rig, Rotor

NUMERALS = ("i", "iii", "ii", "iv", "v", "vi", "vii", "viii", "ix")
"""Each scene's numeral in the figure."""

ORDER = (1, 3, 2, 4, 5, 6, 7, 8, 9)
"""The scenes' numbers, from graph i to graph ix."""

SETTINGS = (  # θ₁, θ₂, x₂
    (38.8, 20, 10),
    (38.8, 20, 5),
    (38.8, 20, 0),
    (38.8, 20, -3),
    (31.5, 37.6, 4),
    (38.8, 38.8, 2),
    (38.8, 14, -14),
    (38.8, 14, 14),
    (38.8, 14, 0),
)

# The paper's three springs, each as its stiffness in N/cm and its rest length in cm.
SOFT = (0.07, 2.5)
MEDIUM = (0.19, 4.1)
STIFF = (0.46, 4.1)


def build(number: int = 1) -> Rig:
    if not 1 <= number <= 9:
        raise InputError(f"the graphs are numbered from 1 to 9, not {number}")
    first_post, second_post, shift = SETTINGS[number - 1]
    frustrated = number > 6
    first, second, link = (STIFF, SOFT, STIFF) if frustrated else (MEDIUM, MEDIUM, SOFT)
    reach = 60 if frustrated else 25
    return Rig(
        name="graphs" if number == 1 else f"graphs:{number}",
        title=f"Graph {NUMERALS[number - 1]} of a pair",
        description=f"Graph {NUMERALS[number - 1]} of the nine that a pair can have, with "
        f"{'frustrated' if frustrated else 'cooperative'} springs (Fig. S1).",
        bench=Bench(rod_distance=14.5, spacing=15.2),
        rotors=[
            Rotor(posts=(-post, post), arm=6.3, offset=offset, stiffness=k, rest_length=rest)
            for post, offset, (k, rest) in ((first_post, 0, first), (second_post, shift, second))
        ],
        couplings=[
            Coupling(
                rotors=(1, 2),
                kind="crossed" if frustrated else "parallel",
                arm=4.7,
                stiffness=link[0],
                rest_length=link[1],
            )
        ],
        drive=Drive(start="--", path=[-reach, reach, -reach], expect=["--", "++", "--"]),
        labels=PAIR,
    )


if __name__ == "__main__":
    launch("graphs")
