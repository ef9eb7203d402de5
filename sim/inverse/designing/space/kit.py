"""Replacing a stiffness that has varied freely by a spring that the user has."""

from collections.abc import Collection
from math import log

from sim.inverse.designing.space.candidate import Candidate, is_pair_arm, on_grid
from sim.lab.coils import Kit
from sim.rig.parameters import value_of, with_values


def nearest_in_kit(
    candidate: Candidate, tables: Collection[str], kit: Kit, with_wire: bool = True
) -> Candidate:
    """Fix each free stiffness of these tables at that of the nearest spring in the kit.

    Wire makes up the present rest length, so only springs that are short enough are considered.
    Without `with_wire`, the spring brings its own rest length.
    """
    rig, variables, values = candidate.rig, dict(candidate.variables), {}
    for variable in (v for v in candidate.variables if v.key == "stiffness" and v.table in tables):
        length, arm = variable._replace(key="rest_length"), variable._replace(key="arm")
        wanted, rest = value_of(rig, variable), value_of(rig, length)
        longest = variables[length][1] if length in variables else rest
        fitting = [spring for spring in kit if spring[1] <= longest or not with_wire] or kit
        # Of two springs that are equally near, the longer coil is stretched less.
        stiffness, coil = min(fitting, key=lambda s: (abs(log(s[0] / wanted)), -s[1]))[:2]
        values[variable] = stiffness
        del variables[variable]
        if not with_wire:
            values[length] = coil
        elif length in variables:
            variables[length] = on_grid((coil, max(longest, coil)))
            values[length] = max(rest, variables[length][0])
        if is_pair_arm(arm) and arm in variables:  # a pair acts as k ℓ², so its arm can make up
            reach = max(map(abs, variables[arm]))
            values[arm] = min(value_of(rig, arm) * (wanted / stiffness) ** 0.5, reach)
    return Candidate(with_values(rig, values), variables)
