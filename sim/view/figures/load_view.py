"""A load's pulley, cord, guide wheel and weight, as SVG for the build sheet.

Each load has a drawing of its own, to scale, with a view from above and one from the right end of
the bench. The plan draws the same parts from above.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from sim.hardware.parts_list import heights_of, post_places
from sim.hardware.pivots import SPACER
from sim.hardware.plane import Point, on_bar
from sim.hardware.weights import (
    BRACKET_WALL,
    PULLEY_THICKNESS,
    TIE_HOLE,
    WHEEL_DIAMETER,
    WHEEL_RADIUS,
    WHEEL_WIDTH,
    Weight,
    bracket_holes,
)
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plots import blank_figure, svg_of

CORD_COLOUR = palette.STATE["-"]
PULLEY_COLOUR = "#d9e8f2"
BAR_COLOUR = "#b9c0c7"
PLATE_COLOUR = "#f6f4ee"

OUTLINE: dict[str, Any] = {"ec": palette.MUTED, "lw": 0.5}
"""The edge of a rigid part."""


def draw_from_above(axes: Axes, rig: Rig, weight: Weight) -> None:
    """Draw a load's parts under a bar that is on its lower post. Arrows show the cord's pull."""
    pulley = Circle((weight.pivot, 0), weight.rim, fc=PULLEY_COLOUR, gid="pulley", **OUTLINE)
    axes.add_patch(pulley)
    left, bottom, right, top = weight.bracket
    _box(axes, (left, bottom), (right, top), palette.FAINT, "bracket")
    for hole in bracket_holes(weight):
        axes.add_patch(Circle((hole.x, hole.y), hole.diameter / 2, fc="white", **OUTLINE))
    x, y = weight.wheel
    half_width = WHEEL_WIDTH / 2
    half_length = WHEEL_DIAMETER / 2
    corners = (x - half_width, y - half_length), (x + half_width, y + half_length)
    _box(axes, *corners, PULLEY_COLOUR, "guide-wheel")

    # The cord begins under the bar, and passes the rod's side of the pulley on its way out.
    lower, _ = weight.posts
    wound = np.linspace(lower, -270 * weight.side, 60)
    points = [on_bar(rig, weight.rotor, weight.radius, angle) for angle in wound]
    points.append((x, y + WHEEL_RADIUS))
    axes.plot(*np.transpose(points), color=CORD_COLOUR, lw=1.1, zorder=1.5, gid="cord")
    arrow: dict[str, Any] = {"color": CORD_COLOUR, "markersize": 4, "zorder": 2.2}
    axes.plot(x, weight.edge / 2, "^", **arrow)
    axes.plot(weight.pivot, -weight.radius, "<" if weight.side < 0 else ">", **arrow)


def load_views(rig: Rig, weights: list[Weight]) -> list[str]:
    """Return a drawing for each load."""
    views = []
    for weight in weights:
        with blank_figure(7.2, 2.7) as fig:
            above, side = fig.subplots(1, 2)
            number = weight.rotor + 1
            above.set_title(f"The load on rotor {number}, from above", size=9)
            side.set_title("From the right, with the rod to the left", size=9)
            _draw_above(above, rig, weight)
            _draw_side(side, rig, weight)
            for axes in (above, side):
                axes.set_aspect("equal", adjustable="datalim")
                axes.set_axis_off()
            views.append(svg_of(fig))
    return views


def _draw_above(axes: Axes, rig: Rig, weight: Weight) -> None:
    """Draw the load with its bar, its posts and the plate's edge, and name the parts."""
    rotor = rig.rotors[weight.rotor]
    lower, _ = weight.posts
    posts = post_places(rig, weight.rotor)
    half_span = max(weight.radius + 2, *(abs(x - weight.pivot) + 1 for x, _ in posts))
    corner = (weight.pivot - half_span, -weight.rim - 0.4)
    axes.add_patch(Rectangle(corner, 2 * half_span, weight.edge - corner[1], fc=PLATE_COLOUR))
    edge_xs = [weight.pivot - half_span, weight.pivot + half_span]
    axes.plot(edge_xs, [weight.edge] * 2, color=palette.STEEL, lw=0.8)
    draw_from_above(axes, rig, weight)

    width = rig.hardware.bar_width
    bar_corner = (weight.pivot - width / 2, 0)
    bar = Rectangle(bar_corner, width, rotor.arm, fc=BAR_COLOUR, alpha=0.6)
    bar.rotation_point = (weight.pivot, 0)
    bar.set_angle(-lower)
    axes.add_patch(bar)
    axes.add_patch(Circle((weight.pivot, 0), weight.tube / 2, fc="white", **OUTLINE))
    for post in posts:
        axes.add_patch(Circle(post, rig.hardware.post_diameter / 2, color=palette.INK))
    knot = on_bar(rig, weight.rotor, weight.tie_radius, lower)
    axes.add_patch(Circle(knot, TIE_HOLE, color=CORD_COLOUR, zorder=3, gid="knot"))

    # The names stand beside the plate: the guide's on its own side, and the rest on the other.
    own_x = weight.pivot + weight.side * (half_span + 0.3)
    other_x = weight.pivot - weight.side * (half_span + 0.3)
    _name(axes, "guide\nwheel", weight.wheel, (own_x, weight.edge + 1.2))
    _name(axes, "cord", (weight.cord_x, weight.edge / 5), (own_x, weight.edge / 5))
    _name(axes, "back\nedge", (other_x + weight.side, weight.edge), (other_x, weight.edge))
    _name(axes, "knot", knot, (other_x, weight.edge / 2))
    _name(axes, "pulley", (weight.pivot - weight.side * weight.rim, 0), (other_x, 0))


