"""Immutable descriptions of a rig. Units are cm, N, degrees and seconds; rotors count from 1.

A `Rig` is a row of `Rotor`s on a `Bench`, each with a drive spring to the rod. A `Coupling` (a pair
of springs) or a single `Spring` ties two rotors together. `Physics` and `Hardware` add what the
paper's model leaves out. The functions at the end work out what follows from a description.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import field
from functools import cached_property
from math import cos, exp, log, radians, sqrt
from typing import Annotated, Literal, cast

from pydantic import BeforeValidator

from sim.rig import fields as f
from sim.rig.drive import Drive, size_problems
from sim.rig.fields import Number, Role
from sim.rig.labels import Labels, labels_of
from sim.rig.machine import MAX_EDGES, Machine, Transition, needs_paths, transitions
from sim.tools.display import rendered

PLAIN_BEARING = 0.06
"""The typical radius of a plain bearing's friction circle, in cm."""

BALL_BEARING = 0.002
"""The typical radius of a ball bearing's friction circle, in cm."""


# The fields that several parts have.
_Stiffness = Annotated[f.Positive, Number("N/cm")]
_RestLength = Annotated[f.Length, Number("cm")]
_MaxExtension = Annotated[f.Distance | None, Number("cm", Role.RATING)]
_Coil = Annotated[f.Distance | None, Number("cm", Role.NOTE)]
_InitialTension = Annotated[f.Rate, Number("N", Role.SETTING)]
_INERTIA = Number("N·cm·s²", Role.SETTING)
_DAMPING = Number("/s", Role.SETTING)
_FRICTION = Number("cm", Role.SETTING)


class Bench(f.Description):
    """The table on which the rotors stand in a row.

    Parameters
    ----------
    rod_distance
        From the line of pivots down to the rod (y), in cm.
    spacing
        Between neighbouring pivots (w), in cm.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> sim.Bench(rod_distance=9.4, spacing=15.2) == sim.PAPER_BENCH
    True
    """

    rod_distance: Annotated[f.Distance, Number("cm")]
    spacing: Annotated[f.Distance, Number("cm")]


class Rotor(f.Description):
    """A bar that turns between two posts, with a drive spring to the rod.

    Parameters
    ----------
    posts
        The angles of the left and the right post (θ⁻, θ⁺), in degrees clockwise from the y axis,
        within ±90.
    arm
        From the pivot to the drive spring's mount (L), in cm.
    offset
        How far the spring's foot, which is its end on the rod, is to the right of the pivot with
        the rod at 0 (x), in cm.
    stiffness, rest_length
        Those of the drive spring, in N/cm and cm.
    max_extension
        How far past its rest length a spring may be stretched, in cm. More gives a warning.
    friction
        The friction of its own bearing, in place of the one in `Physics`.
    coil
        The free length of the spring itself, in cm. Wire makes up the rest of `rest_length`.
    initial_tension
        The force in N that it takes to open the coil. It is added to that of the stretch.
    inertia, damping
        This rotor's inertia and damping, in place of those in `Physics`.
    load
        A constant torque on it in N·cm, clockwise, as from a weight on a pulley.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> sim.Rotor(posts=(-30, 30), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1).posts
    (-30.0, 30.0)
    """

    posts: Annotated[f.Two[f.Angle], Number("°", ends=("lower_post", "upper_post"))]
    arm: Annotated[f.Distance, Number("cm")]
    offset: Annotated[f.Position, Number("cm", leads=True)]
    stiffness: _Stiffness
    rest_length: _RestLength
    max_extension: _MaxExtension = None
    friction: Annotated[f.Length | None, _FRICTION] = None
    coil: _Coil = None
    initial_tension: _InitialTension = 0.0
    inertia: Annotated[f.Positive | None, _INERTIA] = None
    damping: Annotated[f.Rate | None, _DAMPING] = None
    load: Annotated[f.Torque, Number("N·cm", Role.SETTING)] = 0.0

    def __post_init__(self) -> None:
        _require_coil(self)
        lower, upper = self.posts
        if lower >= upper:
            raise ValueError(
                f"posts [{lower:g}, {upper:g}] are reversed or equal; the left post, which has "
                "the lower angle, comes first"
            )


