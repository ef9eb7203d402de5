"""Work out how a rig is put together: its springs with their wire and levels, and any clashes.

`use` runs the rig, and `measurement_plan` adds the poses in which a builder will measure it.
`strength` stacks the springs and sizes the rod and pins for all those poses. `clashes` then
finds what is in the way of what.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

from sim.errors import InputError
from sim.hardware.clashes import Clash, clashes_of
from sim.hardware.coils import coil_length
from sim.hardware.loads import named_springs
from sim.hardware.measurement_plan import Measurement, measurements, poses_in, travel_for
from sim.hardware.motion import Poses, joined
from sim.hardware.parts_list import rod_force, rod_of
from sim.hardware.strength import Cantilever, Structure, structure_of
from sim.hardware.use import Use, extensions_in, use_of
from sim.rig.parts import DEFAULT_HARDWARE, Rig, Spring
from sim.tools.progress import Progress, unreported

MAX_ROTORS = 60
"""The most rotors that a build sheet holds."""


@dataclass(frozen=True)
class Part:
    """One spring of a rig, as it is bought and mounted.

    Attributes
    ----------
    name
        As `Load.spring` has it, such as "rotor.1" or "coupling.2.a".
    rotors, arms
        The numbers of the rotors that it is fixed to, and where on each bar in cm. A drive spring
        has one of each.
    level
        The height at which it runs, from 1 at the bar. `None` if the springs cannot be stacked.
    stiffness, initial_tension
        In N/cm and N.
    coil, wire
        The free length of the spring itself, and the wire that is added to it, in cm.
    extension, force
        The most that it is stretched in use in cm, and the most that it then pulls in N.
    max_extension
        What the rig allows it, in cm, if the rig says.
    needed_extension
        The most that use or any measurement stretches it, in cm. The list of parts asks for this.
    max_diameter
        The widest coil that has room, in cm. `None` if the springs cannot be stacked.

    Examples
    --------
    >>> part = sim.assembly("mod2").springs[-1]
    >>> part.rotors, part.coil, part.wire
    ((1, 3), 2.5, 15.2)
    """

    name: str
    rotors: tuple[int, ...]
    arms: tuple[float, ...]
    level: int | None
    stiffness: float
    initial_tension: float
    coil: float
    wire: float
    extension: float
    force: float
    max_extension: float | None
    needed_extension: float = 0.0
    max_diameter: float | None = None


@dataclass(frozen=True)
class Assembly:
    """What it takes to put a rig together.

    Attributes
    ----------
    name
        The name of the rig.
    springs
        A `Part` for each drive spring, and then for each other spring. A pair has two.
    clashes
        Each `Clash`.
    travel, rod_length, rod_force
        The lowest and the highest position of the rod, and the length that it needs, in cm. The
        greatest force along it, in N. All three cover the measurements too.
    measurements
        Each `Measurement` that the build sheet asks for.
    pins, axles
        A `Cantilever` for each pin on a bar or a foot, and for each axle.
    roll_torque
        The most with which the springs would roll the rod, in N·cm, if they can be stacked.
    rod_diameter, rod_bend
        The rod that was chosen, and the most that the springs bend it toward the pivots at a foot,
        in cm. The rod is taken to be free to tilt in its two blocks.
    rod_sag
        The most that a foot sinks or rises, in cm, if the springs can be stacked.
    bearing_forces
        The most that each pivot's lower and upper ball bearing bear, in N. It is empty if the
        springs cannot be stacked.

    Examples
    --------
    >>> found = sim.assembly("latch")
    >>> found.clashes, max(part.level for part in found.springs)
    ((), 3)
    """

    name: str
    springs: tuple[Part, ...]
    clashes: tuple[Clash, ...]
    travel: tuple[float, float]
    rod_length: float
    rod_force: float
    measurements: tuple[Measurement, ...] = ()
    pins: tuple[Cantilever, ...] = ()
    axles: tuple[Cantilever, ...] = ()
    roll_torque: float | None = None
    rod_diameter: float = DEFAULT_HARDWARE.rod_diameter
    rod_bend: float = 0.0
    rod_sag: float | None = None
    bearing_forces: tuple[tuple[float, float], ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons sheet --json` prints."""
        document = asdict(replace(self, clashes=()))
        document["clashes"] = [
            {"kind": clash.kind, "rotors": clash.rotors, "message": clash.message}
            for clash in self.clashes
        ]
        return document


def assembly(rig: Rig, *, progress: Progress = unreported) -> Assembly:
    """List a rig's springs, give each a level, and find the parts that are in each other's way.

    It follows the rig in the engine, along its path and through every transition that it must make.
    It then plans the thresholds to measure, and sizes every part for those as well.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path. Its `hardware` says how much room parts need.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Assembly
        With few levels, though perhaps not the fewest.

    Raises
    ------
    InputError
        For an abstract model, or over 60 rotors.

    Examples
    --------
    >>> [clash.rotors for clash in sim.assembly("parity").clashes][0]
    (3,)
    """
    if len(rig.rotors) > MAX_ROTORS:
        raise InputError(
            f"a build sheet holds {MAX_ROTORS} rotors at most, not {len(rig.rotors):,}"
        )
    use = use_of(rig, progress)
    planned = tuple(measurements(rig, use, progress))
    measuring_poses = [poses_in(rig, measurement) for measurement in planned]
    poses = joined(use.poses, *measuring_poses)
    travel = travel_for(use.travel, planned)
    structure = structure_of(rig, poses, travel)
    rig = structure.rig  # It has the chosen rod, and the blocks for that.
    return Assembly(
        name=rig.name,
        springs=_spring_parts(rig, use, poses, structure),
        clashes=tuple(clashes_of(rig, structure)),
        travel=travel,
        rod_length=rod_of(rig, *travel).length,
        rod_force=rod_force(rig, poses),
        measurements=planned,
        pins=tuple(structure.pins),
        axles=tuple(structure.axles),
        roll_torque=structure.roll_torque,
        rod_diameter=rig.hardware.rod_diameter,
        rod_bend=structure.rod_bend.distance,
        rod_sag=structure.rod_sag.distance if structure.rod_sag else None,
        bearing_forces=tuple(structure.bearing_forces),
    )


def _spring_parts(rig: Rig, use: Use, poses: Poses, structure: Structure) -> tuple[Part, ...]:
    """Describe each spring. `poses` has those of the measurements as well as those of use."""
    extensions = extensions_in(rig, poses).tolist()
    levels = structure.levels
    thickest = structure.stacking.thickest_coils(levels) if levels else None

    parts = []
    for n, (name, spring) in enumerate(named_springs(rig)):
        if isinstance(spring, Spring):
            rotors = tuple(spring.rotors)
            arms = tuple(arm + 0.0 for arm in spring.arms)  # Adding zero turns −0.0 into 0.0.
        else:
            rotors = (n + 1,)
            arms = (spring.arm,)
        coil = coil_length(rig, spring)
        in_use = use.loads[n]
        part = Part(
            name=name,
            rotors=rotors,
            arms=arms,
            level=levels[n] if levels else None,
            stiffness=spring.stiffness,
            initial_tension=spring.initial_tension,
            coil=coil,
            wire=round(spring.rest_length - coil, 6),
            extension=in_use.extension,
            force=in_use.force,
            max_extension=spring.max_extension,
            needed_extension=max(in_use.extension, extensions[n]),
            max_diameter=thickest[n] if thickest else None,
        )
        parts.append(part)
    return tuple(parts)
