"""The bench from above, to scale and with its dimensions, as SVG for the build sheet."""

from collections.abc import Sequence
from math import dist
from typing import Any

from matplotlib.axes import Axes

from sim.lab.clashes import Clash, point_of
from sim.lab.plane import Point, on_bar
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.plots import blank_figure, svg_of

ROTORS_A_PANEL = 4


def panels(rig: Rig) -> list[range]:
    """The rotors of each drawing. There are few in one, so that a long chain stays legible."""
    size = len(rig.rotors)
    return [range(n, min(n + ROTORS_A_PANEL, size)) for n in range(0, size, ROTORS_A_PANEL)]


def plans(rig: Rig, clashes: Sequence[Clash]) -> list[str]:
    return [_plan(rig, clashes, shown) for shown in panels(rig)]


def spring_colour(i: int, j: int) -> str:
    """For a spring between the rotors with these indices. A drive spring has one rotor twice."""
    if abs(i - j) <= 1:
        return palette.MUTED if i == j else palette.COUPLING
    return palette.LONG_COUPLINGS[(i + 2 * j) % 3]


def _plan(rig: Rig, clashes: Sequence[Clash], shown: range) -> str:
    w, y = rig.bench.spacing, rig.bench.rod_distance
    arm = max(rotor.arm for rotor in rig.rotors)
    feet = [i * w + rig.rotors[i].offset for i in shown]
    left = min(shown[0] * w - 1.2 * arm, min(feet)) - 0.9 * arm
    right = max(shown[-1] * w + 1.6 * arm, max(feet) + 0.3 * arm)
    right = max(right, left + (min(len(rig.rotors), ROTORS_A_PANEL) - 1) * w + 3.7 * arm)
    row = (right - left) / 36  # the height of a line of text, in cm
    top, bottom = arm + 4.5 * row, -y - (len(shown) + 1) * 1.3 * row
    with blank_figure(7.4, min(7.4 * (top - bottom) / (right - left), 6) + 0.1) as made:
        axes = made.subplots()
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_axis_off()
        axes.axhline(-y, color=palette.FAINT, linewidth=5, zorder=0)
        _springs(axes, rig, shown)
        for place, i in enumerate(shown):
            level = -y - (place + 1.4) * 1.3 * row
            _rotor(axes, rig, i, row)
            line(axes, (i * w, arm + 3 * row), (i * w, level), palette.FAINT, ":")
            line(axes, (feet[place], -y), (feet[place], level), palette.FAINT, ":")
            dimension(axes, (i * w, level), (feet[place], level))
            words = palette.signs(f"offset {i + 1}: {rig.rotors[i].offset:+g}")
            axes.text((i * w + feet[place]) / 2, level + 0.25 * row, words, ha="center", size=8)
            if place:
                dimension(axes, ((i - 1) * w, arm + 3 * row), (i * w, arm + 3 * row))
                axes.text((i - 0.5) * w, arm + 3.25 * row, f"{w:g}", ha="center", size=8)
        x = left + 0.5 * arm
        line(axes, (x, 0), (shown[-1] * w, 0), palette.FAINT, ":")
        dimension(axes, (x, 0), (x, -y))
        axes.text(x - 0.2 * row, -y / 2, f"{y:g}", ha="right", va="center", rotation=90, size=8)
        _clashes(axes, rig, clashes, shown, row)
        return svg_of(made)


def _clashes(axes: Axes, rig: Rig, clashes: Sequence[Clash], shown: range, row: float) -> None:
    """A ring at each place, and each clash's name beside its first ring."""
    names: dict[Point, list[str]] = {}
    for n, clash in enumerate(clashes, 1):
        places = [place for place in clash.places if place[0] in shown]
        points = [point_of(rig, place, lambda i: rig.rotors[i].posts[0], 0) for place in places]
        for point in points:
            axes.plot(*point, "o", color=palette.ALERT, markersize=10, fillstyle="none", zorder=4)
        if points:
            near = (at for at in names if dist(at, points[0]) < row)
            names.setdefault(next(near, points[0]), []).append(f"C{n}")
    for (x, y), words in names.items():
        look: dict[str, Any] = {"size": 8, "weight": "bold", "color": palette.ALERT, "va": "center"}
        axes.text(
            x + 0.6 * row, y, " ".join(words), bbox={"color": "w", "pad": 0.5}, zorder=5, **look
        )


def _rotor(axes: Axes, rig: Rig, i: int, row: float) -> None:
    """The bar on its lower post, and dashed on its upper one."""
    rotor, x = rig.rotors[i], i * rig.bench.spacing
    for angle, style, width, side in zip(
        rotor.posts, ("-", "--"), (3, 1), ("right", "left"), strict=True
    ):
        ends = [on_bar(rig, i, sign * rotor.arm, angle) for sign in (-1, 1)]
        line(axes, ends[0], ends[1], palette.INK, style, width)
        at = on_bar(rig, i, rotor.arm + 0.4 * row, angle)
        align = side if abs(angle) < 25 else "center"
        axes.text(*at, palette.signs(f"{angle:+g}°"), ha=align, va="bottom", size=8)
    axes.plot(x, 0, "o", color=palette.INK, markerfacecolor="white")
    axes.text(x, rotor.arm + 1.7 * row, str(i + 1), ha="center", weight="bold", backgroundcolor="w")
    foot = x + rotor.offset, -rig.bench.rod_distance
    line(axes, on_bar(rig, i, rotor.arm, rotor.posts[0]), foot, palette.MUTED)
    axes.plot(*foot, "s", color=palette.MUTED, markersize=5)


def _springs(axes: Axes, rig: Rig, shown: range) -> None:
    for link in rig.links:
        i, j = link.rotors[0] - 1, link.rotors[1] - 1
        if i in shown or j in shown:
            ends = [
                on_bar(rig, n, arm, rig.rotors[n].posts[0])
                for n, arm in zip((i, j), link.arms, strict=True)
            ]
            colour = spring_colour(i, j)
            axes.plot(*zip(*ends, strict=True), ".-", color=colour, linewidth=0.8, zorder=3)


def line(axes: Axes, a: Point, b: Point, colour: str, style: str = "-", width: float = 0.8) -> None:
    axes.plot([a[0], b[0]], [a[1], b[1]], style, color=colour, linewidth=width)


def dimension(axes: Axes, a: Point, b: Point) -> None:
    style = {"arrowstyle": "|-|,widthA=0.25,widthB=0.25", "shrinkA": 0, "shrinkB": 0, "lw": 0.7}
    axes.annotate("", a, b, arrowprops=style)