def _draw_side(axes: Axes, rig: Rig, weight: Weight) -> None:
    """Draw the load's heights. Across runs the bench's y, from the pivot to the back edge."""
    hardware = rig.hardware
    tube = weight.tube
    underside = heights_of(rig).bar
    bar_top = underside + hardware.bar_thickness
    left = -weight.rim - 0.4
    _box(axes, (left, -hardware.plate_thickness), (weight.edge, 0), PLATE_COLOUR)
    _box(axes, (-tube / 2, SPACER), (tube / 2, underside), "white")
    _box(axes, (-tube, underside), (rig.rotors[weight.rotor].arm, bar_top), BAR_COLOUR)
    pulley_bottom = weight.height - PULLEY_THICKNESS / 2
    pulley_top = weight.height + PULLEY_THICKNESS / 2
    _box(axes, (-weight.rim, pulley_bottom), (weight.rim, pulley_top), PULLEY_COLOUR, "pulley")

    _, near, _, far = weight.bracket
    _box(axes, (near, 0), (far, weight.axle_height + BRACKET_WALL), palette.FAINT, "bracket")
    _, wheel_y = weight.wheel
    axle = (wheel_y, weight.axle_height)
    axes.add_patch(Circle(axle, WHEEL_DIAMETER / 2, fc=PULLEY_COLOUR, gid="guide-wheel", **OUTLINE))
    axes.plot(*axle, "+", color=palette.INK, markersize=4)

    over_wheel = complex(*axle) + WHEEL_RADIUS * np.exp(1j * np.radians(np.linspace(90, 0, 12)))
    hook = complex(wheel_y + WHEEL_RADIUS, -hardware.plate_thickness - 1.5)
    cord = np.array([-weight.radius + 1j * weight.height, *over_wheel, hook])
    axes.plot(cord.real, cord.imag, color=CORD_COLOUR, lw=1.1, gid="cord")
    corners = (hook.real - 0.6, hook.imag - 1.4), (hook.real + 0.6, hook.imag)
    _box(axes, *corners, palette.STEEL, "weight")

    mass_at = (hook.real - 0.6, hook.imag - 0.7)
    _name(axes, weight.mass, mass_at, (mass_at[0] - 0.8, mass_at[1]))
    level = f"cord, {weight.height:.3g} cm above the plate"
    _name(axes, level, (near, weight.height), (near - 0.1, bar_top + 1.2))
    _name(axes, "pulley", (-weight.radius / 2 - tube / 4, pulley_bottom), (0, hook.imag))
    _name(axes, "bracket", (near + 0.3, 0.3), (near, hook.imag + 0.7))


def _box(axes: Axes, low: Point, high: Point, colour: str, gid: str | None = None) -> None:
    """Draw a rigid part from its lower left and its upper right corner."""
    width = high[0] - low[0]
    height = high[1] - low[1]
    axes.add_patch(Rectangle(low, width, height, fc=colour, gid=gid, **OUTLINE))


def _name(axes: Axes, text: str, part: Point, at: Point) -> None:
    """Write a part's name on the far side of `at` from the part, with a line to it."""
    alignment = "left" if at[0] > part[0] else "right"
    leader = {"arrowstyle": "-", "lw": 0.4, "color": palette.MUTED, "shrinkB": 0}
    axes.annotate(text, part, at, ha=alignment, va="center", size=8, arrowprops=leader)
    axes.update_datalim([at])
