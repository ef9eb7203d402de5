"""Why the chosen rotor flips: its energy between two walls, and on the bench the pulls on it."""

from math import cos, radians, sin, tan

import numpy as np
import pygame

from sim.analytic.energy import Formulas, least_height
from sim.view import palette
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import View
from sim.view.frame.pen import Pen, Point
from sim.view.frame.snapshot import Snapshot
from sim.view.palette import number

BALL = 9
"""The radius of the ball that stands for the rotor, in design pixels."""


LEAST_TORQUE = 0.005
"""In N·cm: half of the last digit that is shown."""


def barrier_words(snapshot: Snapshot, rotor: int, height: float) -> str:
    """Say what keeps a rotor where it is. `height` is that of its barrier, in N·cm."""
    look = snapshot.look(rotor)
    if look in "?~":
        return "it rolls" if look == "~" else "it rests in a well"
    if height > 0:
        return f"barrier {height:.2f} N·cm" if height >= 0.005 else "barrier nearly gone"
    if rotor in snapshot.held:
        return "no barrier, but held"
    return "no barrier; friction holds it" if snapshot.rig.frictions[rotor] else "no barrier"


def draw_energy(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, rotor: int, formulas: Formulas
) -> None:
    """Draw a rotor as a ball on its energy's curve, with its posts as walls."""
    unit = pen.unit
    lower, upper = snapshot.rig.rotors[rotor].posts
    profile = formulas.profile(rotor, snapshot.drive, snapshot.angle)
    look = snapshot.look(rotor)
    barrier = summit_angle = 0.0
    if look in "-+":
        barrier, summit_angle = formulas.barrier(rotor, look, snapshot.drive, snapshot.angle)
    pen.titled(panel, f"Energy of rotor {rotor + 1}")
    caption = barrier_words(snapshot, rotor, barrier)
    axes = pygame.Rect(
        panel.left + (18 + BALL) * unit,
        panel.top + (48 + 2 * BALL) * unit,
        panel.width - 2 * (18 + BALL) * unit,
        max(panel.height - (80 + 2 * BALL) * unit, 1),
    )
    pen.text(
        caption,
        (panel.centerx, panel.top + 38 * unit),
        13,
        palette.ALERT,
        "center",
        width=panel.width,
    )
    height = max(float(profile.energies.max()), least_height(snapshot.rig, rotor))

    def pixel(angle: float) -> Point:
        energy = float(np.interp(angle, *profile))
        across = (angle - lower) / (upper - lower)
        return axes.left + across * axes.width, axes.bottom - energy / height * axes.height

    # The walls stand a ball's radius out, so that the ball touches one at the angle of a post.
    left = axes.left - BALL * unit
    right = axes.right + BALL * unit
    floor = axes.bottom + 5 * unit
    ground = [pixel(angle) for angle in np.linspace(lower, upper, 33).tolist()]
    ground = [(left, ground[0][1]), *ground, (right, ground[-1][1])]
    pen.polygon(palette.GRID, [(left, floor), *ground, (right, floor)])
    pen.curve(palette.INK, ground, 1.8 * unit)
    for x in (left - 5 * unit, right):
        pen.box(palette.INK, x, axes.top - 2 * BALL * unit, x + 5 * unit, floor)
    row = floor + 13 * unit
    pen.text(f"{number(lower, '.3g')}°", (left - 5 * unit, row), 13, palette.MUTED)
    pen.text(f"{number(upper, '+.3g')}°", (right + 5 * unit, row), 13, palette.MUTED, "midright")
    pen.text("angle θ", (axes.centerx, row), 13, palette.MUTED, "center")
    x, y = pixel(snapshot.angle(rotor))
    if barrier > 0:
        summit = pixel(summit_angle)
        pen.dashes(palette.ALERT, (x, y), (summit[0], y), unit)
        pen.line(palette.ALERT, (summit[0], y), summit, 2 * unit)
    pen.badge(look, (x, y - BALL * unit), BALL * unit)


def draw_pulls(
    pen: Pen, view: View, snapshot: Snapshot, rotor: int, bench: BenchDrawing, formulas: Formulas
) -> None:
    """Draw each spring's pull, and the line through the pivot that the drive spring must cross."""
    if rotor not in view.rotors:
        return
    rig = snapshot.rig
    part = snapshot.rig.rotors[rotor]
    angle = snapshot.angle(rotor)
    unit = pen.unit
    rod_distance = rig.bench.rod_distance
    # A foot on this line pulls along the bar, and so turns it neither way.
    beyond = min(max(-rod_distance * tan(radians(angle)), -10 * rod_distance), 10 * rod_distance)
    end = view.pixel(rotor * rig.bench.spacing + beyond, -rod_distance)
    pen.dashes(palette.ALERT, bench.point(view, rotor, 0, 0), end, 1.5 * unit)
    pulls = formulas.pulls(rotor, snapshot.drive, snapshot.angle)
    # All arrows have one scale, on which the drive spring's usual pull is about as long as its arm.
    usual_force = max(
        part.stiffness * (rod_distance + part.arm), *(abs(force) / 1.3 for _, force in pulls)
    )
    for n, (arm, force) in enumerate(pulls):
        x0, y0 = bench.point(view, rotor, arm, angle)
        reach = force / usual_force * part.arm * view.scale
        if abs(reach) > 5 * unit:
            tip = x0 + reach.real, y0 - reach.imag
            colour = palette.ALERT if n == 0 else palette.GOOD  # The drive spring is first.
            pen.arrow(colour, [(x0, y0), tip], 3 * unit, min(11 * unit, 0.6 * abs(reach)))


def draw_torques(pen: Pen, view: View, snapshot: Snapshot, rotor: int, formulas: Formulas) -> str:
    """Draw an arc around the pivot for each kind of spring, and return the torques in words."""
    torques = formulas.torques(rotor, snapshot.drive, snapshot.angle)
    rig = snapshot.rig
    part = rig.rotors[rotor]
    usual_torque = part.stiffness * part.arm * rig.bench.rod_distance
    scale = max(usual_torque, abs(torques.drive), abs(torques.couplings))
    x, y = view.pixel(rotor * rig.bench.spacing, 0)
    radius = max(0.36 * part.arm * view.scale, 13 * pen.unit)
    arcs = (torques.drive, palette.INK, -90), (torques.couplings, palette.COUPLING, 90)
    for torque, colour, from_bar in arcs:
        sweep = 70 * torque / scale  # degrees, each way from the arc's middle
        half_length = abs(radians(sweep)) * radius
        if rotor in view.rotors and half_length > 3 * pen.unit:
            middle = snapshot.angle(rotor) + from_bar
            angles = [radians(middle + sweep * (n / 8 - 1)) for n in range(17)]
            arc = [(x + radius * sin(angle), y - radius * cos(angle)) for angle in angles]
            pen.arrow(colour, arc, 2 * pen.unit, min(8 * pen.unit, half_length))
    drive, couplings, load, net = map(_torque_words, torques)
    phrases = [f"drive spring {drive} (left arc)", f"couplings {couplings} (right arc)"]
    if torques.load:
        phrases.append(f"load {load}")
    phrases.append(f"net {net}")
    if rig.frictions[rotor]:
        phrases.append(f"against a friction circle of {rig.frictions[rotor]:g} cm")
    return f"Torques on rotor {rotor + 1} in N·cm:  {',  '.join(phrases)}"


def _torque_words(torque: float) -> str:
    if abs(torque) >= LEAST_TORQUE:
        sense = "↻" if torque > 0 else "↺"
        return f"{sense} {abs(torque):.2f}"
    return "0"
