"""What a design is asked to do, and what it may be built from."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Annotated, NamedTuple

from pydantic import Field

from sim.errors import InputError
from sim.rig import fields as f
from sim.rig.drive import Drive
from sim.rig.labels import Labels
from sim.rig.machine import MAX_EDGES, Machine, Transition, needs_paths, transitions
from sim.rig.parts import DEFAULT_HARDWARE, PAPER_BENCH, Hardware, Physics, Rig

LEAST_STIFFNESS = 1e-6
"""The least stiffness of a kit spring in N/cm, since the search divides by it."""

MAX_ROTORS = 24
"""The most rotors in a design."""

MAX_STEPS = 1_000
"""The most points in a target's path."""

KIT = ((0.07, 2.5), (0.17, 4.0), (0.19, 4.1), (0.46, 4.1))
"""The paper's springs, as stiffness and rest length."""


def _is_kit_spring(numbers: Sequence[float]) -> bool:
    return len(numbers) in (2, 3) and numbers[0] >= LEAST_STIFFNESS


class Bounds(f.Description):
    """What a design may be built from. The defaults are the paper's bench.

    Parameters
    ----------
    rotors
        The number of rotors, up to 24. For a state machine it may be left out, and the design then
        looks for the fewest.
    rod_distance, spacing, arm
        The distances of the `Bench`, and every rotor's arm, in cm.
    posts
        The least and the greatest angle of a post from the y axis, in degrees.
    max_offset, max_coupling_arm
        The greatest offset of a rotor and the longest arm of a coupling, in cm.
    max_travel
        How far from 0 the rod may have to go for a transition of a graph, in cm.
    kit
        The springs at hand, each a stiffness in N/cm, a rest length in cm and, if it has one, an
        initial tension in N.
    reach
        How many pivots apart two coupled rotors may be.
    unpaired
        If not 0, two rotors are coupled by up to this many single springs in place of a pair.
    max_stretch
        The most that any spring may be stretched, in lengths of its coil without wire.
    min_yield
        The share of builds that must work, such as 0.9. For a state machine, rotors are added to
        try to reach that share.
    loads
        One for each rotor, in N·cm and clockwise. The rig has them, and works under them.
    max_force
        The most that any one spring may pull, in N.

    Raises
    ------
    ValueError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> sim.Bounds(rotors=4, reach=1).posts
    (5.0, 46.0)
    """

    rotors: Annotated[f.Whole, Field(ge=1, le=MAX_ROTORS)] | None = None
    rod_distance: f.Distance = PAPER_BENCH.rod_distance
    spacing: f.Distance = PAPER_BENCH.spacing
    arm: f.Distance = 6.3
    posts: f.Two[Annotated[f.Angle, Field(ge=0.1)]] = (5.0, 46.0)
    max_offset: f.Length = 20.0
    max_coupling_arm: f.Length = 6.3
    max_travel: f.Distance = 60.0
    kit: f.Many[f.Many[f.Length]] = KIT
    reach: Annotated[f.Whole, Field(ge=0)] = MAX_ROTORS
    unpaired: Annotated[f.Whole, Field(ge=0, le=8)] = 0
    max_stretch: f.Distance | None = None
    min_yield: f.Distance | None = None
    loads: Annotated[f.Many[f.Torque], f.at_most(MAX_ROTORS, "loads")] | None = None
    max_force: f.Distance | None = None

    def __post_init__(self) -> None:
        if self.loads and self.rotors is None:
            object.__setattr__(self, "rotors", len(self.loads))
        if self.loads is not None and len(self.loads) != self.rotors:
            raise ValueError(f"loads needs one number for each rotor, but it has {len(self.loads)}")
        if self.posts[0] > self.posts[1]:
            raise ValueError("posts are reversed; the least angle comes first")
        if not self.kit or not all(_is_kit_spring(numbers) for numbers in self.kit):
            raise ValueError(
                "kit needs one or more springs, each [stiffness above 0, rest length] or "
                "[stiffness, rest length, initial tension]"
            )
        if self.min_yield is not None and self.min_yield > 1:
            raise ValueError(
                f"min_yield is a share such as 0.9, so it cannot be {self.min_yield:g}"
            )


def require_designable(rotors: int) -> None:
    """Raise `InputError` if a design cannot have this many rotors."""
    if rotors > MAX_ROTORS:
        raise InputError(
            f"this needs {rotors:,} rotors, and a design has a limit of at most {MAX_ROTORS}"
        )


