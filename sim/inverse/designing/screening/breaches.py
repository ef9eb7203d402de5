"""Where a rig lies outside the bounds of a target."""

from collections import Counter

from sim.rig.parts import Rig
from sim.rig.target import Bounds, kit_of


def breaches(rig: Rig, bounds: Bounds) -> list[str]:
    """The keys of `[design]` that the rig does not keep. Its stretch depends on the drive, and is
    judged with that."""
    least, most = bounds.posts
    posts = [angle for rotor in rig.rotors for angle in (-rotor.posts[0], rotor.posts[1])]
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
        # Wire can lengthen a spring, but nothing shortens it.
        "kit": all(
            any(
                (k, tension) == (spring.stiffness, spring.initial_tension)
                and coil <= spring.rest_length
                for k, coil, tension in kit_of(bounds)
            )
            for springs in (rig.rotors, rig.links)
            for spring in springs
        ),
        "reach": all(abs(link.rotors[0] - link.rotors[1]) <= bounds.reach for link in rig.links),
        "unpaired": max(singles.values(), default=0) <= bounds.unpaired,
    }
    return [key for key, holds in kept.items() if not holds]
