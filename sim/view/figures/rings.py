"""Mark a rig's clashes on a plan: a ring where parts meet, and the pose in which they do."""

from collections.abc import Iterator, Sequence
from math import dist
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from sim.hardware.clashes import Clash, point_of
from sim.hardware.plane import Point
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.figures.labels import Labels

RING_POINTS = 11
"""The least diameter of a ring on paper, in points."""

RING_SIZE = 1.0
"""Its least diameter on the bench in cm, so that it goes round a post in an enlarged drawing."""


class Ring(NamedTuple):
    """One place at which a clash is marked."""

    name: str
    """The name of its clash on the sheet, such as "C1"."""
    clash: Clash
    at: Point
    rotor: int
    """The index of the rotor whose drawing must show it."""


def rings_of(rig: Rig, clashes: Sequence[Clash], drive: float) -> Iterator[Ring]:
    """Yield the rings of each clash, for a plan with the bars on their lower posts."""
    for number, clash in enumerate(clashes, 1):
        name = f"C{number}"
        if clash.point:
            x, _ = clash.point
            involved = [rotor - 1 for rotor in clash.rotors] or range(len(rig.rotors))
            nearest = min(involved, key=lambda rotor: abs(rotor * rig.bench.spacing - x))
            yield Ring(name, clash, clash.point, nearest)
            continue
        for place in clash.places:
            at = point_of(rig, place, lambda rotor: rig.rotors[rotor].posts[0], drive)
            yield Ring(name, clash, at, place[0])


def draw_rings(axes: Axes, labels: Labels, rings: Sequence[Ring], cm_per_inch: float) -> None:
    """Draw rings, and write each clash's name once. A name that stands far off gets a line."""
    points = max(RING_POINTS, 72 * RING_SIZE / cm_per_inch)
    radius = points / 2 / 72 * cm_per_inch
    look: dict[str, Any] = {"markersize": points, "fillstyle": "none"}
    first_rings: dict[str, Point] = {}
    for ring in rings:
        # A white edge sets the ring off from the orange bars of a pose.
        axes.plot(*ring.at, "o", color="white", markeredgewidth=2.6, zorder=4.9, **look)
        axes.plot(*ring.at, "o", color=palette.ALERT, zorder=5, gid=f"ring-{ring.name}", **look)
        labels.keep_free(ring.at, radius)
        first_rings.setdefault(ring.name, ring.at)

    for name, (x, y) in first_rings.items():
        half_width, _ = labels.half_size(name, 8, "bold")
        beside = (x + radius + half_width, y)
        box = {"color": "w", "pad": 0.5}
        at = labels.write(
            name, labels.around(beside), 8, weight="bold", color=palette.ALERT, bbox=box, zorder=6
        )
        if at != beside:
            share = radius / max(dist(at, (x, y)), radius)  # The line begins on the ring.
            xs = [x + share * (at[0] - x), at[0]]
            ys = [y + share * (at[1] - y), at[1]]
            axes.plot(xs, ys, color=palette.ALERT, linewidth=0.5, zorder=5)
