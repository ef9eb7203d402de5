"""Work out the parts that give a rotor its load: a pulley, a cord, a guide wheel and a weight.

The pulley turns with the bar, just under it. The cord leaves it on a tangent, and runs straight
away from the rod to a guide wheel past the plate's *back edge*, where the weight hangs. So the
torque is the weight times the pulley's radius, at every angle of the bar. A cord on the left of
its pivot pulls clockwise.

All these parts lie lower than the bars and the springs, so they can meet only what stands on the
plate. Each pulley gets the radius nearest to the usual one at which they meet nothing.

Lengths are in cm. Places are seen from above, from the pivot of rotor 1, with the rod below.
"""

from collections.abc import Iterator, Sequence
from math import ceil, radians
from typing import NamedTuple

import numpy as np

from sim.files.units import GRAM
from sim.hardware.parts_list import Hole, back_edge, heights_of, post_places, up_to_mm
from sim.hardware.pivots import tube_diameter
from sim.hardware.plane import Point, distance_between_segments
from sim.hardware.rod import roll_reach
from sim.hardware.stock import bonding_hole, clearance_hole
from sim.rig.parts import Rig

SIZES = 31
"""The number of radii that are tried for a pulley, a mm apart from the least."""
USUAL_RADIUS = 2.0
"""The radius that is taken if it has room."""

CLEARANCE = 0.1
"""The least room between one of these parts and anything else."""

CORD = 0.05
"""The cord's diameter."""
SPARE_CORD = 20.0
"""The cord that is allowed for two knots, and for the weight to hang clear of the plate."""

PULLEY_THICKNESS = 0.5
GROOVE_WIDTH = 0.3
FLANGE = 0.1
"""How far a pulley's rim reaches past the middle of its cord."""
TIE_HOLE = 0.15
"""The diameter of the hole in a pulley to which the cord is tied."""
TIE_INSET = 0.2
"""How far that hole's middle is inside the cord's circle."""
LEAST_WEB = 0.4
"""The least from a pulley's bore to its cord, which leaves room for that hole."""

WHEEL_DIAMETER = 1.2
WHEEL_WIDTH = 0.4
"""The guide wheel is a grooved ball bearing of this size, a V623ZZ."""
WHEEL_RADIUS = 0.5
"""About the radius at which the cord lies in the wheel's groove."""
OVERHANG = 0.8
"""How far past the back edge the wheel's axle is."""
WASHER = 0.1
"""The thickness of the washer between the wheel and its bracket."""

BRACKET_WIDTH = 1.0
BRACKET_ON_PLATE = 1.5
"""The bracket is a block that carries the wheel on its side. This much of it lies on the plate."""
BRACKET_WALL = 0.4
"""How far the bracket reaches past the wheel's axle: above it and beyond it."""
BRACKET_LENGTH = BRACKET_ON_PLATE + OVERHANG + BRACKET_WALL
SCREW = 0.3
"""The diameter of the screws that hold the bracket, and of the one that is the wheel's axle."""
SCREW_INSETS = 0.45, 1.15
"""How far from the back edge the bracket's two screws are."""


