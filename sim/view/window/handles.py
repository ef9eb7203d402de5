"""The points of a rig that can be dragged while building."""

from collections.abc import Iterator
from math import atan2, cos, degrees, radians, sin
from typing import NamedTuple

from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.pen import Pen, Point
from sim.view.frame.picture import Picture
from sim.view.frame.snapshot import Snapshot

RING = 6.5
"""The radius of a chosen handle, in design pixels."""

REACH = 9
"""How near to a handle a click must be, in design pixels."""


class Handle(NamedTuple):
    """A pixel at which a parameter can be dragged, with the index of the rotor that it is on."""

    parameter: Parameter
    rotor: int
    at: Point
    value: float
    angle: float
    """The angle of its bar when it was taken hold of, in degrees."""


def handles(picture: Picture, snapshot: Snapshot) -> Iterator[Handle]:
    """Yield a handle for each foot, post and spring's mount of the rotors in view."""
    rig = snapshot.rig
    view = picture.view
    bench = picture.bench

    def on_bar(parameter: Parameter, rotor: int, arm: float) -> Handle:
        angle = snapshot.angle(rotor)
        return Handle(parameter, rotor, bench.point(view, rotor, arm, angle), arm, angle)

    for i in view.rotors:
        part = rig.rotors[i]
        foot = bench.foot(view, i, snapshot.drive)
        yield Handle(Parameter("rotor", i, "offset"), i, foot, part.offset, 0)
        lower, upper = bench.posts(view, i)
        yield Handle(Parameter("rotor", i, "lower_post"), i, lower, part.posts[0], 0)
        yield Handle(Parameter("rotor", i, "upper_post"), i, upper, part.posts[1], 0)
        yield on_bar(Parameter("rotor", i, "arm"), i, part.arm)
    paired = 2 * len(rig.couplings)  # `rig.links` begins with two springs for each coupling.
    for n in bench.layout.links_on(view.rotors):
        link = rig.links[n]
        keys = "first_arm", "second_arm"
        for key, number, arm in zip(keys, link.rotors, link.arms, strict=True):
            if n < paired:
                parameter = Parameter("coupling", n // 2, "arm")
            else:
                parameter = Parameter("spring", n - paired, key)
            if number - 1 in view.rotors:
                yield on_bar(parameter, number - 1, arm)


def draw_handles(pen: Pen, shown: list[Handle], part: tuple[str, int]) -> None:
    """Draw the handles. Those of the chosen part are larger, and filled."""
    for handle in shown:
        chosen = handle.parameter.part == part
        pen.disc(palette.ALERT, handle.at, (RING if chosen else 4.5) * pen.unit)
        pen.disc(palette.PANEL, handle.at, (2 if chosen else 3) * pen.unit)


def dragged(rig: Rig, picture: Picture, handle: Handle, start: Point, end: Point) -> Rig:
    """Return the rig with a handle moved as the mouse was, to a tenth of a cm or a degree."""
    view = picture.view
    key = handle.parameter.key
    dx = (end[0] - start[0]) / view.scale
    dy = (start[1] - end[1]) / view.scale
    if key == "offset":
        change = dx
    elif "post" in key:
        x, y = view.pixel(handle.rotor * rig.bench.spacing, 0)
        change = degrees(atan2(end[0] - x, y - end[1]) - atan2(start[0] - x, y - start[1]))
    else:
        change = dx * sin(radians(handle.angle)) + dy * cos(radians(handle.angle))
    value = round(handle.value + change, 1) + 0.0  # + 0.0 turns −0.0 into 0.0
    if handle.parameter.table == "coupling":
        value = abs(value)  # A pair has mounts on both sides of the pivot, and one arm for both.
    return with_values(rig, {handle.parameter: value})


def arm_at(picture: Picture, snapshot: Snapshot, rotor: int, at: Point) -> float:
    """Return how far along a bar a pixel is, in cm from the pivot."""
    x, y = picture.view.pixel(rotor * snapshot.rig.bench.spacing, 0)
    angle = radians(snapshot.angle(rotor))
    return ((at[0] - x) * sin(angle) + (y - at[1]) * cos(angle)) / picture.view.scale