class Spring(f.Description):
    """One spring between two rotors.

    Parameters
    ----------
    rotors
        Their numbers, from 1.
    arms
        From each pivot to its mount, in cm; positive on the side of the drive spring's mount.
    stiffness, rest_length
        In N/cm and cm. The rest length includes any wire.
    max_extension
        How far past its rest length a spring may be stretched, in cm. More gives a warning.
    coil
        The free length of the spring itself, in cm. Wire makes up the rest of `rest_length`.
    initial_tension
        The force in N that it takes to open the coil. It is added to that of the stretch.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> sim.Spring(rotors=(1, 2), arms=(4.7, -4.7), stiffness=0.07, rest_length=2.5).arms
    (4.7, -4.7)
    """

    rotors: f.Two[f.Whole]
    arms: Annotated[f.Two[f.Position], Number("cm", ends=("first_arm", "second_arm"))]
    stiffness: _Stiffness
    rest_length: _RestLength
    max_extension: _MaxExtension = None
    coil: _Coil = None
    initial_tension: _InitialTension = 0.0

    def __post_init__(self) -> None:
        _require_coil(self)


class Coupling(f.Description):
    """A pair of equal springs between two rotors.

    Parameters
    ----------
    rotors
        Their numbers, from 1.
    kind
        "parallel" springs make the two rotors favour the same side, and "crossed" ones opposite
        sides.
    arm
        How far to either side of the pivots the springs are mounted (ℓ), in cm.
    stiffness, rest_length
        Of each spring, in N/cm and cm. The rest length includes any wire.
    max_extension
        How far past its rest length a spring may be stretched, in cm. More gives a warning.
    coil
        The free length of the spring itself, in cm. Wire makes up the rest of `rest_length`.
    initial_tension
        The force in N that it takes to open the coil. It is added to that of the stretch.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> pair = scenes.build("latch").couplings[0]
    >>> [spring.arms for spring in pair.springs()]
    [(4.7, -4.7), (-4.7, 4.7)]
    """

    rotors: f.Two[f.Whole]
    kind: Annotated[
        Literal["parallel", "crossed"], BeforeValidator(lambda kind: str(kind).strip().lower())
    ]
    arm: Annotated[f.Length, Number("cm")]
    stiffness: _Stiffness
    rest_length: _RestLength
    max_extension: _MaxExtension = None
    coil: _Coil = None
    initial_tension: _InitialTension = 0.0

    def __post_init__(self) -> None:
        _require_coil(self)

    def springs(self) -> tuple[Spring, ...]:
        """Return the two springs of the pair, which are mirror images about the pivots."""
        sign = 1 if self.kind == "parallel" else -1
        shared = {key: getattr(self, key) for key in f.numbers_in(Coupling) if key != "arm"}
        first = Spring(rotors=self.rotors, arms=(self.arm, sign * self.arm), **shared)
        second = Spring(rotors=self.rotors, arms=(-self.arm, sign * -self.arm), **shared)
        return first, second


def _require_coil(spring: Rotor | Spring | Coupling) -> None:
    if spring.coil is not None and spring.coil > spring.rest_length:
        raise ValueError(
            f"the coil of {spring.coil:g} cm is longer than the rest_length of "
            f"{spring.rest_length:g} cm, which is the coil and its wire together"
        )


def zero_force_length(spring: Rotor | Spring) -> float:
    """Return the rest length in cm of a plain spring that pulls as this one does when open.

    An initial tension makes it shorter than the true rest length, and perhaps negative.
    """
    return spring.rest_length - spring.initial_tension / spring.stiffness


def end_problems(place: str, ends: Sequence[int], size: int) -> Iterator[str]:
    """Yield a message for whatever is wrong with the two rotors of a coupling or a spring."""
    for rotor in ends:
        if not 1 <= rotor <= size:
            yield f"{place}, rotors: rotor {rotor} is out of range; they run from 1 to {size}"
    if ends[0] == ends[1]:
        yield f"{place}, rotors: rotor {ends[0]} is coupled to itself"


