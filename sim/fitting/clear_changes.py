"""Keeps advice from moving one part of a build into the way of another.

If the advised changes make a clash, the ranges of the values that cause it are narrowed, and
`adjustment` searches again.
"""

from sim.designing.candidate import Candidate
from sim.fitting.clearances import ROD_DISTANCE, SPACING, new_clashes
from sim.hardware.clashes import Clash
from sim.hardware.parts_list import feet_of
from sim.hardware.prior import arms_by_pin
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig

SPARE = 0.01
"""In cm. A change is rounded afterwards, so each foot gets this much more room."""


def kept_clear(start: Candidate, changed: Rig, built: Rig) -> Candidate | None:
    """Narrow what may change, so as to avoid a clash that the changes have made.

    Return `None` if they have made none, or if there is nothing left to narrow.
    """
    for clash in new_clashes(changed, built):
        if clash.kind == "feet":
            narrowed = _with_feet_apart(start, clash, changed)
        else:
            causes = _causes_of(clash, changed).intersection(start.variables)
            narrowed = start.fixing({cause: value_of(built, cause) for cause in causes})
        if narrowed.variables != start.variables:
            return narrowed
    return None


def _with_feet_apart(start: Candidate, clash: Clash, changed: Rig) -> Candidate:
    """Keep each of two feet on its own side of the point between them."""
    feet = feet_of(changed)
    left, right = sorted((rotor for rotor, _ in clash.places), key=feet.__getitem__)
    move = (changed.hardware.foot_gap - (feet[right] - feet[left])) / 2 + SPARE
    ranges = dict(start.variables)
    offsets = {}
    for rotor in (left, right):
        offset = Parameter("rotor", rotor, "offset")
        low, high = ranges[offset]
        if rotor == left:
            high = max(low, value_of(changed, offset) - move)
        else:
            low = min(high, value_of(changed, offset) + move)
        ranges[offset] = low, high
        offsets[offset] = min(max(value_of(start.rig, offset), low), high)
    return Candidate(with_values(start.rig, offsets), ranges)


def _causes_of(clash: Clash, changed: Rig) -> set[Parameter]:
    """List the dimensions that bring about a clash of mounts, or of a bar."""
    pins = arms_by_pin(changed)
    arms: set[Parameter] = set()
    for rotor, arm in clash.places:
        if arm is not None:
            arms.update(pins[rotor, arm])
    if clash.kind == "mounts":
        return arms
    posts = {
        Parameter("rotor", number - 1, key)
        for number in clash.rotors
        for key in ("lower_post", "upper_post")
    }
    return arms | posts | {SPACING, ROD_DISTANCE}
