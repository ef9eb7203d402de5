"""Hold a rig to the bounds of a `[design]` table. The designer and the marking both ask here.

Most bounds can be read from the rig as it is drawn. Those on its springs' stretch and force need
runs of the engine.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.engine.simulate import simulate
from sim.hardware.coils import SHORTEST_COIL, Kit, coil_length
from sim.hardware.loads import loads_of, named_springs
from sim.rig.drive import Drive
from sim.rig.parts import Coupling, Rig, Rotor, Spring
from sim.rig.target import Bounds, KitSpring, kit_of
from sim.tools.arrays import Floats


def breaches(rig: Rig, bounds: Bounds) -> list[str]:
    """List the keys of `[design]` that the rig breaks as it is drawn, whatever its drive."""
    least, most = bounds.posts
    posts = [angle for rotor in rig.rotors for angle in (-rotor.posts[0], rotor.posts[1])]
    kit = kit_of(bounds)
    springs: list[Rotor | Spring] = [*rig.rotors, *rig.links]
    singles = Counter(frozenset(spring.rotors) for spring in rig.springs)
    kept = {
        "rod_distance": rig.bench.rod_distance == bounds.rod_distance,
        "spacing": rig.bench.spacing == bounds.spacing,
        "arm": all(rotor.arm == bounds.arm for rotor in rig.rotors),
        "posts": all(least <= angle <= most for angle in posts),
        "max_offset": all(abs(rotor.offset) <= bounds.max_offset for rotor in rig.rotors),
        "max_coupling_arm": all(
            abs(arm) <= bounds.max_coupling_arm for link in rig.links for arm in link.arms
        ),
        "kit": all(kit_springs_like(spring, kit) for spring in springs),
        "reach": all(abs(link.rotors[0] - link.rotors[1]) <= bounds.reach for link in rig.links),
        "unpaired": max(singles.values(), default=0) <= bounds.unpaired,
    }
    return [key for key, holds in kept.items() if not holds]


def kit_springs_like(spring: Rotor | Spring | Coupling, kit: Kit) -> list[KitSpring]:
    """List the kit's springs that this one could be. Wire can lengthen one, but not its coil."""
    matching = []
    for known in kit:
        if known.stiffness != spring.stiffness or known.initial_tension != spring.initial_tension:
            continue
        if known.coil <= spring.rest_length and spring.coil in (None, known.coil):
            matching.append(known)
    return matching


class Strain(NamedTuple):
    """The most that is asked of any spring."""

    stretch: float
    """The greatest extension, in coil lengths."""
    force: float
    """The greatest pull, in N."""


def strain_of(rig: Rig, drives: Sequence[Drive], kit: Kit) -> Strain:
    """Find the greatest stretch and force on any of these drives, in the engine."""
    coils = coil_lengths(rig, [spring for _, spring in named_springs(rig)], kit)
    extensions = []  # This becomes (drives, springs).
    forces = []
    for drive in drives:
        driven = replace(rig, drive=drive)
        loads = loads_of(driven, simulate(driven))
        extensions.append([load.extension for load in loads])
        forces += [load.force for load in loads]
    force = max(forces)
    stretches = np.array(extensions) / coils
    return Strain(float(stretches.max()), force)


def coil_lengths(rig: Rig, springs: Sequence[Rotor | Spring], kit: Kit) -> Floats:
    """Return the length in cm by which each spring's extension is divided, to give its stretch."""
    return np.array([coil_length(rig, spring, kit) for spring in springs]).clip(SHORTEST_COIL)