class Physics(f.Description):
    """The rotors' inertia and their losses.

    Parameters
    ----------
    inertia
        The moment of inertia of each rotor about its pivot, in N·cm·s².
    damping
        The rate at which a free rotor loses its speed, in 1/s. By default it is about critical
        for the rotor's inertia.
    friction
        Each bearing's radius times its coefficient of friction, in cm. It is about 0.06 for a plain
        bearing, and 0.002 for a ball bearing.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> sim.Physics(damping=10).inertia
    0.028
    """

    inertia: Annotated[f.Positive, _INERTIA] = 0.028
    damping: Annotated[f.Rate | None, _DAMPING] = None
    friction: Annotated[f.Length, _FRICTION] = 0.0


class Hardware(f.Description):
    """The sizes of the rigid parts and the room that they need, in cm.

    The defaults are stock parts: a rod of 8 mm in SC8UU blocks, 3 mm axles and 2 mm pins.

    Parameters
    ----------
    bar_width, post_diameter
        The width of a bar and the diameter of a post. They also decide where a post must stand to
        stop its bar at the rig's angle.
    hub
        The least distance from a pivot to a mount on its bar.
    mount_gap
        The least distance between two mounts on one bar. Two springs may share a mount.
    foot_gap
        The least distance between two feet on the rod.
    bar_thickness, plate_thickness
        The thickness of the bars, and that of the base plate.
    pivot_diameter, pin_diameter
        The least diameters of the axle on which a bar turns and of a pin on which springs are
        hooked. The build sheet takes thicker ones where the loads need them.
    rod_diameter
        The least diameter of the rod. The build sheet takes a thicker one if this would bend too
        far.
    wire_diameter
        The diameter of the wire that lengthens a spring.
    bearing_length, bearing_width, bearing_height
        The size of a block in which the rod slides: along the rod, across it, and from the plate up
        to the rod's axis. If these and the next two are all left as they are, or if the rod has to
        be thicker than `rod_diameter`, the sheet takes the stock block for its rod.
    bearing_holes, screw_diameter
        How far apart its four screws are, along the rod and across it, and their size.
    level_step
        The height from one level of springs to the next. It must be more than the thickest coil.

    Raises
    ------
    ValueError
        If a value is negative or of the wrong kind.

    Examples
    --------
    >>> sim.Hardware(bar_width=1.5).mount_gap
    0.5
    """

    bar_width: f.Length = 1.0
    post_diameter: f.Length = 0.5
    hub: f.Length = 1.0
    mount_gap: f.Length = 0.5
    foot_gap: f.Length = 1.0
    bar_thickness: f.Distance = 0.3
    plate_thickness: f.Distance = 0.6
    pivot_diameter: f.Distance = 0.3
    pin_diameter: f.Distance = 0.2
    rod_diameter: f.Distance = 0.8
    wire_diameter: f.Distance = 0.05
    bearing_length: f.Distance = 3.0
    bearing_width: f.Distance = 3.4
    bearing_height: f.Distance = 1.1
    bearing_holes: f.Two[f.Distance] = (1.8, 2.4)
    screw_diameter: f.Distance = 0.4
    level_step: f.Distance = 0.8

    def __post_init__(self) -> None:
        along, across = self.bearing_holes
        if along >= self.bearing_length or across >= self.bearing_width:
            raise ValueError(
                f"bearing_holes [{along:g}, {across:g}] do not fit in a block of bearing_length "
                f"{self.bearing_length:g} and bearing_width {self.bearing_width:g} cm"
            )


DEFAULT_HARDWARE = Hardware()


