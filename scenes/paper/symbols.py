"""The bench with the paper's symbols: python -m scenes.paper.symbols FILE"""

import sys

import numpy as np

from sim import PAPER_BENCH, Coupling, Drive, Rig, Rotor, simulate
from sim.files.reading import FilePath
from sim.hardware.plane import Point, on_bar
from sim.view import palette
from sim.view.figures.plan import dimension, line
from sim.view.figures.plots import figure

# These are in cm, and chosen so that the labels stand apart and the state +− is stable.
DRIVE = 5.0
OFFSETS = (4.0, -6.5)


def drawn_rig() -> Rig:
    spring = {"stiffness": 0.19, "rest_length": 4.1}
    return Rig(
        bench=PAPER_BENCH,
        rotors=[Rotor(posts=(-30, 30), arm=6.3, offset=x, **spring) for x in OFFSETS],
        couplings=[Coupling(rotors=(1, 2), kind="parallel", arm=3.5, **spring)],
        drive=Drive(start="--", path=[0, DRIVE]),
    )


def plot_symbols(path: FilePath) -> None:
    """Draw a pair of rotors with its lengths and its angle marked, into a picture file."""
    rig = drawn_rig()
    w = rig.bench.spacing
    y = rig.bench.rod_distance
    arm = rig.rotors[0].arm
    coupling_arm = rig.couplings[0].arm
    offset = OFFSETS[0]
    angles = simulate(rig).angles
    with figure(path, 7.5, 5.2) as canvas:
        axes = canvas.subplots()
        axes.set(xlim=(-9, w + 8), ylim=(-y - 4.6, arm + 4), aspect="equal")
        axes.set_axis_off()

        def label(text: str, at: Point, colour: str = palette.INK, size: int = 13) -> None:
            axes.text(*at, text, ha="center", va="center", color=colour, size=size)

        def measure(text: str, a: Point, b: Point, aside: Point) -> None:
            """Mark the distance from `a` to `b`, with its text shifted `aside` from the middle."""
            dimension(axes, a, b)
            label(text, ((a[0] + b[0]) / 2 + aside[0], (a[1] + b[1]) / 2 + aside[1]))

        axes.axhline(-y, color=palette.FAINT, linewidth=7, zorder=0)
        for i, angle in enumerate(angles):
            foot = i * w + OFFSETS[i] + DRIVE, -y
            line(axes, (i * w, arm + 3), (i * w, -y - 3), palette.STEEL, ":")
            ends = on_bar(rig, i, -coupling_arm, angle), on_bar(rig, i, arm, angle)
            line(axes, *ends, palette.STATE["+" if angle > 0 else "-"], width=7)
            line(axes, ends[1], foot, palette.MUTED, width=1.4)
            axes.plot(*foot, "s", color=palette.MUTED)
            axes.plot(i * w, 0, "o", color=palette.INK, markerfacecolor="white")
            for post in (-40, 40):
                axes.plot(*on_bar(rig, i, 3.4, post), "o", color=palette.INK, markersize=7)
        for side in (coupling_arm, -coupling_arm):
            ends = on_bar(rig, 0, side, angles[0]), on_bar(rig, 1, side, angles[1])
            line(axes, *ends, palette.COUPLING, width=1.4)
        arc = [on_bar(rig, 0, arm + 0.9, a) for a in np.linspace(0, angles[0], 12)]
        axes.plot(*zip(*arc, strict=True), color=palette.INK, linewidth=0.8)
        label("θ", on_bar(rig, 0, arm + 1.7, angles[0] / 2))

        def along(i: int, length: float, aside: float) -> tuple[Point, Point]:
            """Return the ends of a line along rotor `i` from its pivot, shifted `aside`."""
            shift = np.subtract(on_bar(rig, i, aside, angles[i] + 90), (i * w, 0))
            a, b = (np.add(on_bar(rig, i, end, angles[i]), shift) for end in (0, length))
            return (a[0], a[1]), (b[0], b[1])

        measure("L", *along(1, arm, 1.3), (0.7, 0.4))
        measure("ℓ", *along(0, -coupling_arm, -1.1), (-0.7, 0.4))
        measure("w", (0, arm + 2.7), (w, arm + 2.7), (0, 0.7))
        measure("y", (-7, 0), (-7, -y), (-0.7, 0))
        line(axes, (-7, 0), (0, 0), palette.STEEL, ":")
        measure("x", (0, -y - 2), (offset, -y - 2), (0, -0.8))
        measure("γ", (offset, -y - 2), (offset + DRIVE, -y - 2), (0, -0.8))
        label("post", (-3.9, 2.7), palette.MUTED, 10)
        label("coupling spring", (w / 2, 3.7), palette.COUPLING, 10)
        label("drive spring", (w + 2.6, -6.6), palette.MUTED, 10)
        label("rod", (w + 4, -y - 1), palette.MUTED, 10)
        label("rotor 1, in +", (-3.6, arm + 0.6), size=10)
        label("rotor 2, in −", (w + 3.6, arm + 1.4), size=10)


if __name__ == "__main__":
    plot_symbols(sys.argv[1])
