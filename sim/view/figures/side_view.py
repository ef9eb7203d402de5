"""The levels of the springs, seen from the rod's side of the bench, as SVG for the build sheet.

Springs on one level would hide each other from the side, so each level is drawn as a band of
*lanes*, and springs that overlap get different lanes. Across, the drawing is in cm. Upward it is
not to scale: one unit is one lane.
"""

from typing import Any

from matplotlib.axes import Axes

from sim.hardware.assembly import Assembly
from sim.hardware.clashes import point_of
from sim.hardware.drilling import drilling_of
from sim.hardware.stacking import Pin, pins_of
from sim.hardware.weights import Weight
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.load_view import CORD_COLOUR, PULLEY_COLOUR
from sim.view.figures.plan import rotors_by_drawing, spring_colours, spring_style
from sim.view.figures.plots import blank_figure, svg_of
from sim.view.layout import BenchLayout

ROTORS_PER_DRAWING = 5
"""The most rotors in one drawing."""

LANE_GAP = 2
"""The cm by which two springs must be apart to share a lane."""

BARS_Y = 0.3
"""The height at which the bars are drawn, in lanes."""

PULLEYS_Y = -0.15
WEIGHTS_Y = -2.1
"""The heights at which the loads' pulleys and their weights are drawn, in lanes."""


def side_views(rig: Rig, assembly: Assembly) -> list[str]:
    """Return one drawing for every few rotors, or none if the springs cannot be stacked."""
    levels = [part.level for part in assembly.springs if part.level]
    drilling = drilling_of(rig, assembly)
    drive = drilling.rod.mark
    if not levels:
        return []
    groups = rotors_by_drawing(rig, ROTORS_PER_DRAWING)
    return [_side_view(rig, levels, shown, drive, drilling.weights) for shown in groups]


def _side_view(
    rig: Rig, levels: list[int], shown: range, drive: float, weights: list[Weight]
) -> str:
    """Draw the springs that have a pin on one of the shown rotors, and the bars that hold them."""
    spans: dict[int, list[float]] = {}  # the left and the right end of each spring, by its index
    rotors: set[int] = set()
    for spring, pins in enumerate(pins_of(rig)):
        if any(pin.rotor in shown for pin in pins):
            spans[spring] = sorted(_x_of(rig, pin, drive) for pin in pins)
            rotors.update(pin.rotor for pin in pins)

    all_levels = range(1, max(levels) + 1)
    lane_of, lane_counts = _lanes(spans, levels)
    floors = {1: 1.0}  # the height at which each level's band begins
    for level in all_levels:
        floors[level + 1] = floors[level] + lane_counts.get(level, 1)
    top = max(floors.values())

    colours = spring_colours(BenchLayout(rig))
    weights = [weight for weight in weights if weight.rotor in shown]
    bottom = WEIGHTS_Y - 1 if weights else -1
    with blank_figure(7.4, 0.17 * (top - bottom) + 0.18) as fig:
        axes = fig.subplots()
        axes.set(xticks=[], ylim=(bottom, top))
        middles = [(floors[level] + floors[level + 1]) / 2 for level in all_levels]
        names = [f"level {level}" for level in all_levels]
        axes.set_yticks([BARS_Y, *middles], ["bars", *names], size=8)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        for level in all_levels[::2]:
            axes.axhspan(floors[level], floors[level + 1], color=palette.GRID, linewidth=0)

        for spring, (left, right) in spans.items():
            y = floors[levels[spring]] + lane_of[spring] + 0.5
            _draw_spring(axes, f"S{spring + 1}", left, right, y, colours[spring])
        for rotor in sorted(rotors):
            arm = rig.rotors[rotor].arm
            ends = [_x_of(rig, Pin(rotor, -arm)), _x_of(rig, Pin(rotor, arm))]
            axes.plot(ends, [BARS_Y, BARS_Y], color=palette.INK, linewidth=3)
            pivot = rotor * rig.bench.spacing
            number_y = PULLEYS_Y - 1.2 if weights else -0.7
            axes.text(pivot, number_y, str(rotor + 1), ha="center", size=8, weight="bold")
        for weight in weights:
            _draw_weight(axes, weight)
        return svg_of(fig)


def _lanes(
    spans: dict[int, list[float]], levels: list[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """Give each spring, from left to right, the first lane of its level that is free.

    Return the lane of each spring, and the number of lanes of each level that has a spring.
    """
    lane_of = {}
    lane_ends: dict[int, list[float]] = {}  # for each level, how far right each lane is taken
    for spring in sorted(spans, key=lambda spring: spans[spring]):
        left, right = spans[spring]
        ends = lane_ends.setdefault(levels[spring], [])
        free_lanes = [lane for lane, end in enumerate(ends) if end + LANE_GAP < left]
        if free_lanes:
            lane_of[spring] = free_lanes[0]
            ends[free_lanes[0]] = right
        else:
            lane_of[spring] = len(ends)
            ends.append(right)
    return lane_of, {level: len(ends) for level, ends in lane_ends.items()}


def _draw_spring(axes: Axes, name: str, left: float, right: float, y: float, colour: str) -> None:
    """Draw a spring with its name, and its two pins up from the bars."""
    axes.vlines([left, right], BARS_Y, y, color=palette.STEEL, linewidth=0.6)
    style = spring_style(colour)
    axes.plot([left, right], [y, y], style, color=colour, linewidth=1.5)
    box = {"facecolor": "white", "edgecolor": colour, "pad": 1, "linewidth": 0.5}
    axes.text((left + right) / 2, y, name, ha="center", va="center", size=7, bbox=box)


def _draw_weight(axes: Axes, weight: Weight) -> None:
    """Draw a load's pulley under its bar, and the cord that hangs from the guide wheel behind."""
    left = weight.pivot - weight.rim
    look: dict[str, Any] = {"color": PULLEY_COLOUR, "edgecolor": palette.MUTED, "linewidth": 0.5}
    axes.barh(PULLEYS_Y, 2 * weight.rim, 0.4, left, gid="pulley", **look)
    x = weight.cord_x
    axes.plot([x, x], [PULLEYS_Y, WEIGHTS_Y], color=CORD_COLOUR, linewidth=1.1, gid="cord")
    axes.plot(x, PULLEYS_Y - 0.3, "|", color=palette.MUTED, markersize=8, markeredgewidth=3)
    box = {"facecolor": "white", "edgecolor": CORD_COLOUR, "pad": 1, "linewidth": 0.5}
    axes.text(x, WEIGHTS_Y, weight.mass, ha="center", va="center", size=7, bbox=box)


def _x_of(rig: Rig, pin: Pin, drive: float = 0.0) -> float:
    """Return a pin's x in cm, with each bar on its lower post and the rod at this drive."""
    x, _ = point_of(rig, pin, lambda rotor: rig.rotors[rotor].posts[0], drive)
    return x