class Rig(f.Description):
    """The rotors, their springs and the rod, and how the rod moves.

    A rig cannot be changed. `dataclasses.replace` makes a copy with other values.

    Parameters
    ----------
    name, description
        Its name and its caption.
    bench
        A `Bench`.
    rotors
        Each `Rotor`, from left to right.
    couplings, springs
        Each `Coupling`, and each single `Spring`.
    drive
        A `Drive`.
    physics
        A `Physics`.
    race
        Which of several unstable hysterons flips first in its model: "most-unstable",
        "least-unstable", or "all-at-once".
    labels
        What states mean, such as {"+-": "set"}. They play no part in comparing two rigs, and
        nor do the next four.
    machine
        A state machine (`Machine`), all of whose transitions the rig must make. `labels` gives each
        name its state.
    edges
        Each `Transition` that the rig must make.
    hardware
        The `Hardware` for which its parts must leave room.
    title
        A heading in plain words, which pictures and pages show in place of the name.

    Raises
    ------
    ValueError
        If a spring names a rotor that is not there, or a state has the wrong length.

    Examples
    --------
    >>> rotor = sim.Rotor(posts=(-30, 30), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1)
    >>> drive = sim.Drive(start="-", path=[0, 10, 0])
    >>> sim.simulate(sim.Rig(bench=sim.PAPER_BENCH, rotors=[rotor], drive=drive)).states
    ('-', '+', '+')
    """

    name: str = "rig"
    description: str = ""
    bench: Bench
    rotors: Annotated[f.Many[Rotor], f.at_most(f.MAX_ROTORS, "rotors")]
    couplings: Annotated[f.Many[Coupling], f.at_most(f.MAX_SPRINGS // 2, "couplings")] = ()
    springs: Annotated[f.Many[Spring], f.at_most(f.MAX_SPRINGS, "springs")] = ()
    drive: Drive
    physics: Physics = Physics()
    race: f.Race = "most-unstable"
    labels: f.LabelTable = field(default_factory=Labels, compare=False)
    machine: Machine | None = field(default=None, compare=False)
    edges: Annotated[f.Many[Transition], f.at_most(MAX_EDGES, "edges")] = field(
        default=(), compare=False
    )
    hardware: Hardware = field(default=DEFAULT_HARDWARE, compare=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not self.rotors:
            raise ValueError("a rig needs at least one [[rotor]]")
        problems = [*_count_problems(self), *_machine_problems(self), *_friction_problems(self)]
        if problems:
            raise ValueError("\n".join(problems))

    @cached_property
    def frictions(self) -> tuple[float, ...]:
        """Each rotor's own friction, or else that of `physics`, in cm."""
        shared = self.physics.friction
        return tuple(shared if rotor.friction is None else rotor.friction for rotor in self.rotors)

    def label_of(self, state: str) -> str | None:
        """Return what `labels` calls a state, if anything."""
        return labels_of(self.labels).of(state)

    def _repr_png_(self) -> bytes:
        return cast(bytes, rendered("rig_png", self))

    @cached_property
    def links(self) -> tuple[Spring, ...]:
        """Every spring between two rotors: those of the couplings, then the single ones."""
        paired: list[Spring] = []
        for pair in self.couplings:
            paired += pair.springs()
        return (*paired, *self.springs)


def _count_problems(rig: Rig) -> Iterator[str]:
    """Yield a message for each spring, state or edge that does not fit the number of rotors."""
    size = len(rig.rotors)
    for table, links in ties(rig).items():
        for number, link in enumerate(links, 1):
            yield from end_problems(f"[[{table}]] {number}", link.rotors, size)
    yield from size_problems(rig.drive.start, rig.drive.expect or (), size)
    for number, edge in enumerate(rig.edges, 1):
        if len(edge.before) != size:
            yield f"edge {number}: the states need a length of {size}"


def _machine_problems(rig: Rig) -> Iterator[str]:
    """Yield a message for whatever the rig's machine lacks: its paths, or a name's state."""
    machine = rig.machine
    if machine is None:
        return
    if machine.rest is None or needs_paths(machine):
        yield (
            "[machine]: a rig needs its 'rest' and its [machine.inputs]. `hysterons design` "
            "with --from and --free inputs finds them"
        )
    if transitions(machine):
        states = states_by_name(rig)
        for name in machine.names:
            if name not in states:
                yield f"[labels]: no state has the label '{name}', which [machine] names"


def _friction_problems(rig: Rig) -> Iterator[str]:
    """Yield a message for each rotor whose drive spring could not overcome its bearing."""
    for number, (rotor, radius) in enumerate(zip(rig.rotors, rig.frictions, strict=True), 1):
        if not radius:
            continue
        widest_angle = max(abs(post) for post in rotor.posts)
        lever = rotor.arm * cos(radians(widest_angle))
        if radius >= lever:
            yield (
                f"[[rotor]] {number}: a friction of {radius:g} cm would lock it, since its drive "
                f"spring's lever may be as short as {lever:.3g} cm"
            )


PAPER_BENCH = Bench(rod_distance=9.4, spacing=15.2)


def with_loads(rig: Rig, loads: Mapping[int, float]) -> Rig:
    """Return the rig with these loads in N·cm, by the rotor's index.

    A script may change a load at every step, so nothing is checked again.
    """
    if not loads:
        return rig
    rotors = list(rig.rotors)
    for index, load in loads.items():
        rotors[index] = copy(rotors[index])
        object.__setattr__(rotors[index], "load", float(load))
    loaded = copy(rig)
    object.__setattr__(loaded, "rotors", tuple(rotors))
    return loaded


def heading_of(rig: Rig) -> str:
    """Return what pictures and pages call a rig."""
    return rig.title or rig.name


def states_by_name(rig: Rig) -> dict[str, str]:
    """Return, for each text of the labels, the first pattern of states on posts that has it."""
    states: dict[str, str] = {}
    for pattern, text in rig.labels.items():
        if len(pattern) == len(rig.rotors) and "?" not in pattern:
            states.setdefault(text, pattern)
    return states


def ties(rig: Rig) -> dict[str, Sequence[Coupling | Spring]]:
    """Return the couplings and the single springs, by the name of their table in a file."""
    return {"coupling": rig.couplings, "spring": rig.springs}


def angles_in(rig: Rig, state: str, between: Mapping[int, float] | None = None) -> list[float]:
    """Return each rotor's angle in a state, in degrees.

    `between` has the angle of each `?`, by the rotor's number.
    """
    angles = [rotor.posts[side == "+"] for rotor, side in zip(rig.rotors, state, strict=True)]
    for number, angle in (between or {}).items():
        angles[number - 1] = angle
    return angles


def inertias_of(rig: Rig) -> list[float]:
    """Return each rotor's own inertia, or else that of `physics`, in N·cm·s²."""
    return [rotor.inertia or rig.physics.inertia for rotor in rig.rotors]


def critical_dampings(rig: Rig) -> list[float]:
    """Return each rotor's default damping in 1/s, which is 40 on the paper's bench.

    It is the critical damping 2 √(k L y / I), with the geometric mean of k L over the rotors.
    """
    mean_log = sum(log(rotor.stiffness * rotor.arm) for rotor in rig.rotors) / len(rig.rotors)
    torsional_stiffness = exp(mean_log) * rig.bench.rod_distance  # N·cm for each radian
    return [2 * sqrt(torsional_stiffness / inertia) for inertia in inertias_of(rig)]


def dampings_of(rig: Rig) -> list[float]:
    """Return each rotor's damping in 1/s: its own, that of `physics`, or else the default."""
    dampings = []
    for rotor, default in zip(rig.rotors, critical_dampings(rig), strict=True):
        if rotor.damping is not None:
            dampings.append(rotor.damping)
        elif rig.physics.damping is not None:
            dampings.append(rig.physics.damping)
        else:
            dampings.append(default)
    return dampings


def wire(rig: Rig, rotors: Sequence[int]) -> float:
    """Return the wire in cm that takes a spring past the rotors that it skips."""
    skipped = abs(rotors[0] - rotors[1]) - 1
    return round(skipped * rig.bench.spacing, 1)
