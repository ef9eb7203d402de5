"""Two uncoupled rotors (Fig. 1, Movie 1): each flips at −y tan θ − x, whatever the other does.

The paper gives no numbers for this movie. We use those of Fig. 2, with no coupling springs.
"""

from dataclasses import replace

from scenes import pair
from scenes._launch import launch
from sim import Drive, Rig


def build() -> Rig:
    return replace(
        pair.build(),
        name="uncoupled",
        title="Two uncoupled rotors",
        description="Each rotor is a hysteron, with thresholds set by its posts (Fig. 1).",
        springs=[],
        drive=Drive(start="--", path=[-10, 5, 10, -3, -10], expect=["--", "-+", "++", "+-", "--"]),
    )


if __name__ == "__main__":
    launch("uncoupled")
