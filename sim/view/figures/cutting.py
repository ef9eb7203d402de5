"""The base plate, the bars and any pulleys as a DXF drawing for a laser cutter, in mm."""

from typing import Any

from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import replacing
from sim.hardware.drilling import Drilling
from sim.hardware.weights import TIE_HOLE
from sim.rig.parts import Rig

MM = 10
"""The millimetres in one cm."""

GAP = 1.0
"""The room between two pieces, in cm."""

CUT = {"layer": "CUT"}
"""The DXF attributes of a line that is cut through."""

ENGRAVE = {"layer": "ENGRAVE"}
"""The DXF attributes of a line or a number that is only marked."""


def require_ezdxf() -> Any:
    """Import the optional ezdxf package, or say how to install it."""
    try:
        import ezdxf
    except ImportError:
        raise InputError(
            "a DXF file needs the ezdxf package; install mechanical-hysterons[dxf] to get it"
        ) from None
    return ezdxf


def write_dxf(rig: Rig, drilling: Drilling, path: FilePath) -> None:
    """Write the drawing, with rotor 1's pivot as its origin and the bars in rows over the plate."""
    ezdxf = require_ezdxf()
    document = ezdxf.new("R2000", units=ezdxf.units.MM)
    document.layers.add(CUT["layer"], color=1)
    document.layers.add(ENGRAVE["layer"], color=5)
    space = document.modelspace()

    def circle(x: float, y: float, diameter: float) -> None:
        space.add_circle((MM * x, MM * y), MM * diameter / 2, dxfattribs=CUT)

    def outline(*corners: tuple[float, float, float]) -> None:
        """Cut round corners that each have x, y and the bulge of the side that leaves them.

        A bulge of 0 is a straight side, and one of 1 is a half circle.
        """
        points = [(MM * x, MM * y, bulge) for x, y, bulge in corners]
        space.add_lwpolyline(points, format="xyb", close=True, dxfattribs=CUT)

    def engrave(number: int, x: float, y: float) -> None:
        space.add_text(str(number), height=3, dxfattribs=ENGRAVE | {"insert": (MM * x, MM * y)})

    left, bottom, right, top = drilling.plate
    outline((left, bottom, 0), (right, bottom, 0), (right, top, 0), (left, top, 0))
    for hole in drilling.holes:
        circle(hole.x, hole.y, hole.diameter)
        if hole.name == "pivot":
            engrave(hole.rotor, hole.x + 1, -0.15)
    # The rod's axis, with a tick where the middle of each bearing goes.
    axis = -MM * rig.bench.rod_distance
    space.add_line((MM * left, axis), (MM * right, axis), dxfattribs=ENGRAVE)
    for x in drilling.rod.bearings:
        space.add_line((MM * x, axis - MM), (MM * x, axis + MM), dxfattribs=ENGRAVE)

    half_width = rig.hardware.bar_width / 2
    start = left
    y = top + GAP + half_width
    for number, (tail, tip, holes) in enumerate(drilling.bars, 1):
        if start > left and start + tip - tail > right:
            # The bar would stick out past the plate, so it begins a new row.
            start = left
            y = y + GAP + 2 * half_width
        pivot = start - tail
        # The straight sides run between the centres of the two round ends.
        tail_centre = pivot + tail + half_width
        tip_centre = pivot + tip - half_width
        outline(
            (tail_centre, y - half_width, 0),
            (tip_centre, y - half_width, 1),
            (tip_centre, y + half_width, 0),
            (tail_centre, y + half_width, 1),
        )
        for arm, diameter in holes.items():
            circle(pivot + arm, y, diameter)
        engrave(number, pivot + holes[0] / 2 + 0.1, y - 0.15)
        start += tip - tail + GAP

    # The pulleys follow in rows of their own. Each has a circle at the depth of its groove.
    widest = max((weight.rim for weight in drilling.weights), default=0.0)
    start = left
    y += half_width + GAP + widest
    for weight in drilling.weights:
        if start > left and start + 2 * weight.rim > right:
            start = left
            y += GAP + 2 * widest
        x = start + weight.rim
        circle(x, y, 2 * weight.rim)
        circle(x, y, weight.bore)
        circle(x + weight.tie_radius, y, TIE_HOLE)
        space.add_circle((MM * x, MM * y), MM * weight.groove / 2, dxfattribs=ENGRAVE)
        engrave(weight.rotor + 1, x - weight.bore / 2 - 0.35, y - 0.15)
        start += 2 * weight.rim + GAP
    with replacing(path) as draft:
        document.saveas(draft)