class Weight(NamedTuple):
    """The weight that loads one rotor, with its pulley, its cord and its guide."""

    rotor: int
    """The index of its rotor, from 0."""
    load: float
    """The torque in N·cm, clockwise."""
    radius: float
    """How far from the pivot the middle of the cord runs."""
    pivot: float
    """The x of the rotor's pivot."""
    edge: float
    """The y of the plate's back edge."""
    height: float
    """The height of the cord above the plate."""
    posts: Sequence[float]
    """The angles between which the bar swings, in degrees."""
    tube: float
    """The diameter of the pivot's tube, on which the pulley is bonded."""

    @property
    def tension(self) -> float:
        """The pull of the cord, in N."""
        return abs(self.load) / self.radius

    @property
    def mass(self) -> str:
        """The mass that hangs on the cord, in words: to three figures, or else to the gram."""
        grams = self.tension / GRAM
        return f"{grams:,.0f} g" if grams >= 100 else f"{grams:.3g} g"

    @property
    def way(self) -> str:
        """The way in which it turns the rotor, and in which the cord runs from its knot."""
        return "clockwise" if self.load > 0 else "anticlockwise"

    @property
    def side(self) -> int:
        """−1 if the cord leaves the pulley on the left, and 1 if on the right."""
        return -1 if self.load > 0 else 1

    @property
    def cord_x(self) -> float:
        """The x of the cord's straight run, and of the middle of the guide wheel."""
        return self.pivot + self.side * self.radius

    @property
    def rim(self) -> float:
        """The pulley's outer radius."""
        return self.radius + FLANGE

    @property
    def bore(self) -> float:
        """The diameter of the hole in the pulley's middle."""
        return bonding_hole(self.tube)

    @property
    def groove(self) -> float:
        """The pulley's diameter at the bottom of its groove."""
        return 2 * self.radius - CORD

    @property
    def tie_radius(self) -> float:
        """How far from the pivot the cord is tied, under the drive spring's end of the bar."""
        return self.radius - TIE_INSET

    @property
    def wheel(self) -> Point:
        """The middle of the guide wheel."""
        return self.cord_x, self.edge + OVERHANG

    @property
    def axle_height(self) -> float:
        """The height of the guide wheel's axle above the plate, which keeps the cord level."""
        return self.height - WHEEL_RADIUS

    @property
    def bracket(self) -> tuple[float, float, float, float]:
        """The left, bottom, right and top of the bracket, which is on the cord's outer side."""
        near = self.cord_x + self.side * (WHEEL_WIDTH / 2 + WASHER)
        far = near + self.side * BRACKET_WIDTH
        bottom = self.edge - BRACKET_ON_PLATE
        return min(near, far), bottom, max(near, far), bottom + BRACKET_LENGTH

    @property
    def stroke(self) -> float:
        """How far the weight rises or falls in a flip."""
        lower, upper = self.posts
        return self.radius * radians(upper - lower)

    @property
    def cord_length(self) -> int:
        """The length to which the cord is cut, in whole cm."""
        # With the bar upright, three quarters of a turn lie between the knot and the tangent.
        most_wound = 270 + max(self.side * angle for angle in self.posts)
        return ceil(self.radius * radians(most_wound) + self.edge + OVERHANG + SPARE_CORD)


class Obstruction(NamedTuple):
    """A part of a load that has no room."""

    weight: Weight
    part: str
    obstacle: str
    """What is in its way, in words."""
    other_rotor: int | None
    """The index of the obstacle's rotor, or `None` if it belongs to the rod."""
    point: Point
    """Where they meet."""


class _Shape(NamedTuple):
    """A part from above, as all that is within `radius` of the segment between two x + iy."""

    name: str
    rotor: int | None
    start: complex
    end: complex
    radius: float


def weights_of(rig: Rig, axles: Sequence[float] = ()) -> list[Weight]:
    """Give each loaded rotor its weight. If its parts have no room, `obstructions` will say so.

    `axles` has the diameter of each rotor's axle, by default the least.
    """
    weights, _ = _arranged(rig, axles)
    return weights


def obstructions(rig: Rig, axles: Sequence[float] = ()) -> list[Obstruction]:
    """Find what is in the way of the parts that `weights_of` gives, at most once for each load."""
    _, found = _arranged(rig, axles)
    return found


def bracket_holes(weight: Weight) -> Iterator[Hole]:
    """Yield the holes in the plate for the two screws of a guide wheel's bracket."""
    left, _, right, _ = weight.bracket
    for inset in SCREW_INSETS:
        y = weight.edge - inset
        yield Hole(weight.rotor + 1, "bracket", (left + right) / 2, y, clearance_hole(SCREW))


def _arranged(rig: Rig, axles: Sequence[float]) -> tuple[list[Weight], list[Obstruction]]:
    """Choose the pulleys, as near to the usual size as leaves room for all of them."""
    if not any(rotor.load for rotor in rig.rotors):
        return [], []
    axles = axles or [rig.hardware.pivot_diameter] * len(rig.rotors)
    tubes = [tube_diameter(axle) for axle in axles]
    # A pulley of the usual size may leave its neighbour no room, where two small ones would fit.
    attempts = []
    for wanted in (USUAL_RADIUS, 0.0):
        weights, found = _nearest_to(wanted, rig, tubes)
        if not found:
            return weights, found
        attempts.append((weights, found))
    return min(attempts, key=lambda attempt: len(attempt[1]))


def _nearest_to(
    wanted: float, rig: Rig, tubes: Sequence[float]
) -> tuple[list[Weight], list[Obstruction]]:
    """Give each load in turn the radius nearest to `wanted` that has room, if any has."""
    edge = back_edge(rig)
    height = heights_of(rig).bar - CLEARANCE - PULLEY_THICKNESS / 2
    weights: list[Weight] = []
    found = []
    for i, rotor in enumerate(rig.rotors):
        if not rotor.load:
            continue
        least = up_to_mm(tubes[i] / 2 + LEAST_WEB)
        radii = [round(least + step / 10, 1) for step in range(SIZES)]
        radii.sort(key=lambda radius: round(abs(radius - wanted), 6))
        pivot = i * rig.bench.spacing
        smallest = Weight(i, rotor.load, least, pivot, edge, height, rotor.posts, tubes[i])
        obstacles = _obstacles(rig, smallest, weights, tubes)
        choices = [smallest._replace(radius=radius) for radius in radii]
        # If none has room, one that clears its own posts shows what else is in the way.
        own_posts = [obstacle for obstacle in obstacles if obstacle.rotor == i]
        weight = (
            _first_with_room(choices, obstacles)
            or _first_with_room(sorted(choices, key=lambda one: one.radius), own_posts)
            or smallest
        )
        if obstruction := _obstruction(weight, obstacles):
            found.append(obstruction)
        weights.append(weight)
    return weights, found


