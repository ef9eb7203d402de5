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

RING, REACH = 6.5, 9
"""In design pixels: the radius of a chosen handle, and how near a click must be."""


class Handle(NamedTuple):
    parameter: Parameter
    rotor: int
    at: Point
    value: float
    angle: float
    """That of its bar when it was taken hold of, in degrees."""


def handles(picture: Picture, snapshot: Snapshot) -> Iterator[Handle]:
    rig, view, bench = snapshot.rig, picture.view, picture.bench

    def on_bar(parameter: Parameter, rotor: int, arm: float) -> Handle:
        angle = snapshot.angle(rotor)
        return Handle(parameter, rotor, bench.point(view, rotor, arm, angle), arm, angle)

    for i in view.rotors:
        own = rig.rotors[i]
        foot = bench.foot(view, i, snapshot.drive)
        yield Handle(Parameter("rotor", i, "offset"), i, foot, own.offset, 0)
        for key, at, post in zip(
            ("lower_post", "upper_post"), bench.posts(view, i), own.posts, strict=True
        ):
            yield Handle(Parameter("rotor", i, key), i, at, post, 0)
        yield on_bar(Parameter("rotor", i, "arm"), i, own.arm)
    for n in bench.layout.links_on(view.rotors):
        link, single = rig.links[n], n - 2 * len(rig.couplings)
        for key, number, arm in zip(
            ("first_arm", "second_arm"), link.rotors, link.arms, strict=True
        ):
            parameter = (
                Parameter("spring", single, key)
                if single >= 0
                else Parameter("coupling", n // 2, "arm")
            )
            if number - 1 in view.rotors:
                yield on_bar(parameter, number - 1, arm)


def draw_handles(pen: Pen, found: list[Handle], part: tuple[str, int]) -> None:
    """Those of the chosen part are larger, and filled."""
    for handle in found:
        chosen = handle.parameter.part == part
        pen.disc(palette.ALERT, handle.at, (RING if chosen else 4.5) * pen.unit)
        pen.disc(palette.PANEL, handle.at, (2 if chosen else 3) * pen.unit)


def dragged(rig: Rig, picture: Picture, handle: Handle, start: Point, end: Point) -> Rig:
    """The rig with a handle moved as the mouse was, to a tenth of a cm or a degree."""
    view, key = picture.view, handle.parameter.key
    dx, dy = (end[0] - start[0]) / view.scale, (start[1] - end[1]) / view.scale
    if key == "offset":
        change = dx
    elif "post" in key:
        x, y = view.pixel(handle.rotor * rig.bench.spacing, 0)
        change = degrees(atan2(end[0] - x, y - end[1]) - atan2(start[0] - x, y - start[1]))
    else:
        change = dx * sin(radians(handle.angle)) + dy * cos(radians(handle.angle))
    value = round(handle.value + change, 1) + 0.0
    return with_values(
        rig, {handle.parameter: abs(value) if handle.parameter.table == "coupling" else value}
    )


def arm_at(picture: Picture, snapshot: Snapshot, rotor: int, at: Point) -> float:
    """How far along a bar a pixel is, in cm from the pivot."""
    x, y = picture.view.pixel(rotor * snapshot.rig.bench.spacing, 0)
    angle = radians(snapshot.angle(rotor))
    return ((at[0] - x) * sin(angle) + (y - at[1]) * cos(angle)) / picture.view.scale
