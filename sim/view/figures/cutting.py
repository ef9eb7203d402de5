"""The base plate and the bars as a DXF drawing for a laser cutter, in mm."""

from typing import Any

from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import replacing
from sim.hardware.drilling import Drilling
from sim.rig.parts import Rig

MM = 10
"""In one cm."""

GAP = 1.0
"""In cm, between two pieces."""

CUT, ENGRAVE = {"layer": "CUT"}, {"layer": "ENGRAVE"}


def require_ezdxf() -> Any:
    try:
        import ezdxf
    except ImportError:
        raise InputError(
            "a DXF file needs the ezdxf package; install mechanical-hysterons[dxf] to get it"
        ) from None
    return ezdxf


def write_dxf(rig: Rig, drilling: Drilling, path: FilePath) -> None:
    """Rotor 1's pivot is the origin, and the bars lie in rows above the plate."""
    ezdxf = require_ezdxf()
    document = ezdxf.new("R2000", units=ezdxf.units.MM)
    document.layers.add(CUT["layer"], color=1)
    document.layers.add(ENGRAVE["layer"], color=5)
    space = document.modelspace()

    def circle(x: float, y: float, diameter: float) -> None:
        space.add_circle((MM * x, MM * y), MM * diameter / 2, dxfattribs=CUT)

    def outline(*corners: tuple[float, float, float]) -> None:
        """Each corner has the bulge of the side that leaves it: 0 is straight, 1 a half circle."""
        points = [(MM * x, MM * y, bulge) for x, y, bulge in corners]
        space.add_lwpolyline(points, format="xyb", close=True, dxfattribs=CUT)

    def number(text: int, x: float, y: float) -> None:
        space.add_text(str(text), height=3, dxfattribs=ENGRAVE | {"insert": (MM * x, MM * y)})

    left, bottom, right, top = drilling.plate
    outline((left, bottom, 0), (right, bottom, 0), (right, top, 0), (left, top, 0))
    for hole in drilling.holes:
        circle(hole.x, hole.y, hole.diameter)
        if hole.name == "pivot":
            number(hole.rotor, hole.x + 1, -0.15)
    # The rod's axis, with a tick where the middle of each bearing goes.
    axis = -MM * rig.bench.rod_distance
    space.add_line((MM * left, axis), (MM * right, axis), dxfattribs=ENGRAVE)
    for x in drilling.rod.bearings:
        space.add_line((MM * x, axis - MM), (MM * x, axis + MM), dxfattribs=ENGRAVE)

    half = rig.hardware.bar_width / 2
    start, y = left, top + GAP + half
    for n, (tail, tip, holes) in enumerate(drilling.bars, 1):
        if start > left and start + tip - tail > right:
            start, y = left, y + GAP + 2 * half
        pivot = start - tail
        low, high = pivot + tail + half, pivot + tip - half
        outline((low, y - half, 0), (high, y - half, 1), (high, y + half, 0), (low, y + half, 1))
        for arm, diameter in holes.items():
            circle(pivot + arm, y, diameter)
        number(n, pivot + holes[0] / 2 + 0.1, y - 0.15)
        start += tip - tail + GAP
    with replacing(path) as draft:
        document.saveas(draft)