def _first_with_room(choices: Sequence[Weight], obstacles: Sequence[_Shape]) -> Weight | None:
    return next((weight for weight in choices if not _obstruction(weight, obstacles)), None)


def _obstacles(
    rig: Rig, weight: Weight, others: Sequence[Weight], tubes: Sequence[float]
) -> list[_Shape]:
    """List all that a weight's parts must keep clear of, with the parts of the other weights."""
    obstacles = list(_standing_parts(rig, weight, tubes))
    for other in others:
        for shape in _shapes_of(other):
            obstacles.append(shape._replace(name=f"the {shape.name} of rotor {other.rotor + 1}"))
    return obstacles


def _obstruction(weight: Weight, obstacles: Sequence[_Shape]) -> Obstruction | None:
    """Return what is most in the way of a weight's parts, if anything is."""
    starts = np.array([obstacle.start for obstacle in obstacles])
    ends = np.array([obstacle.end for obstacle in obstacles])
    radii = np.array([obstacle.radius for obstacle in obstacles])
    for part in _shapes_of(weight):
        gaps = distance_between_segments(part.start, part.end, starts, ends) - radii - part.radius
        if gaps.min() < CLEARANCE - 1e-6:
            obstacle = obstacles[gaps.argmin()]
            point = _meeting_point(part, obstacle)
            return Obstruction(weight, part.name, obstacle.name, obstacle.rotor, point)
    return None


def _shapes_of(weight: Weight) -> Iterator[_Shape]:
    """Yield a weight's pulley, its cord, its wheel, and the four sides of its bracket."""
    i = weight.rotor
    pivot = complex(weight.pivot)
    wheel = complex(*weight.wheel)
    yield _Shape("pulley", i, pivot, pivot, weight.rim)
    yield _Shape("cord", i, complex(weight.cord_x), wheel, CORD / 2)
    along = 1j * WHEEL_DIAMETER / 2
    yield _Shape("guide wheel", i, wheel - along, wheel + along, WHEEL_WIDTH / 2)
    left, bottom, right, top = weight.bracket
    corners = [left + 1j * bottom, right + 1j * bottom, right + 1j * top, left + 1j * top]
    for n, corner in enumerate(corners):
        yield _Shape("bracket", i, corners[n - 1], corner, 0.0)


def _standing_parts(rig: Rig, weight: Weight, tubes: Sequence[float]) -> Iterator[_Shape]:
    """Yield all that stands on the plate, lower than the bars, but for the weight's own pivot."""
    hardware = rig.hardware
    for i in range(len(rig.rotors)):
        for side, place in zip(("left", "right"), post_places(rig, i), strict=True):
            post = complex(*place)
            name = f"the {side} post of rotor {i + 1}"
            yield _Shape(name, i, post, post, hardware.post_diameter / 2)
        if i != weight.rotor:
            pivot = complex(i * rig.bench.spacing)
            yield _Shape(f"the pivot of rotor {i + 1}", i, pivot, pivot, tubes[i] / 2)

    # What the rod carries slides along, so the whole strip that it may sweep is kept free.
    axis = weight.pivot - 1j * rig.bench.rod_distance
    reach = max(hardware.bearing_width / 2, roll_reach(rig))
    yield _Shape("the parts that the rod carries", None, axis, axis, reach)


def _meeting_point(part: _Shape, obstacle: _Shape) -> Point:
    """Return the point between two shapes at which they are nearest, or overlap most."""
    along_part = np.linspace(part.start, part.end, 101)
    along_obstacle = np.linspace(obstacle.start, obstacle.end, 101)
    gaps = np.abs(along_part[:, None] - along_obstacle)
    on_part, on_obstacle = np.unravel_index(gaps.argmin(), gaps.shape)
    radii = part.radius + obstacle.radius
    share = part.radius / radii if radii else 0.5
    point = along_part[on_part] + share * (along_obstacle[on_obstacle] - along_part[on_part])
    return float(point.real), float(point.imag)