def bounds_for(rig: Rig, bounds: Bounds) -> Bounds:
    """Return the bounds for a copy of a rig: with its loads, unless they have their own."""
    loads = [rotor.load for rotor in rig.rotors]
    if bounds.loads or not any(loads) or bounds.rotors not in (None, len(loads)):
        return bounds
    return replace(bounds, loads=loads)


class KitSpring(NamedTuple):
    """A spring at hand: its stiffness in N/cm, its free length in cm, and its tension in N."""

    stiffness: float
    coil: float
    initial_tension: float = 0.0


PAPER_KIT = tuple(KitSpring(*spring) for spring in KIT)


def kit_of(bounds: Bounds) -> list[KitSpring]:
    return [KitSpring(*spring) for spring in bounds.kit]


class Target(f.Description):
    """What a design is asked to do: states on a path, a transition graph, or a state machine.

    Parameters
    ----------
    name, description
        The name and the caption of the rig that is found.
    design
        The `Bounds` of the search.
    drive
        A `Drive` with `expect`.
    edges
        Each wanted `Transition`.
    physics
        The `Physics` of the rig, whose friction the design allows for.
    labels
        What states mean. The rig that is found has them too.
    machine
        A state machine (`Machine`). The design chooses its states, unless `labels` gives them, as
        it must if there is a drive or an edge too.
    hardware
        The `Hardware` for which the rig must leave room.

    Raises
    ------
    ValueError
        If nothing is asked for, or a state has the wrong length.

    Examples
    --------
    >>> drive = sim.Drive(start="-", path=[0, 10, 0], expect=["-", "+", "+"])
    >>> sim.Target(design=sim.Bounds(rotors=1), drive=drive).edges
    ()
    """

    name: str = "design"
    description: str = ""
    design: Bounds = Bounds()
    drive: Drive | None = None
    edges: Annotated[f.Many[Transition], f.at_most(MAX_EDGES, "edges")] = ()
    physics: Physics = Physics()
    labels: f.LabelTable = field(default_factory=Labels, compare=False)
    machine: Machine | None = None
    hardware: Hardware = DEFAULT_HARDWARE

    def __post_init__(self) -> None:
        gives_states = bool(self.drive or self.edges or self.labels)
        if needs_paths(self.machine) and gives_states:
            raise ValueError(
                "a [machine] with no [machine.inputs] leaves the states and the paths to the "
                "designer, so it takes no [drive], [[edge]] or [labels]"
            )
        if self.machine and transitions(self.machine):
            if not gives_states:
                return  # The designer chooses the states, and may choose the number of rotors.
            _require_labels(self.machine, self.labels)
        elif self.machine and not (self.drive or self.edges):
            raise ValueError("[machine.next]: a target needs at least one transition")

        size = self.design.rotors
        if size is None:
            raise ValueError("[design]: missing key 'rotors'")
        if self.drive is None and not self.edges and not self.machine:
            raise ValueError(
                "a target needs a [drive] with expect, a graph of [[edge]] tables, or a [machine]"
            )
        if self.drive is not None:
            _require_designable_drive(self.drive, size)
        for number, edge in enumerate(self.edges, 1):
            if len(edge.before) != size:
                raise ValueError(f"edge {number}: the states need a length of {size}")


def _require_labels(machine: Machine, labels: Mapping[str, str]) -> None:
    """Check that each of a machine's names labels a whole state, with no `*` or `?` in it."""
    labelled = {text for state, text in labels.items() if set(state) <= {"-", "+"}}
    for name in machine.names:
        if name not in labelled:
            raise ValueError(
                "a [machine] takes the place of [drive], [[edge]] and [labels], unless "
                f"[labels] gives each of its names a whole state; '{name}' has none"
            )


def _require_designable_drive(drive: Drive, size: int) -> None:
    """Check that a drive is slow and short, and expects states of `size` rotors on their posts."""
    if drive.expect is None:
        raise ValueError("[drive]: missing key 'expect', the states that are wanted")
    if drive.times:
        raise ValueError(
            "[drive] times: a design is for a slow rod. `hysterons reach` finds a timed "
            "drive for a rig"
        )
    if len(drive.path) > MAX_STEPS:
        raise ValueError(f"[drive] path: a target has at most {MAX_STEPS:,} points")
    if any("?" in pattern for pattern in drive.expect):
        raise ValueError(
            "[drive] expect: a design rests on its posts, so no expected state may have a ?"
        )
    drive.require_size(size)


def rotor_count(bounds: Bounds) -> int:
    """Return the number of rotors, once a search has chosen one."""
    assert bounds.rotors
    return bounds.rotors
