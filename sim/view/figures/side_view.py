"""The levels of the springs, seen from the rod's side of the bench, as SVG for the build sheet."""

from sim.hardware.assembly import Assembly
from sim.hardware.clashes import point_of
from sim.hardware.parts_list import rod_of
from sim.hardware.stacking import Pin, pins_of
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plan import panels, spring_colours
from sim.view.figures.plots import blank_figure, svg_of
from sim.view.layout import BenchLayout


def side_views(rig: Rig, assembly: Assembly) -> list[str]:
    """One drawing for every few rotors, and none if the springs cannot be stacked."""
    levels = [part.level for part in assembly.springs if part.level]
    drive = rod_of(rig, *assembly.travel).mark
    return [_side_view(rig, levels, shown, drive) for shown in panels(rig, 5)] if levels else []


def _side_view(rig: Rig, levels: list[int], shown: range, drive: float) -> str:
    springs = {
        n: ends for n, ends in enumerate(pins_of(rig)) if any(e.rotor in shown for e in ends)
    }
    spans = {n: sorted(_x_of(rig, pin, drive) for pin in ends) for n, ends in springs.items()}
    # Springs on one level would hide each other from the side, so each gets a lane of its level.
    lanes: dict[int, list[float]] = {level: [] for level in range(1, max(levels) + 1)}
    lane_of = {}
    for n in sorted(spans, key=spans.__getitem__):
        ends = lanes[levels[n]]
        lane_of[n] = next((k for k, end in enumerate(ends) if end + 2 < spans[n][0]), len(ends))
        ends[lane_of[n] : lane_of[n] + 1] = [spans[n][1]]
    floors = {1: 1.0}
    for level, ends in lanes.items():
        floors[level + 1] = floors[level] + max(len(ends), 1)
    top, colours = max(floors.values()), spring_colours(BenchLayout(rig))
    with blank_figure(7.4, 0.17 * top + 0.35) as made:
        axes = made.subplots()
        axes.set(xticks=[], ylim=(-1, top))
        middles = [(floors[level] + floors[level + 1]) / 2 for level in lanes]
        axes.set_yticks([0.3, *middles], ["bars", *(f"level {level}" for level in lanes)], size=8)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        for level in list(lanes)[::2]:
            axes.axhspan(floors[level], floors[level + 1], color=palette.GRID, linewidth=0)
        for n, (left, right) in spans.items():
            y = floors[levels[n]] + lane_of[n] + 0.5
            colour = colours[n]
            axes.vlines([left, right], 0.3, y, color=palette.STEEL, linewidth=0.6)
            style = ".--" if colour == palette.TIE[-1] else ".-"
            axes.plot([left, right], [y, y], style, color=colour, linewidth=1.5)
            box = {"facecolor": "white", "edgecolor": colour, "pad": 1, "linewidth": 0.5}
            axes.text(
                (left + right) / 2, y, f"S{n + 1}", ha="center", va="center", size=7, bbox=box
            )
        for i in sorted({pin.rotor for ends in springs.values() for pin in ends}):
            ends = [_x_of(rig, Pin(i, sign * rig.rotors[i].arm)) for sign in (-1, 1)]
            axes.plot(ends, [0.3, 0.3], color=palette.INK, linewidth=3)
            axes.text(i * rig.bench.spacing, -0.7, str(i + 1), ha="center", size=8, weight="bold")
        return svg_of(made)


def _x_of(rig: Rig, pin: Pin, drive: float = 0.0) -> float:
    """With each bar on its lower post, and the rod at this drive, as in the plan."""
    return point_of(rig, pin, lambda i: rig.rotors[i].posts[0], drive)[0]
