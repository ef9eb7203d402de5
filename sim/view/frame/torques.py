"""The torques on the chosen rotor, by the model's formulas at the engine's angles."""

from math import cos, radians, sin

from sim.analytic.exact import Exact
from sim.view import palette
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot

NONE = 0.005
"""In N·cm: half of the last digit that is shown."""


def draw_torques(pen: Pen, view: View, snapshot: Snapshot, rotor: int, exact: Exact) -> str:
    """Draw an arc around the pivot for each, and return them in words."""
    torques = exact.torques(rotor, snapshot.drive, lambda other: radians(snapshot.angle(other)))
    rig, own = snapshot.rig, snapshot.rig.rotors[rotor]
    scale = max(own.stiffness * own.arm * rig.bench.rod_distance, *map(abs, torques))
    x, y = view.pixel(rotor * rig.bench.spacing, 0)
    radius = max(0.36 * own.arm * view.scale, 13 * pen.unit)
    for torque, colour, middle in zip(
        torques, (palette.INK, palette.COUPLING), (-90, 90), strict=True
    ):
        sweep = 70 * torque / scale
        if rotor in view.rotors and abs(radians(sweep)) * radius > 3 * pen.unit:
            angles = (
                radians(snapshot.angle(rotor) + middle + sweep * (n / 8 - 1)) for n in range(17)
            )
            arc = [(x + radius * sin(angle), y - radius * cos(angle)) for angle in angles]
            pen.arrow(colour, arc, 2 * pen.unit, min(8 * pen.unit, abs(radians(sweep)) * radius))
    drive, coupling, net = (
        f"{'↻' if torque > 0 else '↺'} {abs(torque):.2f}" if abs(torque) >= NONE else "0"
        for torque in (*torques, sum(torques))
    )
    return (
        f"Torques on rotor {rotor + 1} in N·cm:  drive spring {drive} (left arc),  "
        f"couplings {coupling} (right arc),  net {net}"
    ) + (
        f",  against a friction circle of {rig.frictions[rotor]:g} cm"
        if rig.frictions[rotor]
        else ""
    )
