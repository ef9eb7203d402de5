"""Holding a rig to the bounds of a `[design]`. The designer and the marking both ask here."""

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
    """Lists the keys of `[design]` that the rig breaks as it is drawn, whatever its drive."""
    least, most = bounds.posts
    posts = [angle for rotor in rig.rotors for angle in (-rotor.posts[0], rotor.posts[1])]
    kit = kit_of(bounds)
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
        "kit": all(kit_springs_like(spring, kit) for spring in (*rig.rotors, *rig.links)),
        "reach": all(abs(link.rotors[0] - link.rotors[1]) <= bounds.reach for link in rig.links),
        "unpaired": max(singles.values(), default=0) <= bounds.unpaired,
    }
    return [key for key, holds in kept.items() if not holds]


def kit_springs_like(spring: Rotor | Spring | Coupling, kit: Kit) -> list[KitSpring]:
    """Lists the kit's springs that this one could be. Wire can lengthen one, but not its coil."""
    return [
        one
        for one in kit
        if (one.stiffness, one.initial_tension) == (spring.stiffness, spring.initial_tension)
        and one.coil <= spring.rest_length
        and spring.coil in (None, one.coil)
    ]


class Strain(NamedTuple):
    """The most that is asked of any spring."""

    stretch: float
    """In coil lengths."""
    force: float
    """In N."""


def strain_of(rig: Rig, drives: Sequence[Drive], kit: Kit) -> Strain:
    """Finds the greatest stretch and force on any of these drives, in the engine."""
    coils = coil_lengths(rig, [spring for _, spring in named_springs(rig)], kit)
    driven = (replace(rig, drive=drive) for drive in drives)
    loads = [loads_of(one, simulate(one)) for one in driven]
    extensions = np.array([[load.extension for load in each] for each in loads])
    force = max(load.force for each in loads for load in each)
    return Strain(float((extensions / coils).max()), force)


def coil_lengths(rig: Rig, springs: Sequence[Rotor | Spring], kit: Kit) -> Floats:
    """Gives the length in cm by which each spring's stretch is divided."""
    return np.array([coil_length(rig, spring, kit) for spring in springs]).clip(SHORTEST_COIL)
